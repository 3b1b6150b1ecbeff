"""The registry of solvers, and one adapter for each way of reaching them."""
