"""The level form: a stage as a multiple-choice knapsack over the levels of its groups."""
