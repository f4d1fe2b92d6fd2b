"""Recognise LaTeX's commands for the layout, which have no effect here."""

import re
from collections.abc import Iterator

# Each with the setting that does the same, if there is one.
_COMMANDS = {
    r"\\(?:doublespacing|onehalfspacing|linespread|setstretch|begin\{spacing\})": (
        "linestretch"
    ),
    r"\\(?:new)?geometry\b|(?<=\]\{)geometry(?=\})": "geometry",
    r"(?<=\{)(?:babel|polyglossia)(?=\})|\\(?:figure|table|ref)name\b": "lang",
    r"\\contentsname\b": "toc-title",
    r"\\(?:familydefault|setmainfont|linenumbers|pagenumbering|appendix)\b": "",
}


def list_layout_commands(tex: str) -> Iterator[str]:
    r"""Yield each such command of a text, with the setting to use instead.

    >>> list(list_layout_commands(r"\usepackage[dutch]{babel} \linenumbers"))
    ['babel (use the setting lang)', '\\linenumbers']
    """
    for pattern, setting in _COMMANDS.items():
        for command in re.findall(pattern, tex):
            yield f"{command} (use the setting {setting})" if setting else command
