"""What goes into a submission's zip, what is kept out, and the proof that it works."""
