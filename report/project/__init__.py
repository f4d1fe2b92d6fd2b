"""Settings; finding an assignment, running its questions, and building it."""
