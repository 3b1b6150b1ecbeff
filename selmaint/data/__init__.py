"""Tables and scalars from users' files and objects. Knows nothing of solvers."""
