"""Read an author's Markdown, and write text and code as Markdown."""
