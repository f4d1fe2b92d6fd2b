"""Private: one module a report, one function a question."""

# Each name has a module here, a folder of templates and a file of reference values.
NAMES = ("lee-carter", "makeham", "forecast")
