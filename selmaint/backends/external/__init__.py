"""Other people's solvers, reached through Pyomo in worker processes."""
