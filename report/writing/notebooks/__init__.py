"""From a notebook's cells and outputs to one plain Quarto text.

Jupyter turns Markdown into HTML, and most outputs are HTML already. So both become a
tree (`markdown`, `nodes`), and `flow` writes Markdown from the elements that it knows.
Nothing else can get through, which is what makes a stranger's notebook safe to print.
"""
