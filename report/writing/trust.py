"""Check that a document takes in nothing from outside its project, and runs nothing.

The check reads what pandoc parses, and allows only what is known to be harmless.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from report.engines.programs import parsed

_METADATA = {"title", "subtitle", "author", "date", "abstract", "keywords"}
_METADATA |= {"nocite", "references"}
# The report sets these, each to one of a few words.
_CHOICES = {"papersize": ("a4", "us-letter"), "number-sections": ("True", "False")}

_TAGS = (
    "a abbr b big blockquote br caption center cite code col colgroup dd del details "
    "div dl dt em figcaption figure h1 h2 h3 h4 h5 h6 hr i ins kbd li mark ol p pre q "
    "s samp section small span strong sub summary sup table tbody td tfoot th thead "
    "tr u ul var"
)
_ATTRIBUTES = (
    "align alt class colspan dir fig-align fig-alt height href id lang open rowspan "
    "start style tbl-colwidths title width"
)
_VALUE = r"""(?:"[^"<>]*"|'[^'<>]*'|[\w%.-]+)"""
_HTML = re.compile(
    rf"[^<]+|<!--(?![->])(?:(?!--!?>)[\s\S])*-->|<style>(?P<css>[^<]*)</style>"
    rf"|</?(?:{_TAGS.replace(' ', '|')})"
    rf"(?P<attributes>(?:\s+[\w-]+(?:={_VALUE})?)*)\s*/?>",
    re.IGNORECASE,
)
# Without calls or strings, Typst can neither import a package nor read a file.
_TYPST = re.compile(
    r"(?:\s*(?:/\*\*/|#(?:pagebreak|colbreak|linebreak|v|h|line|"
    r"(?:show [a-z.]+: )?set [a-z.]+)\([\w\s.,:%+-]*\)))*\s*"
)
_WORD_PAGE_BREAK = re.compile(r'(?:\s*(?:</?w:[pr]>|<w:br w:type="page" ?/>))*\s*')
_SHORTCODE = re.compile(r"\{\{<(?!\s*pagebreak\s*>)[^\n]{0,40}")


class Untrusted(ValueError):
    def __init__(self, text: str, problem: str) -> None:
        self.text = text.strip().partition("\n")[0][:60]
        super().__init__(f"{self.text} {problem}")


def check(source: Path) -> list[str]:
    """Raise `Untrusted` for what an engine would fetch or run. List the pictures."""
    text = source.read_text("utf-8")
    for shortcode in _SHORTCODE.findall(text):
        raise Untrusted(shortcode, "is a shortcode, which could read files. Remove it.")
    document = json.loads(parsed(text).stdout)
    for key in document["meta"].keys() - _METADATA:
        value = document["meta"][key]["c"]
        if isinstance(value, list) and len(value) == 1:
            value = value[0].get("c")
        if str(value) not in _CHOICES.get(key, ()):
            problem = "is a setting that templates may not make. Remove it."
            raise Untrusted(f"{key}:", problem)
    for node in _nodes(document["meta"]):
        word = node.get("c", "") if node["t"] in ("Str", "Code", "Math") else ""
        if "{{<" in str(word):  # in metadata, Quarto sees through escapes
            raise Untrusted("<", "starts a shortcode in the abstract. Remove it.")
    nodes = list(_nodes(document))
    for node in nodes:
        _check_node(node["t"], node.get("c"))
    return [unquote(node["c"][2][0]) for node in nodes if node["t"] == "Image"]


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    """Pandoc's elements, with the attributes of each as an element of their own."""
    waiting = [tree]
    while waiting:
        item = waiting.pop()
        if isinstance(item, dict):
            if isinstance(item.get("t"), str):
                yield item
            waiting += item.values()
        elif isinstance(item, list):
            if len(item) == 3 and list(map(type, item)) == [str, list, list]:
                yield {"t": "Attr", "c": item}
            waiting += reversed(item)


def _check_node(kind: str, content: Any) -> None:
    if kind == "Image":
        _check_picture(content[2][0])
    elif kind == "Link":
        _check_attribute("href", content[2][0])
    elif kind == "Attr":
        for name in content[0], *content[1]:
            if not re.fullmatch(r"[\w.:+#-]*", name):
                raise Untrusted(name, "is not a plain label or class. Rename it.")
        for name, value in content[2]:
            _check_attribute(name, value)
    elif kind in ("RawInline", "RawBlock"):
        _check_raw(content[0].lower(), content[1])


def _check_picture(address: str) -> None:
    path = unquote(address)
    if not re.fullmatch(r"[^/\\:?#%]+(/[^/\\:?#%]+)*", path) or ".." in path.split("/"):
        raise Untrusted(
            address,
            "is outside the report's own folders. Put the picture beside the template.",
        )


def _check_attribute(name: str, value: str) -> None:
    name = name.lower().removeprefix("data-")
    patterns = {
        "href": r"(https?://|mailto:|#).*|[^:&]*",
        "width": r"[\w.%]*",
        "height": r"[\w.%]*",
        "lang": r"[\w-]*",
    }
    plain = re.fullmatch(patterns.get(name, ".*"), value, re.IGNORECASE | re.DOTALL)
    if name not in _ATTRIBUTES.split() or not plain:
        raise Untrusted(value or name, f"is not allowed as {name}. Remove it.")
    if name == "style":
        _check_css(value)


def _check_css(css: str) -> None:
    if re.search(r"[@\\&(]", re.sub(r"\b(rgba?|hsla?|calc)\(", "", css)):
        raise Untrusted(css, "is a style that could load a file. Keep to plain rules.")


def _check_raw(language: str, text: str) -> None:
    if language in ("html", "html4", "html5"):
        position = 0
        while match := _HTML.match(text, position):
            _check_css(match["css"] or "")
            pairs = re.findall(rf"([\w-]+)(?:=({_VALUE}))?", match["attributes"] or "")
            for name, value in pairs:
                _check_attribute(name, value.strip("\"'"))
            position = match.end()
        if rest := text[position:]:
            raise Untrusted(rest, "is HTML that could load a file. Use Markdown.")
        return
    harmless = {"typst": _TYPST, "openxml": _WORD_PAGE_BREAK}.get(language)
    if language not in ("tex", "latex") and not (harmless and harmless.fullmatch(text)):
        raise Untrusted(
            text, f"is raw {language} that could load a file. Use Markdown."
        )
