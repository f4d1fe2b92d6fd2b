"""Save a Matplotlib figure reproducibly, with fonts for all its characters."""

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

from report.messages import describe_characters

Images = dict[str, bytes]  # of one figure, by suffix


def save_figure(
    figure: Any, suffixes: Sequence[str], **options: Any
) -> tuple[Images, str]:
    """Return a figure's images, and a warning (or "") if no font has a character."""
    images, missing = _render_images(figure, suffixes, options)
    if missing and _add_fallback_fonts(figure, missing):
        images, missing = _render_images(figure, suffixes, options)
    problem = (
        f"no font on this computer has {describe_characters(missing)}, so the figure "
        "shows boxes instead. Install a font with these characters, such as a Noto "
        "font."
    )
    return images, problem if missing else ""


def _render_images(
    figure: Any, suffixes: Sequence[str], options: dict[str, Any]
) -> tuple[Images, list[str]]:
    """Render a figure in each format, and list the characters its fonts lack."""
    import matplotlib

    images = {}
    with (
        matplotlib.rc_context({"svg.hashsalt": "report", "svg.fonttype": "path"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("always", "Glyph")
        for suffix in suffixes:
            undated = {"Date": None, "Creator": None} if suffix == "svg" else None
            file = io.BytesIO()
            figure.savefig(file, format=suffix, dpi=200, metadata=undated, **options)
            images[suffix] = file.getvalue()
    missing: dict[str, None] = {}
    for each in caught:
        if glyph := re.match(r"Glyph (\d+)", str(each.message)):
            missing[chr(int(glyph[1]))] = None
        else:
            warnings.showwarning(
                each.message, each.category, each.filename, each.lineno
            )
    return images, list(missing)


def _add_fallback_fonts(figure: Any, missing: list[str]) -> bool:
    """Add system fonts for the missing characters, and return whether any exist."""
    from matplotlib import font_manager, ft2font, text

    families, wanted = [], set(missing)
    # Matplotlib's own list is a cache, which lacks a font that was just installed.
    for path in sorted(font_manager.findSystemFonts(), key=_rank_font_by_plainness):
        try:
            font = ft2font.FT2Font(path)
            found = {c for c in wanted if font.get_char_index(ord(c))}
            if found and font.scalable:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                wanted -= found
        except (OSError, RuntimeError):  # a file that it cannot read
            continue
    for each in figure.findobj(text.Text):
        each.set_fontfamily([*each.get_fontfamily(), *families])
    return bool(families)


def _rank_font_by_plainness(path: str) -> tuple[bool, str]:
    """Return a sort key that puts regular fonts before bold, italic and others."""
    return bool(re.search("(?i)bold|italic|oblique|mono|emoji|lastresort", path)), path
