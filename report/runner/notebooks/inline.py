"""Describe the value of inline code, as Quarto does. This runs in the kernel."""

import json


def describe_value(value: object) -> str:
    """Return JSON with the Markdown of `Markdown()` or `Latex()`, or else the text."""
    if type(value).__module__.startswith("IPython"):
        for method in "_repr_markdown_", "_repr_latex_":
            if hasattr(value, method):
                return json.dumps({"markdown": getattr(value, method)()})
    return json.dumps(str(value))
