"""The work of each command, one to a file. `inspection` has those that solve nothing."""
