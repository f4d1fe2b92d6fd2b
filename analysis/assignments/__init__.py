"""Private: the built-in reports' answers, written as a user's would be.

Each report's outline.toml lists its modules. A function gets its arguments by name,
and one that takes its own name gets the function of an earlier module.
"""
