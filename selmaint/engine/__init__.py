"""Solving stages: getting one solver's answer to hold, scheduling the solvers, and judging what they claim."""
