"""Find an assignment by its name or its folder, with the reports that it draws on."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from analysis._errors import InputError, quoted
from report.bundled import NAMES, TEMPLATES
from report.files import is_inside, suggestion
from report.project.outline import (
    OUTLINE,
    BuiltInOutline,
    Outline,
    Setting,
    read_outline,
)
from report.project.validation import error_at

ANSWERS = "answers.py"


class Origin(NamedTuple):
    """The built-in report that a part comes from, and its name there."""

    report: "Assignment"
    part: str


@dataclass(frozen=True, eq=False)
class Assignment:
    name: str
    folder: Path
    outline: Outline
    extended: "Assignment | None" = None
    borrowed: dict[str, Origin] = field(default_factory=dict)

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.outline, BuiltInOutline)

    @property
    def workings(self) -> BuiltInOutline:
        assert isinstance(self.outline, BuiltInOutline)
        return self.outline

    @property
    def base(self) -> "Assignment | None":
        """The built-in report whose parts are here under their own names."""
        return self if self.is_built_in else self.extended

    @property
    def lenders(self) -> list["Assignment"]:
        origins = (self.borrowed.get(part) for part in self.parts)
        return list(dict.fromkeys(origin.report for origin in origins if origin))

    @property
    def sources(self) -> list["Assignment"]:
        return list(dict.fromkeys([*filter(None, [self.base]), *self.lenders]))

    @property
    def title(self) -> str:
        return self.outline.title or (self.extended or self).outline.title or self.name

    @property
    def parts(self) -> list[str]:
        return self.outline.parts or (self.extended or self).outline.parts or []

    @property
    def settings(self) -> dict[str, Setting]:
        outlines = (each.outline for each in (*self.sources, self))
        return {key: s for outline in outlines for key, s in outline.settings.items()}

    @property
    def source_files(self) -> list[Path]:
        """The user's Python, answers.py first, and answers.R."""
        found = [*self.folder.glob("[!.]*.py"), *self.folder.glob("answers.[rR]")]
        own = (p for p in found if is_inside(p, self.folder) and not self.is_built_in)
        return sorted(own, key=lambda path: (path.name != ANSWERS, path.name))

    def origin(self, part: str) -> Origin | None:
        if part in self.borrowed or not self.base:
            return self.borrowed.get(part)
        return Origin(self.base, part) if part in self.base.parts else None


@cache
def built_in(name: str) -> Assignment:
    return Assignment(
        name, TEMPLATES / name, read_outline(TEMPLATES / name, BuiltInOutline)
    )


def find(text: str) -> Assignment:
    """A built-in name wins over a folder of that name, which ./ then reaches."""
    if text.lower() in NAMES:
        return built_in(text.lower())
    folder = Path(text).expanduser()
    if folder.name == OUTLINE:
        folder = folder.parent
    if not folder.is_dir():
        raise InputError(
            f"{text} is neither a folder nor one of {', '.join(NAMES)}."
            f"{suggestion(text, NAMES)} To start an assignment there, run "
            f"`mortality-report new {quoted(text)}`."
        )
    if not (folder / OUTLINE).is_file():
        raise InputError(
            f'{folder} has no {OUTLINE}. Write one with title = "..." and parts = '
            '["q01"], or start with `mortality-report new FOLDER`.'
        )
    if folder.resolve() in [(TEMPLATES / name).resolve() for name in NAMES]:
        return built_in(folder.resolve().name)
    return _from_folder(folder)


def _from_folder(folder: Path) -> Assignment:
    outline, path = read_outline(folder), folder / OUTLINE

    def report(name: str, *keys: str) -> Assignment:
        if name not in NAMES:
            raise error_at(path, keys, f"choose a report from {', '.join(NAMES)}")
        return built_in(name)

    borrowed = {}
    for part, place in outline.borrow.items():
        name, _, original = place.partition("/")
        lender = report(name, "borrow", part)
        if original not in lender.parts:
            problem = f"write {name}/PART, with one of {', '.join(lender.parts)}"
            raise error_at(path, ["borrow", part], problem)
        borrowed[part] = Origin(lender, original)
    extended = report(outline.extends, "extends") if outline.extends else None
    assignment = Assignment(folder.resolve().name, folder, outline, extended, borrowed)
    if not assignment.parts:
        raise error_at(path, ["parts"], 'list at least one, as in parts = ["q01"]')
    for part in borrowed.keys() - assignment.parts:
        raise error_at(path, ["borrow", part], "list it in parts too, or remove it")
    for part in assignment.parts:
        if not assignment.origin(part) and not (folder / f"{part}.qmd.j2").is_file():
            known = [file.name for file in folder.glob("*.qmd*")]
            raise InputError(
                f"{path} lists {part}, but {folder / part}.qmd.j2 does not exist."
                f"{suggestion(f'{part}.qmd.j2', known)} Write it, or unlist it."
            )
    return assignment
