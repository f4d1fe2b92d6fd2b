"""Choose the template and the code listings for each section of a document."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from analysis import InputError
from report.assignment.lineage import Lineage, Origin
from report.assignment.listings import (
    Listings,
    Section,
    get_module_file,
    has_definition,
)
from report.assignment.model import Borrowing, Text, make_function_name
from report.assignment.outline import BuiltIn
from report.assignment.places import OUTLINE
from report.files import is_inside, suggest_similar
from report.messages import warn


@dataclass(frozen=True)
class TextFinder:
    """Finds the template and code listings for each section of an assignment."""

    lineage: Lineage
    included: list[str]
    language: str

    def find_opening(self, name: str) -> Text | None:
        """Return the text of the abstract or the introduction, if there is one."""
        if base := self.lineage.base:
            return self._make_text(name, Origin(base, name))
        return self._make_text(name, None) if self._has_own_template(name) else None

    def list_part_texts(self, part: str) -> list[Text]:
        """List the templates to print for a part, or none if it is left out.

        The first part that is borrowed from a report is preceded by that report's
        notation.
        """
        if part not in self.included:
            return []
        origin, folder = self.lineage.origins[part], self.lineage.folder
        if folder and not origin and not self._has_own_template(part):
            known = [file.name for file in folder.glob("*.qmd*")]
            raise InputError(
                f"{folder / OUTLINE} lists {part}, but {folder / part}.qmd.j2 does not "
                f"exist.{suggest_similar(f'{part}.qmd.j2', known)} Create that file, "
                f"or remove {part} from `parts`."
            )
        text = self._make_text(part, origin)
        if not origin or origin.report == self.lineage.base:
            return [text]
        report = origin.report
        if part != self._list_parts_taken_from(report)[0][1]:
            return [text]
        origin = Origin(report, "setting", is_borrowed=True)
        setting = self._make_text(f"{report.name}-setting", origin)
        return [replace(setting, heading=f"# The setting: {report.title}\n\n"), text]

    def _has_own_template(self, name: str) -> bool:
        """Return whether the user's folder has a template with this name."""
        folder = self.lineage.folder
        return folder is not None and (folder / f"{name}.qmd.j2").is_file()

    def _list_parts_taken_from(self, report: BuiltIn) -> list[tuple[str, str]]:
        """List the original and the new name of each part taken from a report."""
        origins = ((self.lineage.origins[part], part) for part in self.included)
        return [(o.part, part) for o, part in origins if o and o.report == report]

    def _make_text(self, name: str, origin: Origin | None) -> Text:
        """Return the `Text` for the user's template, or else the inherited one."""
        inherited = self._make_inherited_text(name, origin) if origin else None
        if inherited and not self._has_own_template(name):
            return inherited
        reports = [origin.report] if origin else self.lineage.source_reports
        listings = Listings(
            python=self._own_python_files + _list_report_modules(reports),
            r=self._find_own_r_sections(name) or self._find_built_in_r_sections(origin),
            script=None
            if has_definition(self._own_python_files, name)
            else _find_script_section(origin, "py"),
            scripted=_list_scripted_modules(reports),
            whole_package=bool(reports),
        )
        template = f"{name}.qmd.j2"
        return Text(name, template, listings, self.included, inherited=inherited)

    def _make_inherited_text(self, name: str, origin: Origin) -> Text:
        """Return the `Text` for the built-in template that a part comes from."""
        report = origin.report
        python, r = (
            _list_report_modules([report]),
            self._find_built_in_r_sections(origin),
        )
        script = _find_script_section(origin, "py")
        if not self._has_own_template(name):
            # If the user replaced only the function, list the user's code.
            if not origin.is_borrowed and has_definition(self._own_python_files, name):
                python, r, script = self._own_python_files + python, [], None
            r = self._find_own_r_sections(name) + r
        listings = Listings(
            python=python,
            r=r,
            script=script,
            scripted=_list_scripted_modules([report]),
            whole_package=True,
            replacing=(self._own_python_files, make_function_name(report.name, "")),
        )
        template = f"{report.name}/{origin.part}.qmd.j2"
        names = dict(
            reversed(self._list_parts_taken_from(report))
        )  # the first use of each
        if not origin.is_borrowed:
            parts = [old for old, new in names.items() if old == new]
            return Text(name, template, listings, parts, needs_built_in_keys=True)
        borrowing = Borrowing(report.name, report.title, names | {origin.part: name})
        return Text(name, template, listings, list(names), borrowing=borrowing)

    def _find_own_files(self, pattern: str) -> list[Path]:
        """List the files in the user's folder that match a glob pattern."""
        folder = self.lineage.folder
        found = sorted(folder.glob(pattern)) if folder else []
        return [path for path in found if folder and is_inside(path, folder)]

    @cached_property
    def _own_python_files(self) -> list[Path]:
        """Return the Python files in the user's folder, with answers.py first."""
        files = self._find_own_files("[!.]*.py")
        return sorted(files, key=lambda path: path.name != "answers.py")

    def _find_own_r_sections(self, name: str) -> list[Section]:
        """List a part's sections in the user's answers.R, if listings are in R."""
        if self.language != "r":
            return []
        scripts = [(path, name) for path in self._find_own_files("answers.[rR]")]
        return scripts if Listings([], scripts).read_r_pieces({}) else []

    def _find_built_in_r_sections(self, origin: Origin | None) -> list[Section]:
        """List a part's section in the built-in R script, if listings are in R."""
        section = _find_script_section(origin, "R")
        return [section] if section and self.language == "r" else []


def _find_script_section(origin: Origin | None, suffix: str) -> Section | None:
    """Return the built-in script and the section for a part, if there is a script."""
    if not origin or not (path := origin.report.folder / f"script.{suffix}").is_file():
        return None
    return path, "setting" if origin.part == "introduction" else origin.part


def _list_scripted_modules(reports: list[BuiltIn]) -> list[Path]:
    """List the module files whose work is also done by the reports' scripts."""
    return [get_module_file(name) for report in reports for name in report.scripted]


def _list_report_modules(reports: list[BuiltIn]) -> list[Path]:
    """List the files of all `analysis` modules that these reports use."""
    names = (name for report in reports for name in report.scripted + report.modules)
    return list(map(get_module_file, names))


def list_attachments(lineage: Lineage) -> list[str]:
    """List the templates of the CSV files that are written beside the report."""
    found = {}
    if base := lineage.base:
        found = {p.name: f"{base.name}/{p.name}" for p in base.folder.glob("*.csv.j2")}
    if lineage.folder:
        found |= {path.name: path.name for path in lineage.folder.glob("*.csv.j2")}
    return sorted(found.values())


def list_own_folders(lineage: Lineage, project: Path) -> list[Path]:
    """List the folders with the user's templates, pictures and bibliographies."""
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


def find_overrides(lineage: Lineage, folder: Path, project: Path) -> dict[str, Path]:
    """Return the user's templates, by the name of the built-in one they replace."""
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
            hint = suggest_similar(path.name, known)
            warn(f"{path} is unused, because no built-in template has that name.{hint}")
    return found
