"""Small notebooks, written as a test needs them."""

import base64
import io
import json
from pathlib import Path

from PIL import Image

from tests.support import in_every_format
from tests.writing.printed import Printed


def md(source, **more):
    return {"cell_type": "markdown", "metadata": {}, "source": source, **more}


def code(source, *outputs, tags=(), count=1):
    return {
        "cell_type": "code",
        "metadata": {"tags": list(tags)},
        "source": source,
        "outputs": list(outputs),
        "execution_count": count,
    }


def stream(text, name="stdout"):
    return {"output_type": "stream", "name": name, "text": text}


def shown(forms, **metadata):
    return {"output_type": "display_data", "data": forms, "metadata": metadata}


def page(html):
    return shown({"text/html": html, "text/plain": "<an object>"})


def picture(kind="PNG", size=(120, 60), colour="teal"):
    content = io.BytesIO()
    Image.new("RGB", size, colour).save(content, kind)
    return content.getvalue()


def encoded(content):
    return base64.b64encode(content).decode()


def notebook(*cells, name="hw3.ipynb", kernel="python3", language="python"):
    """A string is a code cell."""
    spec = {"name": kernel, "display_name": kernel, "language": language}
    content = {
        "cells": [
            code(each, count=None) if isinstance(each, str) else each for each in cells
        ],
        "metadata": {"kernelspec": spec},
        "nbformat": 4,
        "nbformat_minor": 4,
    }
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(json.dumps(content), "utf-8")
    return name


def in_order(*cells):
    return [
        cell | {"execution_count": k} if cell["cell_type"] == "code" else cell
        for k, cell in enumerate(cells, 1)
    ]


def built(name, *arguments):
    done = in_every_format(name, *arguments)
    stem = Path(name).stem
    return Printed(Path("build", stem, stem).resolve(), done.stderr)


def saved(*cells, **options):
    """In every format, with --saved."""
    return built(notebook(*in_order(*cells), **options), "--saved")


def warnings(report):
    return [line for line in report.said.splitlines() if line.startswith("Warning")]
