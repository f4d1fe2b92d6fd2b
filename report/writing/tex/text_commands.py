"""Convert LaTeX's commands for text, which R Markdown's PDFs allow, to Markdown."""

import re

from report.writing.markers import ENTITY
from report.writing.tex.grammar import COMMAND, Unreadable
from report.writing.tex.lists import convert_lists
from report.writing.tex.macros import Macro, substitute_arguments
from report.writing.tex.tables import convert_tables

PAGE_BREAK = "{{< pagebreak >}}"
_NEW_PAGE = "newpage", "pagebreak", "clearpage", "cleardoublepage"
_SPACING = "noindent indent bigskip medskip smallskip vfill hfill centering raggedright"
_SPACING += " raggedleft normalfont maketitle FloatBarrier footnotemark appendix"
_SPACING += " singlespacing onehalfspacing doublespacing nopagebreak"
_SIZES = "tiny scriptsize footnotesize small normalsize large Large LARGE huge Huge"
_TAGS = {"textbf": "b", "textit": "i", "emph": "em", "textsl": "i", "texttt": "code"}
_TAGS |= {"em": "em", "ttfamily": "code", "sout": "s"}  # as kableExtra writes them
_TAGS |= {"underline": "u", "textsuperscript": "sup", "textsubscript": "sub"}
_SIGNS = {"LaTeX": "LaTeX", "TeX": "TeX", "ldots": "…", "dots": "…", "S": "§"}
_SIGNS |= {"euro": "€", "pounds": "£", "quad": "\u2003", "qquad": "\u2003\u2003"}
_SIGNS |= {"newline": "<br>", "linebreak": "<br>", "par": "\n\n", "qed": "□"}
_SIGNS |= {"textbackslash": "&#92;", "textasciitilde": r"\~", "textasciicircum": r"\^"}
_SIGNS |= {"textless": "&lt;", "textgreater": "&gt;", "textbar": r"\|"}
_SIGNS |= {"hrulefill": r"\_" * 20, "dotfill": "." * 20, "hrule": "\n\n* * *\n\n"}
_SIGNS |= {"glqq": "„", "grqq": "“", "glq": "‚", "grq": "‘", "flqq": "«", "frqq": "»"}
_COMMANDS = {
    **{name: Macro(f"<{tag}>#1</{tag}>", 1) for name, tag in _TAGS.items()},
    **{name: Macro(sign) for name, sign in _SIGNS.items()},
    **dict.fromkeys(f"{_SPACING} {_SIZES}".split(), Macro("")),
    **dict.fromkeys(_NEW_PAGE, Macro(f"\n\n{PAGE_BREAK}\n\n")),
    **dict.fromkeys(["text", "textrm", "textnormal", "mbox"], Macro("#1", 1)),
    **{
        "sub" * depth + "section": Macro(f"\n\n{'#' * (depth + 1)} #1\n\n", 1)
        for depth in range(3)
    },
    "paragraph": Macro("\n\n<b>#1</b> ", 1),
    "makebox": Macro("#2", 2, default=""),
    "centerline": Macro("\n\n::: {.center}\n#1\n\n:::\n\n", 1),
    **dict.fromkeys(
        ["vspace", "pagestyle", "thispagestyle", "pagenumbering"], Macro("", 1)
    ),
    "enquote": Macro('"#1"', 1),
    "hspace": Macro("\u2003", 1),
    "usepackage": Macro("", 2, default=""),
    "setlength": Macro("", 2),
    "textsc": Macro("[#1]{.smallcaps}", 1),
    "textcolor": Macro('<span style="color: #1">#2</span>', 2),
    **dict.fromkeys(["footnote", "footnotetext"], Macro("^[#1]", 1)),
    "url": Macro("<#1>", 1),
    "href": Macro("[#2](#1)", 2),
    "cite": Macro("[@#1]", 1),
    "citep": Macro("[@#1]", 1),
    "citet": Macro("@#1", 1),
}
THEOREMS = {
    "thm": "theorem",
    "lem": "lemma",
    "cor": "corollary",
    "prp": "proposition",
    "cnj": "conjecture",
    "def": "definition",
    "exm": "example",
    "exr": "exercise",
    "sol": "solution",
    "rem": "remark",
}
_BLOCKS = "|".join([*THEOREMS.values(), "proof", "center"])
# These only place their text on the page.
_PLAIN_ENVIRONMENT = re.compile(
    r"\\(?:begin|end)\{(?:flushleft|flushright|landscape|small|footnotesize|samepage)\}"
    r"|\\begin\{(?:minipage|multicols|spacing)\}(?:\[\w\])*\{[^{}]*\}"
    r"|\\end\{(?:minipage|multicols|spacing)\}"
)
_HIDDEN = re.compile(
    r"(?s)\\iffalse\b(?:(?!\\iffalse).)*?\\fi\b"
    r"|\\begin\{comment\}(?:(?!\\begin\{comment).)*?\\end\{comment\}"
)
# Not the argument of a command, as in \textbf{\Large a}.
_SIZED_GROUP = re.compile(rf"(?<![\w}}\]*])\{{\\(?:{'|'.join(_SIZES.split())})\b *")
_SECTION_LABEL = re.compile(r"(section\*?\{[^{}]*)\}\s*\\label\{sec:([\w-]+)\}")


