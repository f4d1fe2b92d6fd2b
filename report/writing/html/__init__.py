"""Convert HTML, typed or displayed, to the Markdown that both engines render.

Only the elements that `flow` knows are written, so a stranger's HTML is safe to print.
"""
