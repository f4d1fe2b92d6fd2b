"""What `code` prints in a text: its section of a script, or functions by name."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from report.assignment.listings import Listings
from report.bundled import SETTING_NAMES
from report.keys import Answer
from report.writing.templates.strings import listing


@dataclass
class Lister:
    found: Listings
    answers: Answer
    is_shown: bool
    files: list[Path]  # to which it adds those that it quotes
    _listed: set[str | None] = field(default_factory=set)

    def code(self, *names: str, r: str | None = None) -> str:
        """`r` names a piece of the section, in either language."""
        if not self.is_shown:
            return ""
        if in_r := self.found.r_pieces(self.answers):
            if section := self._section(in_r, r):
                return self._once(r, listing(section, "r", "R code"))
        elif self._asks_for_the_section(names):
            section = self._section(self.found.python_pieces(self.answers), r)
            others = [name for name in names if not self.found.is_in_script(name)]
            first = listing(section, "python", "Python code") if section else ""
            return self._once(r, first) + self._functions(others)
        return self._functions(list(names))

    def _asks_for_the_section(self, names: tuple[str, ...]) -> bool:
        """By naming nothing, or the function that answers the part."""
        if not self.found.script:
            return False
        part = self.found.script[1]
        own = SETTING_NAMES if part == "setting" else {part, f"plot_{part}"}
        return not names or bool(own.intersection(names))

    def _section(self, pieces: dict[str, str], piece: str | None) -> str:
        return pieces.get(piece, "") if piece else "\n\n".join(pieces.values())

    def _once(self, piece: str | None, block: str) -> str:
        is_new = piece not in self._listed
        self._listed.add(piece)
        return block if is_new else ""

    def _functions(self, names: list[str]) -> str:
        if not names:
            return ""
        sources = dict(map(self.found.function, names))
        self.files += sources.values()
        bare = ", ".join(re.sub(".*:", "", name) for name in names)
        return listing("\n\n\n".join(sources), "python", f"Code: {bare}")
