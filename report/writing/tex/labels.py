r"""LaTeX's `\label`, `\tag` and `\eqref`, as Quarto's labels and references."""

import re
from collections.abc import Iterable

from report.assignment.notebooks.options import make_label
from report.writing.tex import grammar
from report.writing.tex.tables import list_table_labels
from report.writing.tex.text_commands import THEOREMS

KINDS = ("eq", "fig", "tbl", "sec", "lst", *THEOREMS)
LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
BOOKDOWN_LABEL = re.compile(r"\(\\#(eq:[^()\s]+)\)")
REFERENCE = re.compile(
    r"\\(eqref|ref|autoref|[cC]ref)\s*\{([^{}]*)\}|\\@(ref)\((.*?)\)"
)
# An algorithm is printed as typed, so its label leads nowhere.
_ALGORITHM = re.compile(
    r"(?s)\\begin\{algorithm\}(?:(?!\\begin\{algorithm\}).)*?\\end\{algorithm\}"
)
_NUMBER = re.compile(r"\\(?:tag\*?|label)\{(?:[^{}]|\{[^{}]*\})*\}")


def is_cross_reference(key: str) -> bool:
    """Return whether @key has the form of a cross-reference, such as @fig-rates."""
    kind, dash, _ = key.lower().partition("-")
    return bool(dash) and kind in KINDS


def to_equation_label(name: str) -> str:
    r"""Convert the name in a LaTeX `\label` to a Quarto label that starts with eq-.

    >>> to_equation_label("eq:a.1"), to_equation_label("Bayes rule")
    ('eq-a-1', 'eq-Bayes-rule')
    """
    name = re.sub("^eq[:-]", "", name.strip())
    return "eq-" + re.sub(
        r"[^a-zA-Z\d_-]", lambda c: "-" if c[0] in " .:" else f"u{ord(c[0]):x}", name
    )


def find_labels(texts: Iterable[str]) -> set[str]:
    """Return all the labels that these texts define, in Quarto's spelling."""
    found = set()
    for text in texts:
        names = LABEL.findall(_ALGORITHM.sub("", text)) + BOOKDOWN_LABEL.findall(text)
        in_tables = list_table_labels(text)
        found |= set(in_tables.values())
        found |= {_to_quarto_label(name) for name in names if name.startswith("sec:")}
        found |= {to_equation_label(name) for name in names if name not in in_tables}
        found |= set(re.findall(r"\{#([\w-]+)", text))
    return found


def find_labelled_headings(texts: Iterable[str]) -> dict[str, str]:
    """Return the titles of labelled headings that are plain words, by label."""
    heading = re.compile(r"(?m)^#+ +([^\n$\\<\[{]+?) *\{#([\w:.-]+)")
    return {label: title for text in texts for title, label in heading.findall(text)}


def resolve_reference(name: str, labels: set[str]) -> str | None:
    """Return the label that a LaTeX reference points to, or None if there is none."""
    own = _to_quarto_label(name)
    if own in labels and own.partition("-")[0] in KINDS:
        return own
    # In LaTeX a label need not say what it is for, and knitr's may have any characters.
    plain = make_label(re.sub("^(fig|tab|sec)[:-]", "", name.strip()))
    kind = own.partition("-")[0]
    kinds = [kind] if kind in KINDS else ["tbl", "fig", "sec"]
    candidates = to_equation_label(name), *(f"{kind}-{plain}" for kind in kinds)
    return next((label for label in candidates if label in labels), None)


def _to_quarto_label(name: str) -> str:
    """Convert a LaTeX label such as tab:cost to Quarto's spelling, tbl-cost."""
    return re.sub("^tab-", "tbl-", name.strip().replace(":", "-", 1))


def place_numbers(formula: str) -> tuple[str, str]:
    r"""Move tags and labels to their rows' ends; return the formula and its label.

    >>> place_numbers(r"\label{eq-a} x \tag{4}")
    ('x \\tag{4}', 'eq-a')
    """
    if not _NUMBER.search(formula):
        return formula, ""
    found = grammar.split_items(formula)
    tables = [item for item in found if re.match(r"\\begin\{(aligned|gathered)", item)]
    outside = "".join(item for item in found if item not in tables[:1])
    if tables and not _NUMBER.sub("", outside).strip():
        environment = grammar.ENVIRONMENT.fullmatch(tables[0])
        assert environment
        rows = [
            "&".join(map("".join, row)) for row in grammar.split_rows(environment[2])
        ]
        if len(rows) > 1 and _NUMBER.search(tables[0]):
            rows[-1] += outside
            body = r" \\ ".join(
                " ".join(_split_off_numbers(row)).strip() for row in rows
            )
            return rf"\begin{{{environment[1]}}} {body} \end{{{environment[1]}}}", ""
    formula, numbers = _split_off_numbers(formula)
    label = LABEL.search(numbers)
    return f"{formula} {LABEL.sub('', numbers, 1)}".strip(), label[1] if label else ""


def _split_off_numbers(formula: str) -> tuple[str, str]:
    r"""Split a formula into its body, and its `\tag` and `\label` commands."""
    return _NUMBER.sub("", formula).strip(), "".join(_NUMBER.findall(formula))
