"""Recognise the interactive charts of Plotly and Altair among a cell's outputs."""

import json
import re
from typing import Any, NamedTuple

EXPORTERS = {"Plotly": "kaleido", "Altair": "vl-convert-python"}  # packages
_PLOTLY_CHART = re.compile(r"""Plotly\.newPlot\(\s*["'][^"']*["'],\s*(?=\[)""")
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
        parts = _read_arguments(page, _PLOTLY_CHART, 2)
        return Chart("Plotly", parts and {"data": parts[0], "layout": parts[1]})
    if "vegaEmbed" in page:
        parts = _read_arguments(page, _ALTAIR_CHART, 1)
        return Chart("Altair", parts and parts[0])
    return None


def _read_arguments(page: str, start: re.Pattern[str], count: int) -> list[Any]:
    """Read arguments in JSON from the last call in a script, or none if that fails."""
    calls = list(start.finditer(page))
    rest, arguments = page[calls[-1].end() :] if calls else "", []
    try:
        for _ in range(count):
            rest = rest.lstrip(", \n")
            argument, end = json.JSONDecoder().raw_decode(rest)
            rest = rest[end:]
            arguments.append(argument)
    except (ValueError, RecursionError):
        return []
    return arguments
