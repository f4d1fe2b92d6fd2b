r"""Convert LaTeX's `\includegraphics` and its figures to Markdown pictures."""

import re
from pathlib import Path

from report.assignment.notebooks.options import make_label
from report.writing.tex.grammar import CAPTION

_FIGURE = re.compile(
    r"(?s)\\begin\{figure\*?\}(?:\[[^\]]*\])?((?:(?!\\begin\{figure).)*?)"
    r"\\end\{figure\*?\}"
)
_PICTURE = re.compile(r"\\includegraphics\*?(?:\[([^\]]*)\])?\{([^{}]*)\}")
_LABEL = re.compile(r"\\label\{(?:fig[:-])?([^{}]*)\}")
_SIZE = re.compile(r"(width|height) *= *(\d*\.?\d+)? *(\\\w+width|cm|mm|in|pt)")
_SUFFIXES = "", ".pdf", ".png", ".jpg", ".jpeg"


def convert_figures(text: str, folder: Path) -> str:
    """Replace LaTeX's figures and pictures with Markdown. The files are in `folder`."""

    def convert_picture(found: re.Match[str]) -> str:
        """Return one picture, with the suffix that LaTeX would add to its name."""
        names = (found[2] + suffix for suffix in _SUFFIXES)
        name = next((x for x in names if (folder / x[:200]).is_file()), found[2])
        return f"![]({name}){{{_convert_size(found[1] or '')}}}"

    return _FIGURE.sub(_convert_figure, _PICTURE.sub(convert_picture, text))


def _convert_size(options: str) -> str:
    r"""Return the attribute for a picture's size.

    >>> _convert_size(r"width=.8\textwidth"), _convert_size("height=4cm")
    ('width=80%', 'height=4cm')
    """
    if not (size := _SIZE.search(options)):
        return ""
    number = float(size[2] or 1)
    if size[3].startswith("\\"):
        return f"{size[1]}={100 * number:g}%"
    return f"{size[1]}={number:g}{size[3]}"


def _convert_figure(found: re.Match[str]) -> str:
    """Convert a figure to a captioned picture, or to a block if it holds more."""
    names, body = _LABEL.findall(found[1]), _LABEL.sub("", found[1])
    captions = [" ".join(each[1:-1].split()) for each in CAPTION.findall(body)]
    body = re.sub(r"\\centering\b|\\(?:begin|end)\{center\}", "", CAPTION.sub("", body))
    body = "\n".join(line.strip() for line in body.strip().split("\n"))
    label = "#fig-" + make_label(names[-1]) if names else ""
    caption = " ".join(captions)
    if picture := re.fullmatch(r"!\[\](\([^\n]*?\))\{([^{}]*)\}", body):
        return f"\n\n![{caption}]{picture[1]}{{{label} {picture[2]}}}\n\n"
    if not label:
        return f"\n\n{body}\n\n{caption}\n\n"
    return f"\n\n::: {{{label}}}\n{body}\n\n{caption or '[]{}'}\n\n:::\n\n"
