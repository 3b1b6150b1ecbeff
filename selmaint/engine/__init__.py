"""Solving stages: one solver at a time, then all of them against each other."""
