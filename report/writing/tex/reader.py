"""Read a document's formulas, with its macros, labels and references."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from report.writing.checks.faults import Faults, shorten
from report.writing.checks.sources import Source
from report.writing.markdown.scanning import MATHS, Segment, find_segments
from report.writing.tex import formulas, labels, macros
from report.writing.tex.grammar import Unreadable
from report.writing.tex.text_commands import THEOREMS

_DEFINITION = re.compile(macros.DEFINITION)


class FormulaReader:
    """Rewrites typed formulas for pandoc. Macros and labels hold in every section."""

    def __init__(self, texts: list[str], omitted: list[str], faults: Faults) -> None:
        """`omitted` are texts that are not printed, but may define macros."""
        self.faults = faults
        # Each formula that was written, with a function that finds its line.
        self.written: dict[str, Callable[[], str]] = {}
        self._labels, self._used_labels = labels.find_labels(texts), set[str]()
        self._headings = labels.find_labelled_headings(texts)
        # A macro may be used before it is defined.
        self.macros = _find_macros(omitted) | {
            name: replace(macro, is_pending=True)
            for name, macro in _find_macros(texts).items()
        }

    def set_sources(self, sources: Sequence[Source]) -> None:
        """Locate the faults of the following formulas in these templates or cells."""
        self.faults = self.faults.with_sources(sources)

    def convert_segment(self, segment: Segment) -> str:
        """Convert a formula or a reference to Markdown, or learn a macro."""
        typed, body, line = segment.typed, segment.body, segment.line
        if segment.kind == "definition":
            macros.define_macro(self.macros, *macros.read_definition(typed, 0)[:2])
            return ""
        if segment.kind == "reference":
            return self.convert_references(typed, line)
        if line.lstrip().startswith(">"):
            body = re.sub(r"\n[ \t]*>[ >]*", "\n", body)
        try:
            return self._convert_formula(body, segment.kind == "display", line)
        except (Unreadable, RecursionError) as error:
            problem = (
                error if isinstance(error, Unreadable) else "it is nested too deeply"
            )
            return self._reject(segment, f"cannot be read: {problem}. Correct it")

    def _reject(self, segment: Segment, problem: str) -> str:
        """Record an error for a bad formula, and return the text to print for it."""
        place = self.faults.find_place(segment.body, segment.line)
        self.faults.fail(place, f"the formula {shorten(segment.body)} {problem}.")
        return ""

    def _convert_formula(self, typed: str, is_display: bool, line: str) -> str:
        """Rewrite a formula, and return it with its dollar signs and its label."""
        formula = labels.BOOKDOWN_LABEL.sub(r"\\label{\1}", typed)
        formula = macros.expand_macros(formulas.remove_comments(formula), self.macros)
        if labels.REFERENCE.fullmatch(formula.strip()):
            return self.convert_references(formula.strip(), line)
        formula = labels.LABEL.sub(
            lambda found: self._register_label(found[1], line), formula
        )
        formula = self.convert_references(formula, line, in_formula=True)
        if digits := re.search(r"(?<!\\)[_^](\d\d+)", typed):
            self.faults.warn(
                self.faults.find_place(digits[0], line),
                f"{digits[0]} is printed with all its digits raised or lowered, but "
                "LaTeX would move only the first digit. Write "
                f"{digits[0][0]}{{{digits[1]}}}, or add a space.",
            )
        formula, label = labels.place_numbers(formulas.normalise_tex(formula))
        if not formula:
            return ""
        formula = self._register_formula(formula, typed, line)
        is_table = re.match(r"\\begin\{(aligned|gathered)\}", formula)
        if is_display or is_table or label or r"\tag" in formula:
            return f"$${formula}$$" + (f" {{#{label}}}" if label else "")
        return f"${formula}$"

    def _register_formula(self, formula: str, typed: str, line: str) -> str:
        """Add a formula to those that pandoc must try later, and return it."""
        self.written.setdefault(formula, partial(self.faults.find_place, typed, line))
        return formula

    def _register_label(self, name: str, line: str) -> str:
        """Return a label in Quarto's spelling, or warn and drop it if it is taken."""
        if (label := labels.to_equation_label(name)) not in self._used_labels:
            self._used_labels.add(label)
            return rf"\label{{{label}}}"
        self.faults.warn(
            self.faults.find_place(f"{{{name}}}", line),
            f"the label {name} is used more than once, so references go to the first "
            "formula with that label. Rename one of the labels.",
        )
        return ""

    def convert_references(self, text: str, line: str, in_formula: bool = False) -> str:
        r"""Replace each `\ref` or `\eqref` in a text with a reference of Quarto's."""

        def convert_reference(found: re.Match[str]) -> str:
            """Convert one reference, or warn and return ?? if its label is unknown."""
            command, name = found[1] or found[3], found[2] or found[4] or ""
            label = labels.resolve_reference(name, self._labels)
            if not label and name in self._headings and not in_formula:
                return f"[{self._headings[name]}](#{name})"
            if not label:
                self.faults.warn(
                    self.faults.find_place(found[0], line),
                    f"{found[0]} refers to a label that does not exist, so it is "
                    "printed as ??. " + _advise_on_label(name),
                )
            elif command not in ("ref", "eqref") and not in_formula:
                return f"[@{label}]"
            number = rf"\ref{{{label}}}" if in_formula else f"[-@{label}]"
            number = number if label else "??"
            in_brackets = command == "eqref" or found[0].startswith(r"\@ref(eq:")
            return f"({number})" if in_brackets else number

        return labels.REFERENCE.sub(convert_reference, text)


def _advise_on_label(name: str) -> str:
    """Return advice on how to define the label that a LaTeX reference lacks."""
    kind, _, rest = name.partition(":")
    if kind in ("fig", "tab"):
        label = f"{'fig' if kind == 'fig' else 'tbl'}-{rest}"
        return (
            f"Put {{#{label}}} after its picture or caption. In R Markdown, call its "
            f"chunk {rest}, and give it a caption."
        )
    if kind in THEOREMS:
        return f"Start its block with the line `::: {{.{THEOREMS[kind]} #{rest}}}`."
    return (
        rf"Put \label{{{name}}} in the formula that you refer to. For a figure, a "
        "table or a section, write @fig-, @tbl- or @sec- and its label."
    )


def _find_macros(texts: list[str]) -> macros.Macros:
    """Return the macros that some texts define, each with its first definition."""
    first: macros.Macros = {}
    latest: macros.Macros = {}
    for text in filter(_DEFINITION.search, texts):
        for segment in find_segments(text):
            if segment.kind in MATHS and _DEFINITION.search(segment.typed):
                tex = formulas.remove_comments(segment.body or segment.typed)
                with suppress(Unreadable):  # which is reported when the text is read
                    macros.expand_macros(tex, latest)
                first = latest | first
    return first
