"""The native and the level form of a stage, presolve, and the way from an answer back to a plan."""
