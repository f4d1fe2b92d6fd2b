"""Read formulas, macros and labels as LaTeX and MathJax read them."""
