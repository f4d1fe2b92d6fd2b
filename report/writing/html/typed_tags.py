"""Normalise the HTML tags that people type in a template or a .qmd."""

import re
from html import escape, unescape
from urllib.parse import quote

from report.writing import colours
from report.writing.checks.trust import FORMATTING_TAGS, HTML_ATTRIBUTES

_WRAPPERS = ["html", "head", "body", "main", "label"]
_LOADING = (
    "img script style link iframe frame object embed video audio source form svg "
    "meta base math input button"
)

_VALUE = r"""(?:"[^"]*"|'[^']*'|[^\s"'<>]+)"""
_ATTRIBUTE = rf"([a-zA-Z][\w:-]*)\s*=\s*({_VALUE})"
_COLOUR = (
    r"(?i)(?<![\w-])(color|background(?:-color)?)\s*:\s*"
    r"(\w+\([^()]*\)|[#\w]+)(?=\s*(?:[;!]|$))"
)
NAMES = "|".join([*FORMATTING_TAGS, *_WRAPPERS, *_LOADING.split()])
# In "a<b and c>d" there is no tag, so few attributes may lack a value.
TAG = (
    rf"</?(?i:{NAMES})(?![\w-])(?:[\s,;]*[a-zA-Z][\w:-]*\s*=\s*{_VALUE}"
    r"|\s+(?:open|nowrap|noshade|controls|allowfullscreen|hidden))*[\s;]*/?>"
)


def normalise_tag(tag: str) -> str:
    """Rewrite an HTML tag with quoted values, and without useless attributes.

    >>> normalise_tag("<FONT color = red target=x>")
    '<font color="red">'
    >>> normalise_tag("<img src='a b.png' width=90>")
    '![](a%20b.png){width=90}'
    """
    name = re.findall(r"\w+", tag)[0].lower()
    given = {k.lower(): v.strip("\"'") for k, v in re.findall(_ATTRIBUTE, tag)}
    if name in _WRAPPERS or (name == "img" and tag.startswith("</")):
        return ""
    if name == "img" and given.get("src"):
        return _convert_img_tag(given)
    if name not in FORMATTING_TAGS or any(re.match("on|src", key) for key in given):
        return tag  # which the check of trust refuses
    if re.search(r"(?i)\shidden\b(?!\s*[;\"'])", re.sub(_ATTRIBUTE, "", tag)):
        given["style"] = "display: none"
    if name in ("br", "hr") and "break-" not in given.get("style", ""):
        return f"<{name}>"
    if tag.startswith("</"):
        return f"</{name}>"
    if "color" in given:
        given["color"] = colours.normalise_colour(given["color"]) or given["color"]
    if "style" in given:
        given["style"] = re.sub(_COLOUR, _normalise_css_colour, given["style"])
    kept = [
        f' {k}="{escape(unescape(v))}"'
        for k, v in given.items()
        if k in HTML_ATTRIBUTES
    ]
    kept += re.findall(r" open(?=\s*>)", tag)
    opening = f"<{name}{''.join(kept)}>".replace("&#x27;", "'")
    return f"{opening}</{name}>" if re.search(r"""[\s"']/>$""", tag) else opening


def _normalise_css_colour(found: re.Match[str]) -> str:
    """Rewrite a CSS colour in a form that the filters know."""
    name = "color" if found[1].lower() == "color" else "background-color"
    colour = colours.normalise_colour(found[2])
    return f"{name}: {colour}" if colour else found[0]


def _convert_img_tag(given: dict[str, str]) -> str:
    """Convert the attributes of an <img> tag to a Markdown picture."""
    style = dict(re.findall(r"(?<![\w-])(\w+)\s*:\s*([^;\s]+)", given.get("style", "")))
    sizes = ((side, (given | style).get(side, "")) for side in ("width", "height"))
    settings = [f"{s}={x}" for s, x in sizes if re.fullmatch(r"[\d.]+(%|\w\w)?", x)][:1]
    if alt := re.sub(r'[\\"{}]', "", " ".join(given.get("alt", "").split())):
        settings.append(f'fig-alt="{alt}"')
    address = quote(unescape(given["src"]).removeprefix("./"), safe="/:%")
    return f"![]({address})" + (f"{{{' '.join(settings)}}}" if settings else "")
