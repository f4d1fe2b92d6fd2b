"""From an `Assignment` to its results, in a process of its own.

The command's side is `process`; all else here runs in that other process.
"""
