"""Compute the results of an `Assignment`, in a separate process.

The command uses `process`. The other modules run in the separate process.
"""
