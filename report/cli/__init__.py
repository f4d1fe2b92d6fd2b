"""The command line: arguments, the console, and one thin module a command."""
