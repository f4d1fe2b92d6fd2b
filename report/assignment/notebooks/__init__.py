"""Load an `Assignment` from an .ipynb or a .qmd file, without running it."""
