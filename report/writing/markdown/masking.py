"""Hide formulas, code and tags behind markers, while the prose around them is read."""

import re
from collections.abc import Callable
from typing import Generic, TypeVar

from report.writing.markers import MASK_END, MASK_START

Meaning = TypeVar("Meaning")
_MASK = re.compile(f"{MASK_START}([0-9]{{1,9}}){MASK_END}")


class Masks(Generic[Meaning]):
    """The hidden pieces of one text, each as it was typed and as it is meant."""

    def __init__(self) -> None:
        self._hidden: list[tuple[str, Meaning]] = []

    def hide(self, typed: str, meaning: Meaning) -> str:
        """Remember a piece of the text, and return the marker that stands for it."""
        self._hidden.append((typed, meaning))
        return f"{MASK_START}{len(self._hidden) - 1}{MASK_END}"

    def restore_typed(
        self, text: str, only: Callable[[Meaning | str], bool] | None = None
    ) -> str:
        """Replace the markers in a text with their pieces as the author typed them.

        With `only`, the markers whose meanings it rejects stay in the text.
        """

        def restore_one(mask: re.Match[str]) -> str:
            """Return the typed text for one marker."""
            typed, meaning = self._look_up(mask[1])
            if only and not only(meaning):
                return mask[0]
            return self.restore_typed(typed, only)  # which may hold earlier markers

        return _MASK.sub(restore_one, text) if MASK_START in text else text

    def split(self, text: str) -> list[Meaning | str]:
        """Split a text into its prose and the meanings of its markers, in order."""
        pieces = enumerate(_MASK.split(text))
        return [self._look_up(piece)[1] if k % 2 else piece for k, piece in pieces]

    def _look_up(self, number: str) -> tuple[str, Meaning | str]:
        """Return the hidden piece with this number, as typed and as meant."""
        if int(number) >= len(self._hidden):  # a marker that was spelt with entities
            return number, number
        return self._hidden[int(number)]
