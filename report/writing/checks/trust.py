"""Check that a document takes in nothing from outside its project, and runs nothing.

The check reads what pandoc parses, and allows only what is known to be harmless.
"""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from report.writing.checks.tree import Tree

FORMATTING_TAGS = (
    "a abbr address article aside b big blockquote br caption center cite code col "
    "colgroup dd del details dfn div dl dt em figcaption figure font footer h1 h2 h3 "
    "h4 h5 h6 header hr i ins kbd li mark nobr ol p pre q s samp section small span "
    "strike strong sub summary sup table tbody td tfoot th thead time tr tt u ul var "
    "wbr"
).split()
HTML_ATTRIBUTES = (
    "align alt bgcolor border cellpadding cellspacing class color colspan dir face "
    "height href id lang name open rowspan size start style title type valign width"
).split()
_METADATA = {"title", "subtitle", "author", "date", "abstract", "keywords"}
_METADATA |= {"nocite", "references"}
# The report sets these, each to one of a few words.
_CHOICES = {"papersize": ("a4", "us-letter"), "number-sections": ("True", "False")}

_QUARTO_ATTRIBUTES = (
    "appearance code-fold code-line-numbers collapse fig-align fig-alt fig-cap fig-pos "
    "filename icon layout layout-align layout-ncol layout-nrow layout-valign "
    "head-rows label-columns tbl-colwidths unless-format when-format"
)
_ATTRIBUTES = HTML_ATTRIBUTES + _QUARTO_ATTRIBUTES.split()
_VALUE = r"""(?:"[^"<>]*"|'[^'<>]*'|[\w%.-]+)"""
_HTML = re.compile(
    r"[^<]+|<!--(?!-?>)(?:(?!--!?>)[\s\S])*-->"
    r'|<style(?: type="text/css")?>(?P<css>[^<]*)</style>'
    rf"|</?(?:{'|'.join(FORMATTING_TAGS)})"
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
    """An error for markup that could load an outside file or run code."""

    def __init__(self, text: str, problem: str) -> None:
        self.text = text.strip().partition("\n")[0][:60]
        super().__init__(f"{self.text} {problem}")


def find_untrusted(text: str, tree: Tree) -> Iterator[Untrusted]:
    """Yield an error for everything in a text that an engine would fetch or run."""
    for shortcode in _SHORTCODE.findall(text):
        yield Untrusted(shortcode, "is a shortcode, which could read files. Remove it.")
    for key in sorted(tree.settings.keys() - _METADATA):
        value = tree.settings[key]["c"]
        if isinstance(value, list) and len(value) == 1:
            value = value[0].get("c")
        if str(value) not in _CHOICES.get(key, ()):
            problem = "is a setting that is not allowed in a template. Remove it."
            yield Untrusted(f"{key}:", problem)
    for kind, word in Tree.walk(tree.settings):
        # In metadata, Quarto sees through escapes.
        if kind in ("Str", "Code", "Math") and "{{<" in str(word):
            yield Untrusted("<", "starts a shortcode in the abstract. Remove it.")
    for kind in "Image", "Link", "Attr", "RawInline", "RawBlock":
        for content in tree.find_all(kind):
            try:
                _check_node(kind, content)
            except Untrusted as refusal:
                yield refusal


def is_a_plain_path(address: str) -> bool:
    """Return whether an address is a relative path that stays inside its folder."""
    path = unquote(address)
    is_plain = re.fullmatch(r"[^/\\:?#%]+(/[^/\\:?#%]+)*", path)
    return bool(is_plain) and ".." not in path.split("/")


def _check_node(kind: str, content: Any) -> None:
    """Raise `Untrusted` if a picture, link, attribute or raw block is not harmless."""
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
    """Raise `Untrusted` unless a picture's address is a path inside the folder."""
    if is_a_plain_path(address):
        return
    path = unquote(address)
    if "\\" in path and is_a_plain_path(path.replace("\\", "/")):
        raise Untrusted(path, "has a backslash. Write / after a folder's name.")
    if is_a_plain_path(re.sub("[?#%]", "-", path)):
        raise Untrusted(address, "has ?, # or % in its name. Rename the picture.")
    raise Untrusted(
        address,
        "is outside the report's own folders. Put the picture in the template's "
        "folder.",
    )


def _check_attribute(name: str, value: str) -> None:
    """Raise `Untrusted` unless an attribute and its value are on the allowed list."""
    name = name.lower().removeprefix("data-")
    patterns = {
        "href": r"(https?://|mailto:|#).*|[^:&]*",
        "width": r"[\w.% ]*",
        "height": r"[\w.% ]*",
        "lang": r"[\w-]*",
    }
    plain = re.fullmatch(patterns.get(name, ".*"), value, re.IGNORECASE | re.DOTALL)
    if name not in _ATTRIBUTES or not plain:
        raise Untrusted(value or name, f"is not allowed as {name}. Remove it.")
    if name == "style":
        _check_css(value)


def _check_css(css: str) -> None:
    """Raise `Untrusted` if CSS could load a file."""
    if re.search(r"[@\\&(]", re.sub(r"\b(rgba?|hsla?|calc)\(|&quot;", "", css)):
        raise Untrusted(
            css,
            "is a style that could load a file. Use only simple CSS rules, without "
            "url() or @import.",
        )


def _check_raw(language: str, text: str) -> None:
    """Raise `Untrusted` unless raw HTML, Typst or Word markup only formats text."""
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
