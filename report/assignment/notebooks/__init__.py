"""From an .ipynb or a .qmd file to an `Assignment`. Nothing here runs it."""
