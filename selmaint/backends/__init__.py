"""The solvers, all behind one interface, and the registry that names them."""
