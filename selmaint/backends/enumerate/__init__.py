"""Our solver for multiple-choice knapsacks with a few constraints."""
