"""Ask an object how to display it, as Jupyter does, without importing its library."""

import base64
import re
from typing import Any

_METHODS = {
    "text/latex": "_repr_latex_",
    "text/markdown": "_repr_markdown_",
    "text/html": "_repr_html_",
    "image/png": "_repr_png_",
}
_ESTIMATES = "params", "bse", "tvalues", "pvalues"
_ADDRESS = re.compile(r" at 0x[\da-fA-F]+|(?<=[#\"]T_)[\da-f]{5}")  # or a Styler's id
# statsmodels stamps its summaries, in text and in the cells of HTML.
_STAMP = re.compile(
    r"(Date|Time):((?:\s|</?t[hd]>)*)"
    r"(\w+\.?, \d\d \w+\.? \d{4}|\d\d:\d\d:\d\d|\d{4}-\d\d-\d\d \d\d:\d\d)"
)


def get_display_forms(value: Any) -> dict[str, Any] | None:
    """Return an object's display forms by media type, or None if it has none.

    Dates and memory addresses are removed, so the forms are the same in every run.
    """
    if isinstance(value, type):
        return None
    if hasattr(value, "params") and callable(getattr(value, "summary", None)):
        estimates = {n: getattr(value, n) for n in _ESTIMATES if hasattr(value, n)}
        return estimates | (get_display_forms(value.summary()) or {})
    forms = {
        kind: _call_repr_method(value, method) for kind, method in _METHODS.items()
    }
    forms |= _call_repr_method(value, "_repr_mimebundle_") or {}
    texts = {k: v for k, v in forms.items() if k in _METHODS and isinstance(v, str)}
    if r"\begin{tabular" in texts.get("text/latex", ""):  # a table, not a formula
        del texts["text/latex"]
    if picture := forms.get("image/png"):
        is_encoded = isinstance(picture, str)
        return {"image/png": base64.b64decode(picture) if is_encoded else picture}
    if not texts:
        return None
    texts["text/plain"] = str(value)
    return {
        kind: remove_dates_and_addresses(text) for kind, text in sorted(texts.items())
    }


def _call_repr_method(value: Any, method: str) -> Any:
    """Call a method such as `_repr_html_`, and return its result or None."""
    try:
        form = getattr(value, method, lambda: None)()
    except NotImplementedError:
        return None
    return form[0] if isinstance(form, tuple) else form  # a tuple adds metadata


def remove_dates_and_addresses(text: str) -> str:
    """Remove time stamps and memory addresses, which differ between runs.

    A time stamp is replaced by spaces, to keep a table's columns aligned.

    >>> remove_dates_and_addresses("Time:  10:15:00   AIC: 7")
    '                  AIC: 7'
    """
    text = _STAMP.sub(lambda m: f"{'':5}{m[2]}{'':{len(m[3])}}", text)
    return _ADDRESS.sub("", text)
