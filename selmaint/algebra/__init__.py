"""Expressions as sums of terms: their nodes, values and bounds."""
