"""Finish an HTML page: embed its files, colour its code, and fix its MathML."""

import base64
import html
import posixpath
import re
from functools import cache, lru_cache, partial
from itertools import groupby
from pathlib import Path
from urllib.parse import unquote

from report.files import is_inside

# Combining accents have no width, and slip off their letters or vanish.
_COMBINING = "\u0300\u0301\u0302\u0303\u0306\u0307\u0308\u030a\u030c‾"
_SPACING = dict(zip(_COMBINING, "`´ˆ˜˘˙¨˚ˇ¯", strict=True))
_MENDS = (
    # The bars of a norm would be spaced as those of parallel lines.
    (r'<mo stretchy="false" form="\w+">∥</mo>', '<mi mathvariant="normal">‖</mi>'),
    # A prime is raised and shrunk already, so as a superscript it becomes a speck.
    (r"<msup>(<mi>\w</mi>)<mo>([′″])</mo></msup>", r"<mrow>\1<mi>\2</mi></mrow>"),
    # The name of a function gets no space around it.
    (
        r'<mi mathvariant="normal">(log|exp|min|max|[a-zA-Z][^<]+(?=</mi><mo>&#8289;))'
        "</mi>",
        r'<mo lspace="0.1em" rspace="0.16em" movablelimits="false">\1</mo>',
    ),
)
_LISTING = re.compile(
    r'(?P<opening><pre\s[^>]*class="(?!output)(?P<language>[\w+-]+)[^>]*><code>)'
    r"(?P<code>[^<]*)</code>"
)
_CLASSES = {"Comment": "co", "Keyword": "kw", "Operator.Word": "kw", "String": "st"}
_CLASSES |= {"Number": "dv", "Name.Builtin": "bu", "Name.Function": "fu"}
_TYPES = {".svg": "image/svg+xml", ".png": "image/png", ".woff2": "font/woff2"}


def fix_mathml(page: str) -> str:
    """Correct the accents, primes and spacing that browsers draw badly in MathML."""
    page = re.sub(
        f'<mo accent="true">([{_COMBINING}])',
        lambda accent: f'<mo accent="true" stretchy="false">{_SPACING[accent[1]]}',
        page,
    )
    for fault, mended in _MENDS:
        page = re.sub(fault, mended, page)
    return page


def highlight_listings(page: str) -> str:
    """Add syntax colours to the code listings of an HTML page.

    Pandoc's own colouring takes half a second to start, whatever the length.
    """

    def highlight_listing(found: re.Match[str]) -> str:
        """Return one listing of the page with its code coloured."""
        code = _highlight_code(html.unescape(found["code"]), found["language"])
        return f"{found['opening']}{code or found['code']}</code>"

    return _LISTING.sub(highlight_listing, page)


@lru_cache(maxsize=1024)
def _highlight_code(code: str, language: str) -> str:
    """Return code as HTML with syntax colours, or "" if its language is unknown."""
    from pygments.lexers import get_lexer_by_name
    from pygments.util import ClassNotFound

    try:
        lexer = get_lexer_by_name(language, stripnl=False, ensurenl=False)
    except ClassNotFound:
        return ""
    tokens = [
        (_choose_css_class(str(kind)), text) for kind, text in lexer.get_tokens(code)
    ]
    if "".join(text for _, text in tokens) != code:
        return ""
    runs = groupby(tokens, key=lambda token: token[0])
    texts = (
        (name, html.escape("".join(t for _, t in run), quote=False))
        for name, run in runs
    )
    return "".join(
        f'<span class="{n}">{text}</span>' if n else text for n, text in texts
    )


@cache
def _choose_css_class(kind: str) -> str:
    """Return the CSS class for a kind of Pygments token, or "" for plain text."""
    return next((name for part, name in _CLASSES.items() if part in kind), "")


def embed_files(page: str, project: Path) -> str:
    """Put a page's pictures, styles and fonts inside it. Nothing is downloaded."""

    def find_file(address: str) -> Path:
        """Return the path for an address, or raise if it is outside the project."""
        path = project / unquote(html.unescape(address))
        if not is_inside(path, project):
            raise PermissionError(f"{address} is outside the project")
        return path

    def embed_as_data(match: re.Match[str], folder: str = "") -> str:
        """Replace a file's address, which starts from `folder`, by a data URL."""
        path = find_file(posixpath.join(folder, match[2]))
        kind = _TYPES.get(path.suffix.lower(), "image/jpeg")
        content = base64.b64encode(path.read_bytes()).decode()
        return f'{match[1]}"data:{kind};base64,{content}"'

    def embed_style_sheet(match: re.Match[str]) -> str:
        """Replace a link to a style sheet by a <style> element."""
        css = find_file(match[1]).read_text("utf-8")
        embed = partial(embed_as_data, folder=posixpath.dirname(match[1]))
        css = re.sub(r'(url\()"([^"]+)"', embed, css)
        return f"<style>\n{css}</style>"

    page = re.sub(r'(<img\s+src=)"([^"]+)"', embed_as_data, page)
    return re.sub(r'<link rel="stylesheet" href="([^"]+)">', embed_style_sheet, page)
