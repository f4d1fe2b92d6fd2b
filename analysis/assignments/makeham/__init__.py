"""The assignment on Makeham and Gompertz."""
