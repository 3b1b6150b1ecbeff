"""What-if studies: a grid of scenarios, run on any executor, saved as they finish."""
