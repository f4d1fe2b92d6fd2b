"""Find an assignment by its name or its folder, and the reports that it draws on."""

from dataclasses import dataclass
from pathlib import Path

from analysis import InputError
from analysis._door import quoted
from report.assignment.notebooks.model import SUFFIXES
from report.assignment.outline import BuiltIn, Outline, read_built_in, read_outline
from report.assignment.places import OUTLINE, Place
from report.bundled import NAMES, TEMPLATES
from report.files import spell_as_on_disk, suggest_similar


@dataclass(frozen=True)
class Origin:
    """The built-in report that a part comes from, and the part's name there."""

    report: BuiltIn
    part: str
    is_borrowed: bool = False


@dataclass(frozen=True)
class Lineage:
    """An assignment's outline, with the built-in reports that its parts come from."""

    name: str
    folder: Path | None  # None for a built-in report
    outline: Outline
    base: BuiltIn | None  # the report that it extends, or that it is
    origins: dict[str, Origin | None]  # of each part, in order

    @property
    def lenders(self) -> list[BuiltIn]:
        """Return the built-in reports from which parts are borrowed."""
        borrowed = (o.report for o in self.origins.values() if o and o.is_borrowed)
        return list({report.name: report for report in borrowed}.values())

    @property
    def source_reports(self) -> list[BuiltIn]:
        """Return all built-in reports that are used: the base, then the lenders."""
        others = [report for report in self.lenders if report != self.base]
        return [self.base, *others] if self.base else others


def find_lineage(text: str) -> Lineage:
    """Return the lineage of the built-in report or the folder that `text` names.

    A built-in name has priority over a folder of that name. Write ./NAME for the
    folder.
    """
    if text.lower() in NAMES:
        return _make_built_in_lineage(read_built_in(text.lower()))
    folder = Path(text).expanduser()
    if folder.name == OUTLINE:
        folder = folder.parent
    for notebook in (Path(f"{folder}{suffix}") for suffix in SUFFIXES):
        if notebook.is_file() and not (folder / OUTLINE).is_file():
            raise InputError(
                f"Give the notebook's name with its file extension: {notebook}."
            )
    if folder.is_file():
        raise InputError(
            f"{text} is not a notebook. Name an .ipynb, .qmd, .Rmd, .py or .R file, "
            "or the folder of an assignment."
        )
    if not folder.is_dir():
        raise InputError(
            f"{text} is neither a folder nor one of {', '.join(NAMES)}."
            f"{suggest_similar(text, NAMES)} To start an assignment there, run "
            f"`mortality-report new {quoted(text)}`."
        )
    if not (folder / OUTLINE).is_file():
        raise InputError(
            f'{folder} has no {OUTLINE}. Write one with title = "..." and parts = '
            '["q01"], or start with `mortality-report new FOLDER`.'
        )
    if folder.resolve() in [(TEMPLATES / name).resolve() for name in NAMES]:
        return _make_built_in_lineage(read_built_in(folder.resolve().name))
    return _read_folder_lineage(folder)


def _make_built_in_lineage(report: BuiltIn) -> Lineage:
    """Return the lineage of a built-in report, whose parts are all its own."""
    origins: dict[str, Origin | None] = {p: Origin(report, p) for p in report.parts}
    return Lineage(report.name, None, report, report, origins)


def _read_folder_lineage(folder: Path) -> Lineage:
    """Read a folder's outline, and find the report that each part comes from."""
    outline, file = read_outline(folder), Place(folder / OUTLINE)
    base = (
        _read_named_report(outline.extends, file.descend("extends"))
        if outline.extends
        else None
    )
    origins: dict[str, Origin | None] = {
        part: Origin(base, part) if base and part in base.parts else None
        for part in outline.parts or (base.parts if base else [])
    }
    if not origins:
        raise file.descend("parts").make_error(
            'list at least one part, as in parts = ["q01"]'
        )
    for part, address in outline.borrow.items():
        name, _, original = address.partition("/")
        place = file.descend("borrow", part)
        lender = _read_named_report(name, place)
        if original not in lender.parts:
            known = ", ".join(lender.parts)
            raise place.make_error(f"write {name}/PART, where PART is one of {known}")
        if part not in origins:
            raise place.make_error(
                "add this part to `parts` too, or remove it from `borrow`"
            )
        origins[part] = Origin(lender, original, is_borrowed=True)
    return Lineage(
        spell_as_on_disk(folder.resolve()).name, folder, outline, base, origins
    )


def _read_named_report(name: str, place: Place) -> BuiltIn:
    """Return the built-in report with this name, or raise InputError at `place`."""
    if name not in NAMES:
        raise place.make_error(f"choose a report from {', '.join(NAMES)}")
    return read_built_in(name)
