"""Load an `Assignment` from its files: outline, settings, references and texts."""
