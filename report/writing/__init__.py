"""From the results to one Quarto project: templates, values, figures and trust."""
