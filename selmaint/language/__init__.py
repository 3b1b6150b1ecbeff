"""Model files: read, parse, check, interpret and typeset. Knows nothing of Pyomo."""
