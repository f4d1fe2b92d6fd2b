"""Colours, under the few names that the filters know or as numbers."""

from contextlib import suppress

from PIL import ImageColor

_PLAIN = (
    "black blue brown cyan gray green magenta orange purple red white yellow".split()
)


def plain(colour: str) -> str | None:
    """
    >>> plain("Red"), plain("navy"), plain("#f00"), plain("BrickRed"), plain("dull")
    ('red', '#000080', '#ff0000', 'red', None)
    """
    colour = colour.strip().lower()
    if colour not in _PLAIN:
        with suppress(ValueError):
            return "#" + bytes(ImageColor.getrgb(_as_in_css(colour))[:3]).hex()
    return next((name for name in _PLAIN if colour.endswith(name)), None)


def _as_in_css(colour: str) -> str:
    """Matplotlib has more, such as tab:blue and the grey 0.5, but is slow to load."""
    if ":" not in colour and colour != "none" and not colour.startswith("0."):
        return colour
    from matplotlib.colors import to_hex

    return to_hex(colour)
