"""From a Quarto project to PDF, HTML and Word, and into its place."""
