"""A report that is kept up to date in memory, redoing only what has changed."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from report.documents.listings import Highlighted
from report.documents.typesetting import Drawn, typeset
from report.files import is_debris
from report.project.building import make_draft
from report.project.job import Job
from report.project.planning import make_plan
from report.project.running import Memory
from report.project.solving import Solution

# What the text is made of. A change to any other file may change the answers.
_TEXT = (".j2", ".qmd", ".bib", ".png", ".jpg", ".jpeg", ".svg", ".r")
_IGNORED = ("build", "node_modules", "venv", "site-packages")
_UNSAVED = ("~", ".swp", ".swx", ".tmp", ".bak")

Stamps = dict[Path, tuple[int, int]]


def is_relevant(path: Path) -> bool:
    hidden = path.name.startswith((".", "#")) or path.name.endswith(_UNSAVED)
    return not (hidden or is_debris(path) or path.name in _IGNORED)


def _stamps(path: Path, depth: int = 4) -> Stamps:
    try:
        if not path.is_dir():
            return {path: (path.stat().st_mtime_ns, path.stat().st_size)}
        entries = filter(is_relevant, path.iterdir() if depth else ())
        return {p: s for entry in entries for p, s in _stamps(entry, depth - 1).items()}
    except OSError:  # gone in the meantime, as while an editor saves
        return {}


class Live:
    def __init__(self, make_job: Callable[[], Job], places: list[Path]) -> None:
        """`places` are the files and folders that matter, as far as is known yet."""
        self.places = places
        self._make_job = make_job
        self._solved: tuple[object, Solution] | None = None
        self._memory: Memory = {}
        self._drawn: Drawn = {}
        self._listings = Highlighted()
        self._seen: Stamps | None = None

    def folders(self) -> set[Path]:
        """Those in which a change could matter."""
        paths = [*self.places, *self._look()]
        found = {*(path.resolve().parent for path in paths), *self.places}
        return {folder for folder in found if folder.is_dir()}

    def is_stale(self) -> bool:
        return self._seen != self._look()

    def _look(self) -> Stamps:
        return {
            p: stamp for place in self.places for p, stamp in _stamps(place).items()
        }

    def html(self) -> str:
        self._seen = self._look()
        job = self._make_job()
        if new := [place for place in _data_places(job) if place not in self.places]:
            self.places += new
            self._seen = self._look()
        plan = make_plan(job)
        self._solve(job, self._seen)
        draft = make_draft(job, plan)

        def to_html(text: str) -> str:
            with tempfile.TemporaryDirectory() as scratch:
                shortened = replace(draft, text=text)
                typeset(shortened, Path(scratch), ["html"], "pandoc", self._drawn)
                return Path(scratch, f"{job.name}.html").read_text("utf-8")

        return self._listings.convert(draft.text, to_html)

    def _solve(self, job: Job, seen: Stamps) -> None:
        def inputs() -> object:
            texts = job.settings.path.name, "reference.toml"
            files = {
                p: s
                for p, s in seen.items()
                if p.suffix.lower() not in _TEXT and p.name not in texts
            }
            return files, job.request, job.seed, job.settings.values_for(job.assignment)

        if self._solved and self._solved[0] == inputs():
            job.solution = self._solved[1]
            return
        # The built-in functions' values stay, each under the inputs that gave it.
        if len(self._memory) > 2000:
            self._memory.clear()
        job.memory = self._memory
        try:
            solution = job.solution
        finally:
            # What the user's own code has just written is no reason to run it again.
            now = self._look()
            seen |= {
                p: s
                for p, s in now.items()
                if p.suffix not in (".py", ".j2", ".toml", ".bib")
                and job.assignment.folder in p.parents
            }
            for key in [key for key, value in self._memory.items() if value.is_own]:
                del self._memory[key]
        self._solved = inputs(), solution


def _data_places(job: Job) -> list[Path]:
    source = job.request.source
    return [path for path in (source.path, source.deaths, source.exposures) if path]