def is_page_break(tex: str) -> bool:
    r"""Return whether some TeX is nothing but a command such as `\newpage`."""
    return tex.strip().removesuffix("{}") in (f"\\{name}" for name in _NEW_PAGE)


def convert_text_commands(text: str) -> str:
    r"""Convert LaTeX's text commands in prose to Markdown, and leave unknown ones.

    >>> convert_text_commands(r"\noindent A \textbf{bold \emph{word}}, \foo")
    'A <b>bold <em>word</em></b>, \\foo'
    """
    text = _HIDDEN.sub("", text)
    text = _SECTION_LABEL.sub(r"\1 {#sec-\2}}", text)
    text = re.sub(r"(?<!\\)&#(?=\d+;)", ENTITY, text)
    text = convert_tables(convert_lists(text), convert_text_commands).replace(
        ENTITY, "&#"
    )
    text = re.sub(r"(?m)(?<!\\)\\\\[ \t]*$", "  ", text)
    text = re.sub(r"``([^`\n]+?)''", r"“\1”", text)
    text = re.sub(rf"\\begin\{{({_BLOCKS})\}}(?:\[([^\]\n]*)\])?\s*", _open_block, text)
    text = re.sub(rf"\s*\\end\{{(?:{_BLOCKS})\}}[ \t]*", "\n\n:::\n\n", text)
    text = _PLAIN_ENVIRONMENT.sub("\n\n", text)
    text = re.sub(r"\\textcolor\[HTML\]\{", r"\\textcolor{#", text)
    text = re.sub(r"\{\\color(\{[^{}]*\}) *", r"\\textcolor\1{", text)
    text = re.sub(r"\{\\(bf|it|em)(?:series|shape)? +", _open_font_command, text)
    text = _SIZED_GROUP.sub(r"\\text{", text)
    position = 0
    while command := COMMAND.search(text, position):
        position = command.end()
        if macro := _COMMANDS.get(command[0][1:]):
            try:
                body, end = substitute_arguments(macro, text, position)
            except Unreadable:
                continue
            following = text[position : position + 2]
            is_in_a_path = body and re.match(r"[\\/.]\w", following)
            if is_in_a_path or (macro.arguments and following[0] not in "{[*"):
                continue
            rest = text[end:].removeprefix("{}")
            is_opening = command[0] in (r"\glqq", r"\glq", r"\flqq")
            rest = rest if body.strip() and not is_opening else rest.lstrip(" ")
            text, position = text[: command.start()] + body + rest, command.start()
    return text


def _open_font_command(match: re.Match[str]) -> str:
    r"""Replace the switch `{\bf` or `{\it` with the command that takes an argument."""
    return r"\textbf{" if match[1] == "bf" else r"\emph{"


def _open_block(match: re.Match[str]) -> str:
    """Return the opening line of the Quarto block for a theorem-like environment."""
    name = f' name="{match[2].replace(chr(34), "")}"' if match[2] else ""
    return f"\n\n::: {{.{match[1]}{name}}}\n\n"
