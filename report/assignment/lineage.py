"""Find an assignment by its name or its folder, and the reports that it draws on."""

from dataclasses import dataclass
from pathlib import Path

from analysis import InputError
from analysis._door import quoted
from report.assignment.notebooks.model import SUFFIXES
from report.assignment.outline import OUTLINE, BuiltIn, Outline, built_in, read_outline
from report.assignment.places import Place
from report.bundled import NAMES, TEMPLATES
from report.files import as_on_disk, suggestion


@dataclass(frozen=True)
class Origin:
    """The built-in report that a part comes from, and its name there."""

    report: BuiltIn
    part: str
    is_borrowed: bool = False


@dataclass(frozen=True)
class Lineage:
    name: str
    folder: Path | None  # if it is a user's own
    outline: Outline
    base: BuiltIn | None  # the report whose parts are here under their own names
    origins: dict[str, Origin | None]  # of each part, in order

    @property
    def lenders(self) -> list[BuiltIn]:
        borrowed = (o.report for o in self.origins.values() if o and o.is_borrowed)
        return list({report.name: report for report in borrowed}.values())

    @property
    def sources(self) -> list[BuiltIn]:
        others = [report for report in self.lenders if report != self.base]
        return [self.base, *others] if self.base else others


def find(text: str) -> Lineage:
    """A built-in name wins over a folder of that name, which ./ then reaches."""
    if text.lower() in NAMES:
        return _of_built_in(built_in(text.lower()))
    folder = Path(text).expanduser()
    if folder.name == OUTLINE:
        folder = folder.parent
    for notebook in (Path(f"{folder}{suffix}") for suffix in SUFFIXES):
        if notebook.is_file() and not (folder / OUTLINE).is_file():
            raise InputError(f"Name a notebook with its suffix, as {notebook}.")
    if folder.is_file():
        raise InputError(
            f"{text} is not a notebook. Name an .ipynb or a .qmd file, or the folder "
            "of an assignment."
        )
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
        return _of_built_in(built_in(folder.resolve().name))
    return _of_folder(folder)


def _of_built_in(report: BuiltIn) -> Lineage:
    origins: dict[str, Origin | None] = {p: Origin(report, p) for p in report.parts}
    return Lineage(report.name, None, report, report, origins)


def _of_folder(folder: Path) -> Lineage:
    outline, file = read_outline(folder), Place(folder / OUTLINE)
    base = _report(outline.extends, file.at("extends")) if outline.extends else None
    origins: dict[str, Origin | None] = {
        part: Origin(base, part) if base and part in base.parts else None
        for part in outline.parts or (base.parts if base else [])
    }
    if not origins:
        raise file.at("parts").error('list at least one, as in parts = ["q01"]')
    for part, address in outline.borrow.items():
        name, _, original = address.partition("/")
        place = file.at("borrow", part)
        lender = _report(name, place)
        if original not in lender.parts:
            known = ", ".join(lender.parts)
            raise place.error(f"write {name}/PART, with one of {known}")
        if part not in origins:
            raise place.error("list it in parts too, or remove it")
        origins[part] = Origin(lender, original, is_borrowed=True)
    return Lineage(as_on_disk(folder.resolve()).name, folder, outline, base, origins)


def _report(name: str, place: Place) -> BuiltIn:
    if name not in NAMES:
        raise place.error(f"choose a report from {', '.join(NAMES)}")
    return built_in(name)
