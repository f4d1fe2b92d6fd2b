"""Convert LaTeX's lists and quotations to Markdown, with their items' own labels."""

import re
from dataclasses import dataclass
from functools import lru_cache

from report.engines.programs import pandoc_command, run_program
from report.messages import Failure
from report.writing.tex.grammar import DEEPEST

_STRUCTURE = re.compile(r"\\begin\{(itemize|enumerate|description|quote|quotation)\}")
_LIST_MARK = re.compile(
    r"\\begin\{(?P<begin>itemize|enumerate|description)\}(?:\[(?P<options>[^\]\n]*)\])?"
    r"(?P<is_labelled>(?=\s*\\item *\[))?"
    r"|\\end\{(?P<end>itemize|enumerate|description)\}"
    r"|\\item(?![a-zA-Z])(?: *\[(?P<label>[^\]\n]*)\])?"
)
_COUNTERS = {"arabic": "1", "alph": "a", "Alph": "A", "roman": "i", "Roman": "I"}
_BY_DEPTH = "1.", "(a)", "i.", "A."  # LaTeX's own labels


@dataclass
class _List:
    """A list that is being read."""

    kind: str  # LaTeX's name for it, or "paragraphs" if its items have their own labels
    items: int = 0


def convert_lists(text: str) -> str:
    """Replace LaTeX's lists and quotations in a text with Markdown."""
    if not _STRUCTURE.search(text):
        return text
    text, position = _simplify_labels(text), 0
    while found := _STRUCTURE.search(text, position):
        depth, position = 0, found.end()
        marks = re.compile(rf"\\(begin|end)\{{{found[1]}\}}")
        for mark in marks.finditer(text, found.start()):
            depth += 1 if mark[1] == "begin" else -1
            if not depth:
                before = text[: found.start()]
                # Without a block between them, two lists would be numbered as one.
                is_followed = re.compile(r"\s*\\begin\{enum").match(text, mark.end())
                done = before + _convert_with_pandoc(text[found.start() : mark.end()])
                done += "::: {}\n:::" if is_followed else ""
                text, position = done + text[mark.end() :], len(done)
            if not 0 < depth <= DEEPEST:
                break
    return text


def _simplify_labels(text: str) -> str:
    r"""Rewrite the labels of lists in the few ways that pandoc keeps.

    >>> print(_simplify_labels(r"\begin{enumerate}[label=(\alph*)]"))
    \begin{enumerate}[(a)]
    """
    lists: list[_List] = []
    last_count = 0  # of the last numbered list, for one that resumes it

    def rewrite_mark(mark: re.Match[str]) -> str:
        """Rewrite the start or the end of a list, or one of its items."""
        nonlocal last_count
        if kind := mark["begin"]:
            if mark["is_labelled"] is not None and kind != "description":
                lists.append(_List("paragraphs"))
                return "\n\n"
            depth = sum(each.kind == "enumerate" for each in lists)
            lists.append(_List(kind, _count_earlier(mark["options"] or "", last_count)))
            if kind != "enumerate":
                return rf"\begin{{{kind}}}"
            style = _read_label_style(mark["options"] or "", depth)
            start = lists[-1].items and rf"\setcounter{{enumi}}{{{lists[-1].items}}}"
            return rf"\begin{{enumerate}}[{style}]{start or ''}"
        if not lists:
            return mark[0]
        if mark["end"]:
            ended = lists.pop()
            last_count = ended.items if ended.kind == "enumerate" else last_count
            return "\n\n" if ended.kind == "paragraphs" else mark[0]
        lists[-1].items += 1
        label = mark["label"] or ""
        if lists[-1].kind == "paragraphs":
            return f"\n\n{label or '•'} "
        return mark[0] if lists[-1].kind == "description" else rf"\item {label}"

    return _LIST_MARK.sub(rewrite_mark, text)


def _count_earlier(options: str, last_count: int) -> int:
    """Count the items before a list's first one, by its option `start` or `resume`."""
    if start := re.search(r"start *= *(\d{1,4})", options):
        return max(int(start[1]) - 1, 0)
    return last_count if "resume" in options else 0


def _read_label_style(options: str, depth: int) -> str:
    """Return the first label of a numbered list, such as (a), from its options."""
    if counter := re.search(rf"(\(?)\\({'|'.join(_COUNTERS)})\*\}}?([.)]?)", options):
        return counter[1] + _COUNTERS[counter[2]] + (counter[3] or ".")
    if re.fullmatch(r"\(?[1aAiI][.)]?", options):
        return options
    return _BY_DEPTH[min(depth, len(_BY_DEPTH) - 1)]


@lru_cache(maxsize=64)
def _convert_with_pandoc(latex: str) -> str:
    """Convert a piece of LaTeX to Markdown with pandoc, or return it if that fails."""
    tables = "simple_tables-multiline_tables-grid_tables"
    options = "--sandbox", "--wrap=none", "--from=latex+raw_tex"
    writer = f"--to=markdown-raw_attribute-raw_html-{tables}"
    given = re.sub(r"(?<=\d) ?%", r"\\%", latex)
    try:
        markdown = run_program(
            [*pandoc_command(), *options, writer], given=given
        ).stdout
    except Failure:
        return latex
    return f"\n\n{markdown}\n\n"
