"""Run R Markdown with the user's R and knitr, and read the variables of any R.

The .R files are loaded into an environment of their own, so the user's code neither
sees nor replaces their functions. They need only base R and knitr's own dependencies.
"""
