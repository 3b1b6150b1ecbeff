"""The native form: the integer variables and nonlinear functions as they were written."""
