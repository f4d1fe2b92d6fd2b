"""Which templates, listings and folders make up a job's document."""

from dataclasses import replace
from pathlib import Path

from analysis._errors import InputError
from report.bundled import ANALYSIS, DEFAULT_DATA
from report.documents.listings import Listings
from report.documents.plan import Part, Plan
from report.files import is_inside, read_text, suggestion
from report.messages import warn
from report.project.assignment import Assignment, Origin
from report.project.job import Job

_SUFFIXES = {"python": "py", "r": "R"}


def has_scripts(job: Job) -> bool:
    return job.assignment.is_built_in and bool(job.assignment.workings.script)


def make_plan(job: Job) -> Plan:
    assignment, settings = job.assignment, job.settings
    base, own = assignment.base, None if assignment.is_built_in else assignment.folder
    folders = [own] if own else _template_folders(job)

    def opening(name: str) -> Part | None:
        if base or (assignment.folder / f"{name}.qmd.j2").is_file():
            return _part(job, name, Origin(base, name) if base else None)
        return None

    def setting(report: Assignment) -> tuple[Part, str]:
        name = f"{report.name}-setting"
        return _part(job, name, Origin(report, "setting"), borrowed=True), report.title

    # Quarto would reformat a date, or reject one like "Spring term".
    subtitle = " · ".join(filter(None, [settings.course, settings.date]))
    authors = [
        f"{a.name} ({a.student_number})" if a.student_number else a.name
        for a in settings.authors
    ]
    title = settings.section(job.name).title or settings.title or assignment.title
    front = {"title": title, "subtitle": subtitle, "author": authors}
    numbered = (a.outline.number_sections for a in (assignment, base or assignment))
    return Plan(
        job.name,
        {key: text for key, text in front.items() if text},
        [
            _part(job, name, assignment.origin(name), name in assignment.borrowed)
            for name in included_parts(job)
        ],
        opening("abstract"),
        opening("introduction"),
        {report.name: setting(report) for report in assignment.lenders},
        _attachments(assignment),
        _overrides(job, folders),
        folders,
        own,
        next((choice for choice in numbered if choice is not None), False),
        settings.paper,
        settings.show_code,
        f"{job.name}.{_SUFFIXES[job.language]}" if has_scripts(job) else "",
        DEFAULT_DATA.get(job.default_data or "", ""),
    )


def included_parts(job: Job) -> list[str]:
    parts, asked = job.assignment.parts, job.settings.section(job.name).questions
    wanted = [
        next((p for p in (f"q{q:0>2}", f"q{q}") if p in parts), f"q{q:0>2}")
        if q.isdigit()
        else q
        for q in asked or parts
    ]
    for part in wanted:
        if part not in parts:
            raise InputError(
                f"{job.settings.path}: {job.name}.questions asks for {part}, which "
                f"this report lacks. Choose from {', '.join(parts)}."
            )
    return [part for part in parts if part in wanted]


def script_sources(report: Assignment) -> list[Path]:
    """The files that make up a built-in report's Python script."""
    return [*map(_file, report.workings.script), *report.folder.glob("shown.py")]


def _file(name: str) -> Path:
    return ANALYSIS / f"{name.replace('.', '/')}.py"


def _part(job: Job, name: str, origin: Origin | None, borrowed: bool = False) -> Part:
    assignment, template = job.assignment, f"{name}.qmd.j2"
    is_own = not assignment.is_built_in and (assignment.folder / template).is_file()
    own, inherited = _listings(job, name, origin, is_own, borrowed)
    if not origin:
        return Part(name, template, own, inherited)
    part = Part(
        name, template, own, inherited, origin.report.name, origin.part, borrowed
    )
    return part if is_own else replace(part, template=part.built_in_template)


def _listings(
    job: Job, name: str, origin: Origin | None, has_own_text: bool, borrowed: bool
) -> tuple[Listings, Listings]:
    """Where a part's own text finds code, and where the built-in text does."""
    assignment = job.assignment
    files = assignment.source_files
    own = [path for path in files if path.suffix == ".py"]
    lent = [
        path
        for report in ([origin.report] if origin else assignment.sources)
        for path in (
            *script_sources(report)[::-1],
            *map(_file, report.workings.modules),
        )
    ]
    own_r = [(path, name) for path in files if path.suffix != ".py"]
    lent_r, prefix = [], ""
    if origin:
        section = "setting" if origin.part == "introduction" else origin.part
        lent_r = [(path, section) for path in origin.report.folder.glob("script.R")]
        prefix = f"{origin.report.name}_".replace("-", "_")
    if job.language != "r":
        own_r = lent_r = []
    own_r = own_r if Listings([], own_r).r_section() else []
    # With no text of its own, a part that is answered anew lists the new function.
    anew = not (has_own_text or borrowed) and any(
        f"def {name}(" in read_text(p) for p in own
    )
    return (
        Listings(own + lent, own_r or lent_r, bool(lent)),
        Listings(
            own * anew + lent,
            own_r * (not has_own_text) + lent_r * (not anew),
            True,
            (own, prefix),
        ),
    )


def _attachments(assignment: Assignment) -> list[str]:
    found: dict[str, str] = {}
    for each in filter(None, [assignment.base, assignment]):
        prefix = f"{each.name}/" * each.is_built_in
        found |= {
            path.name: prefix + path.name for path in each.folder.glob("*.csv.j2")
        }
    return sorted(found.values())


def _template_folders(job: Job) -> list[Path]:
    root = job.settings.path.parent / "templates"
    return [root / job.name, root]


def _overrides(job: Job, folders: list[Path]) -> dict[str, Path]:
    """The user's templates, by the name of the built-in one that they replace."""
    base, folder = job.assignment.base, folders[0]
    if not base or folder.resolve() == base.folder.resolve():  # as in a checkout
        return {}
    known = [path.name for path in base.folder.glob("*.j2")]
    if not job.assignment.is_built_in:  # its parts are found by their own names
        known = ["setting.qmd.j2"]
    found = {}
    for path in sorted(folder.glob("[!.]*")):
        is_stray = {".j2", ".qmd"} & {*path.suffixes} and not path.name.endswith("~")
        if path.name in known:
            if not is_inside(path, folder, job.settings.path.parent):
                raise InputError(
                    f"{path} is a link to a file outside its folders. Copy that file "
                    "here instead."
                )
            found[f"{base.name}/{path.name}"] = path
        elif job.assignment.is_built_in and is_stray:
            hint = suggestion(path.name, known)
            warn(f"{path} replaces no template and is unused.{hint}")
    return found
