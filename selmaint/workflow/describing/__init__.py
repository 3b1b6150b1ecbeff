"""A plan as a Result: its figures, its work list and the risk that it leaves; or why there is no plan."""
