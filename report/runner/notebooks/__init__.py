"""Run a notebook's cells in a kernel, which is a child of the run's process.

`watching`, `variables`, `inline` and `charts` are loaded in the kernel. That may be
another Python, which lacks this package, so they import their neighbours relatively.
"""
