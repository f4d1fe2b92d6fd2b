"""Draw the reports' plots, and load users' pictures."""
