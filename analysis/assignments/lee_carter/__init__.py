"""The assignment on GLMs and Lee-Carter."""
