r"""LaTeX's `\label`, `\tag` and `\eqref`, as Quarto's labels and references."""

import re
from collections.abc import Iterable

from report.writing.tex import grammar
from report.writing.tex.text_commands import THEOREMS

KINDS = ("eq", "fig", "tbl", "sec", *THEOREMS)
LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
BOOKDOWN_LABEL = re.compile(r"\(\\#(eq:[^()\s]+)\)")
REFERENCE = re.compile(
    r"\\(eqref|ref|autoref|[cC]ref)\s*\{([^{}]*)\}|\\@(ref)\((.*?)\)"
)
_NUMBER = re.compile(r"\\(?:tag\*?|label)\{(?:[^{}]|\{[^{}]*\})*\}")


def equation_label(name: str) -> str:
    """
    >>> equation_label("eq:a.1"), equation_label("Bayes rule")
    ('eq-a-1', 'eq-Bayes-rule')
    """
    name = re.sub("^eq[:-]", "", name.strip())
    return "eq-" + re.sub(
        r"[^a-zA-Z\d_-]", lambda c: "-" if c[0] in " .:" else f"u{ord(c[0]):x}", name
    )


def defined_in(texts: Iterable[str]) -> set[str]:
    found = set()
    for text in texts:
        names = LABEL.findall(text) + BOOKDOWN_LABEL.findall(text)
        found |= {_own(name) for name in names if name.startswith(("tab:", "sec:"))}
        found |= {*map(equation_label, names), *re.findall(r"\{#([\w-]+)", text)}
    return found


def headings_in(texts: Iterable[str]) -> dict[str, str]:
    """The titles that are plain words, by their labels."""
    heading = re.compile(r"(?m)^#+ +([^\n$\\<\[{]+?) *\{#([\w:.-]+)")
    return {label: title for text in texts for title, label in heading.findall(text)}


def target(name: str, labels: set[str]) -> str | None:
    """The label that a reference of LaTeX's means."""
    own = _own(name)
    if own in labels and own.partition("-")[0] in KINDS:
        return own
    return equation_label(name) if equation_label(name) in labels else None


def _own(name: str) -> str:
    return re.sub("^tab-", "tbl-", name.strip().replace(":", "-", 1))


def placed(formula: str) -> tuple[str, str]:
    r"""A formula with each number at the end of its row; and its own label, if any.

    >>> placed(r"\label{eq-a} x \tag{4}")
    ('x \\tag{4}', 'eq-a')
    """
    if not _NUMBER.search(formula):
        return formula, ""
    found = grammar.items(formula)
    tables = [item for item in found if re.match(r"\\begin\{(aligned|gathered)", item)]
    outside = "".join(item for item in found if item not in tables[:1])
    if tables and not _NUMBER.sub("", outside).strip():
        environment = grammar.ENVIRONMENT.fullmatch(tables[0])
        assert environment
        rows = ["&".join(map("".join, row)) for row in grammar.rows(environment[2])]
        if len(rows) > 1 and _NUMBER.search(tables[0]):
            rows[-1] += outside
            body = r" \\ ".join(" ".join(_apart(row)).strip() for row in rows)
            return rf"\begin{{{environment[1]}}} {body} \end{{{environment[1]}}}", ""
    formula, numbers = _apart(formula)
    label = LABEL.search(numbers)
    return f"{formula} {LABEL.sub('', numbers, 1)}".strip(), label[1] if label else ""


def _apart(formula: str) -> tuple[str, str]:
    return _NUMBER.sub("", formula).strip(), "".join(_NUMBER.findall(formula))
