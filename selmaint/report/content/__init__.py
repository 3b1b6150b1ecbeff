"""What to show of a Result, whatever the format.

Each module builds one topic. `summary` puts them in order for a terminal, and `outline` for files.
"""
