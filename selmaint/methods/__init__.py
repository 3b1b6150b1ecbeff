"""Ways to turn several objectives into single-objective stages, one method to a file."""
