"""Notes on some ages or years, which follow a table when a range is selected."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:  # --help imports this module, and must not wait for NumPy
    from analysis._types import Range

# A note's text, or a function that writes the text from the details of its causes.
Wording = str | Callable[[list[Any]], str]


class Cause(NamedTuple):
    """The age and year that a note is about. None stands for every age or year."""

    age: int | None = None
    year: int | None = None
    detail: object = None


class LocalNote(str):
    """The text of a note, with what is needed to write it for a part of the table."""

    wording: Wording
    causes: list[Cause]


def write_note(wording: Wording, causes: list[Cause]) -> str:
    """Return the note on these causes, or "" if there is nothing to say."""
    if not causes:
        return ""
    if isinstance(wording, str) and Cause() in causes:
        return wording
    details = [cause.detail for cause in causes]
    note = LocalNote(wording if isinstance(wording, str) else wording(details))
    note.wording, note.causes = wording, causes
    return note


def select_notes(
    notes: Iterable[str], ages: "Range | None", years: "Range | None"
) -> tuple[str, ...]:
    """Return the notes as they apply to these ranges of ages and years."""

    def is_selected(cause: Cause) -> bool:
        """Return whether a cause lies in both ranges."""
        pairs = (cause.age, ages), (cause.year, years)
        return all(
            x is None or not span or span[0] <= x <= span[1] for x, span in pairs
        )

    rewritten = (
        write_note(note.wording, list(filter(is_selected, note.causes)))
        if isinstance(note, LocalNote)
        else note
        for note in notes
    )
    return tuple(filter(None, rewritten))
