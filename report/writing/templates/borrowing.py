"""Fit a built-in report's text into a document that numbers its questions otherwise."""

import re

from report.assignment.model import Borrowing
from report.keys import Answer, format_question_name
from report.writing.markers import PIECE


def mark_piece(name: str) -> str:
    """Return the marker for the start of a piece that another report may borrow."""
    return f"{PIECE}{name}{PIECE}"


def split_off_appendix(text: str) -> tuple[str, str]:
    """Return a text without its piece called "appendix", and then that piece."""
    found = re.search(f"{mark_piece('appendix')}([^{PIECE}]*)", text)
    return (text.replace(found[0], ""), found[1]) if found else (text, "")


def select_pieces(text: str, *names: str) -> str:
    """Return the named pieces of a text, or the whole text, without the markers."""
    head, *rest = re.split(f"{PIECE}(.*?){PIECE}\n?", text)
    found = list(zip(["heading", *rest[::2]], [head, *rest[1::2]], strict=True))
    if unknown := sorted(set(names) - dict(found).keys()):
        known = ", ".join(dict(found))
        raise ValueError(f"there is no piece {unknown[0]!r}, only {known}")
    return "".join(body for name, body in found if name in names or not names)


def rename_answers_for_lender(answers: Answer, borrowing: Borrowing) -> Answer:
    """Return the answers under the names that the lending report gives them."""
    names = borrowing.names.items()
    moved = {old: answers[new] for old, new in names if new in answers}
    return answers[borrowing.report] | moved


def renumber_borrowed(text: str, borrowing: Borrowing) -> str:
    """Update a borrowed text's question numbers, and add its report to its labels."""
    names = borrowing.names

    def rename_label(match: re.Match[str]) -> str:
        """Rename a borrowed label, so that it cannot clash with the user's."""
        if match[2] == "sec" and match[3] in names:
            return f"{match[1]}sec-{names[match[3]]}"
        return f"{match[1]}{match[2]}-{borrowing.report}-{match[3]}"

    def rename_question(match: re.Match[str]) -> str:
        """Replace "Question N" by that question's name in this report."""
        new = format_question_name(names.get(f"q{int(match[2]):02}", ""))
        if match[1]:
            return f"# {new}: " if new else "# "
        return new or f"{match[0]} of “{borrowing.title}”"

    text = re.sub(r"(\{#|@)(eq|fig|tbl|sec)-([\w-]*\w)", rename_label, text)
    text = re.sub(r"\bq\d\d\b(?!\w*})", lambda old: names.get(old[0], old[0]), text)
    return re.sub(r"(# )?Question (\d+)(?(1): )", rename_question, text)
