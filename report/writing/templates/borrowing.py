"""Fit a built-in report's text into a document that numbers its questions otherwise."""

import re

from report.assignment.model import Borrowing
from report.keys import Answer, question_name

_PIECE = "\ue000{}\ue000"  # from Unicode's private area, so in no real text


def piece(name: str) -> str:
    """Marks where a piece starts that a borrower may take by itself."""
    return _PIECE.format(name)


def pieces(text: str, *names: str) -> str:
    """The named pieces of a text, or all of it."""
    head, *rest = re.split(_PIECE.format("(.*?)") + r"\n?", text)
    found = list(zip(["heading", *rest[::2]], [head, *rest[1::2]], strict=True))
    for name in set(names) - dict(found).keys():
        raise ValueError(f"there is no piece {name!r}, only {', '.join(dict(found))}")
    return "".join(body for name, body in found if name in names or not names)


def answers_at_home(answers: Answer, borrowing: Borrowing) -> Answer:
    """The answers under the names that the lending report gives them."""
    names = borrowing.names.items()
    moved = {old: answers[new] for old, new in names if new in answers}
    return answers[borrowing.report] | moved


def renumbered(text: str, borrowing: Borrowing) -> str:
    """With its report's name in each label, and the new numbers of the questions."""
    names = borrowing.names

    def label(match: re.Match[str]) -> str:
        if match[2] == "sec" and match[3] in names:
            return f"{match[1]}sec-{names[match[3]]}"
        return f"{match[1]}{match[2]}-{borrowing.report}-{match[3]}"

    def question(match: re.Match[str]) -> str:
        new = question_name(names.get(f"q{int(match[2]):02}", ""))
        if match[1]:
            return f"# {new}: " if new else "# "
        return new or f"{match[0]} of “{borrowing.title}”"

    text = re.sub(r"(\{#|@)(eq|fig|tbl|sec)-([\w-]*\w)", label, text)
    text = re.sub(r"\bq\d\d\b(?!\w*})", lambda old: names.get(old[0], old[0]), text)
    return re.sub(r"(# )?Question (\d+)(?(1): )", question, text)
