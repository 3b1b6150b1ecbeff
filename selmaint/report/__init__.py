"""Results for people. `content` decides what to show, as sections and charts; the modules here write them out."""
