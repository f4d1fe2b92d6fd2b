"""Private: file readers, the validated table and the simulated example."""
