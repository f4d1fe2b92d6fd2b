"""Mend what Chromium draws badly in pandoc's MathML."""

import re
from pathlib import Path

from report._files import write_text

_MENDS = (
    # Combining accents have no width, and slip off their letters or vanish.
    ('<mo accent="true">\u0302</mo>', '<mo accent="true" stretchy="false">\u02c6</mo>'),
    ('<mo accent="true">\u0303</mo>', '<mo accent="true" stretchy="false">\u02dc</mo>'),
    # A prime is raised and shrunk already, so as a superscript it becomes a speck.
    (r"<msup>(<mi>\w</mi>)<mo>([′″])</mo></msup>", r"<mrow>\1<mi>\2</mi></mrow>"),
    # The name of a function gets no space around it.
    (
        '<mi mathvariant="normal">(log|exp|min|max)</mi>',
        r'<mo lspace="0.1em" rspace="0.16em" movablelimits="false">\1</mo>',
    ),
)


def mend_mathml(page: Path) -> None:
    html = page.read_text("utf-8")
    for fault, mended in _MENDS:
        html = re.sub(fault, mended, html)
    write_text(page, html)
