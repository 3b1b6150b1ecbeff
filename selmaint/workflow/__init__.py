"""From a model and its data to a Result: the steps that every command shares."""
