"""Load an `Assignment` from a notebook, R Markdown or a script, without running it."""
