"""Write a colour in one of the forms that the filters know."""

import re
from contextlib import suppress

from PIL import ImageColor

_PLAIN = (
    "black blue brown cyan gray green magenta orange purple red white yellow".split()
)
_TRANSLUCENT = re.compile(r"rgba?\( *(\d+)[, ]+(\d+)[, ]+(\d+)[,/ ]+(\d*\.?\d+) *\)")


def normalise_colour(colour: str) -> str | None:
    """Return a colour as a basic name or as #rrggbb, or None if it is unknown.

    >>> list(map(normalise_colour, ["Red", "navy", "#f00", "BrickRed", "dull"]))
    ['red', '#000080', '#ff0000', 'red', None]
    """
    colour = colour.strip().lower()
    if translucent := _TRANSLUCENT.fullmatch(colour):  # as it looks on white paper
        *parts, opacity = map(float, translucent.groups())
        blended = (255 - min(opacity, 1) * (255 - min(part, 255)) for part in parts)
        return "#" + bytes(map(round, blended)).hex()
    if colour not in _PLAIN:
        with suppress(ValueError):
            return (
                "#"
                + bytes(
                    ImageColor.getrgb(_translate_matplotlib_colour(colour))[:3]
                ).hex()
            )
    return next((name for name in _PLAIN if colour.endswith(name)), None)


def _translate_matplotlib_colour(colour: str) -> str:
    """Convert a colour that only Matplotlib knows, such as tab:blue, to #rrggbb.

    Matplotlib is slow to load, so other colours are returned unchanged.
    """
    if ":" not in colour and not colour.startswith("0."):
        return colour
    from matplotlib.colors import to_hex

    return to_hex(colour)
