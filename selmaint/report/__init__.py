"""Terminal, JSON, spreadsheet, HTML and plots. These read Results only."""
