"""Recognise the interactive charts of Plotly and Altair among a cell's outputs."""

import json
import re
from typing import Any, NamedTuple

EXPORTERS = {"Plotly": "kaleido", "Altair": "vl-convert-python"}  # packages
# Altair's page ends by passing the chart to a function. Older ones call vegaEmbed.
_ALTAIR_CHART = re.compile(r"""(?:\}\)\(|vegaEmbed\(["'][^"']*["'], *)(?=\{")""")


class Chart(NamedTuple):
    """An interactive chart: its library, and its description if that can be read."""

    library: str
    description: Any = None


def find_chart(forms: dict[str, Any]) -> Chart | None:
    """Return the chart in a displayed object, unless that has a picture already."""
    if any(kind.startswith("image/") for kind in forms):
        return None
    for kind, form in forms.items():
        if "plotly" in kind or "vegalite" in kind:
            return Chart("Plotly" if "plotly" in kind else "Altair", form)
    page = forms.get("text/html", "")
    if "Plotly.newPlot" in page:
        return Chart("Plotly")
    if "vegaEmbed" not in page:
        return None
    found = _ALTAIR_CHART.search(page)
    try:
        description = found and json.JSONDecoder().raw_decode(page, found.end())[0]
    except (ValueError, RecursionError):
        description = None
    return Chart("Altair", description)
