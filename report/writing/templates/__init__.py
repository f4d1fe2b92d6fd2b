"""Fill Jinja templates with the results: tags, sandbox, values, tables and listings."""
