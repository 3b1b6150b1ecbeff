"""Reformulations of a stage, each with its way back to a plan."""
