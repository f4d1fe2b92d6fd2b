"""Export Plotly's and Altair's charts as pictures. This runs in the kernel."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

SCALE = 3  # pixels of the picture for each pixel of the chart


def export_chart(library: str, source: str, target: str) -> None:
    """Write the chart in the JSON file `source` as a PNG file, without the network.

    It raises an error if the environment lacks the library's exporter.
    """
    chart = json.loads(Path(source).read_text("utf-8"))
    export = _export_plotly if library == "Plotly" else _export_altair
    Path(target).write_bytes(export(chart))


def _export_plotly(chart: dict[str, Any]) -> bytes:
    """Draw a Plotly chart with Kaleido."""
    import plotly.io

    text = json.dumps(chart)
    if any(kind in text for kind in ('"scattergeo', '"choropleth', "mapbox", '"map"')):
        raise ValueError("a map needs the network")
    # Kaleido would fetch MathJax. Its settings moved in Plotly 6.1.
    settings = getattr(plotly.io, "defaults", None) or plotly.io.kaleido.scope
    settings.mathjax = False if hasattr(plotly.io, "defaults") else None
    return plotly.io.to_image(chart, "png", scale=SCALE, validate=False)


def _export_altair(chart: dict[str, Any]) -> bytes:
    """Draw an Altair chart with vl-convert."""
    import vl_convert

    return vl_convert.vegalite_to_png(chart, scale=SCALE, allowed_base_urls=[])
