"""Which template and which listings make each section of a document."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from analysis import InputError
from report.assignment.lineage import Lineage, Origin
from report.assignment.listings import Listings, Section, defines, module_file
from report.assignment.model import Borrowing, Text, function_name
from report.assignment.outline import OUTLINE, BuiltIn
from report.files import is_inside, suggestion
from report.messages import warn


@dataclass(frozen=True)
class Texts:
    lineage: Lineage
    included: list[str]
    language: str

    def opening(self, name: str) -> Text | None:
        if base := self.lineage.base:
            return self._text(name, Origin(base, name))
        return self._text(name, None) if self._is_own(name) else None

    def of(self, part: str) -> list[Text]:
        """The part's text; before a report's first borrowed one, its notation."""
        if part not in self.included:
            return []
        origin, folder = self.lineage.origins[part], self.lineage.folder
        if folder and not origin and not self._is_own(part):
            known = [file.name for file in folder.glob("*.qmd*")]
            raise InputError(
                f"{folder / OUTLINE} lists {part}, but {folder / part}.qmd.j2 does not "
                f"exist.{suggestion(f'{part}.qmd.j2', known)} Write it, or unlist it."
            )
        text = self._text(part, origin)
        if not origin or origin.report == self.lineage.base:
            return [text]
        report = origin.report
        if part != self._taken_from(report)[0][1]:
            return [text]
        origin = Origin(report, "setting", is_borrowed=True)
        setting = self._text(f"{report.name}-setting", origin)
        return [replace(setting, heading=f"# The setting: {report.title}\n\n"), text]

    def _is_own(self, name: str) -> bool:
        folder = self.lineage.folder
        return folder is not None and (folder / f"{name}.qmd.j2").is_file()

    def _taken_from(self, report: BuiltIn) -> list[tuple[str, str]]:
        """The included parts that come from a report: their names there and here."""
        origins = ((self.lineage.origins[part], part) for part in self.included)
        return [(o.part, part) for o, part in origins if o and o.report == report]

    def _text(self, name: str, origin: Origin | None) -> Text:
        inherited = self._inherited(name, origin) if origin else None
        if inherited and not self._is_own(name):
            return inherited
        reports = [origin.report] if origin else self.lineage.sources
        listings = Listings(
            python=self._own_python + _python_of(reports),
            r=self._own_r(name) or self._r_of(origin),
            script=None if defines(self._own_python, name) else _section(origin, "py"),
            scripted=_scripted(reports),
            whole_package=bool(reports),
        )
        template = f"{name}.qmd.j2"
        return Text(name, template, listings, self.included, inherited=inherited)

    def _inherited(self, name: str, origin: Origin) -> Text:
        report = origin.report
        python, r = _python_of([report]), self._r_of(origin)
        script = _section(origin, "py")
        if not self._is_own(name):
            # With no text of its own, a part that is answered anew lists the new code.
            if not origin.is_borrowed and defines(self._own_python, name):
                python, r, script = self._own_python + python, [], None
            r = self._own_r(name) + r
        listings = Listings(
            python=python,
            r=r,
            script=script,
            scripted=_scripted([report]),
            whole_package=True,
            replacing=(self._own_python, function_name(report.name, "")),
        )
        template = f"{report.name}/{origin.part}.qmd.j2"
        names = dict(reversed(self._taken_from(report)))  # the first use of each
        if not origin.is_borrowed:
            parts = [old for old, new in names.items() if old == new]
            return Text(name, template, listings, parts, needs_built_in_keys=True)
        borrowing = Borrowing(report.name, report.title, names | {origin.part: name})
        return Text(name, template, listings, list(names), borrowing=borrowing)

    def _own_files(self, pattern: str) -> list[Path]:
        folder = self.lineage.folder
        found = sorted(folder.glob(pattern)) if folder else []
        return [path for path in found if folder and is_inside(path, folder)]

    @cached_property
    def _own_python(self) -> list[Path]:
        files = self._own_files("[!.]*.py")
        return sorted(files, key=lambda path: path.name != "answers.py")

    def _own_r(self, name: str) -> list[Section]:
        if self.language != "r":
            return []
        scripts = [(path, name) for path in self._own_files("answers.[rR]")]
        return scripts if Listings([], scripts).r_pieces({}) else []

    def _r_of(self, origin: Origin | None) -> list[Section]:
        section = _section(origin, "R")
        return [section] if section and self.language == "r" else []


def _section(origin: Origin | None, suffix: str) -> Section | None:
    if not origin or not (path := origin.report.folder / f"script.{suffix}").is_file():
        return None
    return path, "setting" if origin.part == "introduction" else origin.part


def _scripted(reports: list[BuiltIn]) -> list[Path]:
    return [module_file(name) for report in reports for name in report.scripted]


def _python_of(reports: list[BuiltIn]) -> list[Path]:
    names = (name for report in reports for name in report.scripted + report.modules)
    return list(map(module_file, names))


def attachments(lineage: Lineage) -> list[str]:
    found = {}
    if base := lineage.base:
        found = {p.name: f"{base.name}/{p.name}" for p in base.folder.glob("*.csv.j2")}
    if lineage.folder:
        found |= {path.name: path.name for path in lineage.folder.glob("*.csv.j2")}
    return sorted(found.values())


def own_folders(lineage: Lineage, project: Path) -> list[Path]:
    """Where the user's templates, pictures and bibliographies are."""
    if lineage.folder:
        return [lineage.folder]
    folders = [project / "templates" / lineage.name, project / "templates"]
    for folder in reversed(folders):
        if folder.exists() and not is_inside(folder, project):
            raise InputError(
                f"{folder} is a link that leads out of the project. Put a copy of that "
                "folder in its place."
            )
    return folders


def overrides(lineage: Lineage, folder: Path, project: Path) -> dict[str, Path]:
    """The user's templates, by the name of the built-in one that they replace."""
    base = lineage.base
    if not base or folder.resolve() == base.folder.resolve():  # as in a checkout
        return {}
    known = [path.name for path in base.folder.glob("*.j2")]
    if lineage.folder:  # its parts are found by their own names
        known = ["setting.qmd.j2"]
    found = {}
    for path in sorted(folder.glob("[!.]*")):
        is_text = {".j2", ".qmd"} & {*path.suffixes} and not path.name.endswith("~")
        if path.name in known:
            if not is_inside(path, folder, project):
                raise InputError(
                    f"{path} is a link to a file outside its folders. Copy that file "
                    "here instead."
                )
            found[f"{base.name}/{path.name}"] = path
        elif is_text and not lineage.folder:
            hint = suggestion(path.name, known)
            warn(f"{path} replaces no template and is unused.{hint}")
    return found
