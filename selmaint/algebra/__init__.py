"""A Pyomo instance as sums of terms, with the rewrites and the rules on numbers that both forms share."""
