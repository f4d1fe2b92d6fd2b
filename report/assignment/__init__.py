"""From files to one `Assignment`: its outline, settings, references and borrowing."""
