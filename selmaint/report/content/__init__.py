"""What to show of a Result, whatever the format. Each module builds one topic, and `outline` puts them in order."""
