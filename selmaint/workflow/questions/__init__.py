"""What-if questions about a plan. Each answer is the optimum of a further stage, and is checked like the plan."""
