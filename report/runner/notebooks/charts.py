"""Export Plotly's and Altair's charts as pictures. This runs in the kernel."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

SCALE = 3  # pixels of the picture for each pixel of the chart


def export_chart(library: str, source: str, target: str) -> None:
    """Write the chart in the JSON file `source` as a PNG file, without the network.

    It raises an error if the environment lacks the library's exporter.
    """
    chart = json.loads(Path(source).read_text("utf-8"))
    if library == "Plotly":
        Path(target).write_bytes(_export_plotly(chart, Path(target).parent))
    else:
        Path(target).write_bytes(_export_altair(chart))


def _export_plotly(chart: dict[str, Any], folder: Path) -> bytes:
    """Draw a Plotly chart with Kaleido. `folder` is for a temporary file."""
    import plotly.io

    kinds = " ".join(str(trace.get("type")) for trace in chart.get("data", []))
    if re.search("geo|choropleth|(scatter|density)map", kinds):
        raise ValueError("a map needs the network")
    # Kaleido would fetch MathJax, so it gets an empty script. Plotly 6.1 moved this.
    settings = getattr(plotly.io, "defaults", None) or plotly.io.kaleido.scope
    (folder / "empty.js").touch()
    settings.mathjax = (folder / "empty.js").as_uri()
    return plotly.io.to_image(chart, "png", scale=SCALE, validate=False)


def _export_altair(chart: dict[str, Any]) -> bytes:
    """Draw an Altair chart with vl-convert."""
    import vl_convert

    return vl_convert.vegalite_to_png(chart, scale=SCALE, allowed_base_urls=[])
