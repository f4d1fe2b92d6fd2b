"""Write what `code()` prints in a template: a script's section, or functions."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from report.assignment.listings import Listings
from report.bundled import SETTING_NAMES
from report.keys import Answer
from report.writing.markdown.fences import write_folded_listing
from report.writing.words import Words


@dataclass
class Lister:
    """Writes the code listings of one section of a report."""

    found: Listings
    answers: Answer
    is_shown: bool
    words: Words
    files: list[Path]  # to which it adds those that it quotes
    _listed: set[str | None] = field(default_factory=set)

    def code(self, *names: str, r: str | None = None) -> str:
        """Return the listing of the named functions, or of this section of the script.

        `r` names one piece of the section, in either language.
        """
        if not self.is_shown:
            return ""
        if in_r := self.found.read_r_pieces(self.answers):
            if section := self._select_code(in_r, r):
                return self._list_only_once(r, self._fold_section(section, "R"))
        elif self._asks_for_the_section(names):
            section = self._select_code(self.found.read_python_pieces(self.answers), r)
            others = [name for name in names if not self.found.is_in_script(name)]
            first = self._fold_section(section, "Python") if section else ""
            return self._list_only_once(r, first) + self._list_functions(others)
        return self._list_functions(list(names))

    def _fold_section(self, section: str, language: str) -> str:
        """Return the listing of a script's section, in R or in Python."""
        summary = self.words["code_in"].format(language=language)
        return write_folded_listing(section, language.lower(), summary)

    def _asks_for_the_section(self, names: tuple[str, ...]) -> bool:
        """Return whether these names mean the script's section, not functions."""
        if not self.found.script:
            return False
        part = self.found.script[1]
        own = SETTING_NAMES if part == "setting" else {part, f"plot_{part}"}
        return not names or bool(own.intersection(names))

    def _select_code(self, pieces: dict[str, str], piece: str | None) -> str:
        """Return one piece of the script's section, or all of its pieces joined."""
        return pieces.get(piece, "") if piece else "\n\n".join(pieces.values())

    def _list_only_once(self, piece: str | None, block: str) -> str:
        """Return a piece's listing the first time, and "" on later calls."""
        is_new = piece not in self._listed
        self._listed.add(piece)
        return block if is_new else ""

    def _list_functions(self, names: list[str]) -> str:
        """Return a listing of the source code of the named functions."""
        if not names:
            return ""
        sources = dict(map(self.found.find_definition, names))
        self.files += sources.values()
        bare = ", ".join(re.sub(".*:", "", name) for name in names)
        return write_folded_listing(
            "\n\n\n".join(sources), "python", f"{self.words['code']}: {bare}"
        )
