"""The `diagram` solver: branch and bound on decision diagrams. docs/structure-search.md explains the method."""
