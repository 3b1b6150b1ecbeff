"""Variables, constraints, goals and stages, and the test that every plan has to pass."""
