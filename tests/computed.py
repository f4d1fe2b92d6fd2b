"""Compute each built-in answer, and draw each figure, once for all the tests.

The answers go through the cache that the preview uses. Its key holds the function
and all its arguments, the table included. Nothing is kept after the tests end.
"""

from dataclasses import dataclass, replace
from pathlib import Path

from report.files import replace_file
from report.runner.process import Run
from report.tracing import compute_digest
from report.writing.figures import drawing


@dataclass(frozen=True)
class Store:
    """A folder of files, which a run reads as it reads the preview's dictionary."""

    folder: Path

    def get(self, name, default=None):
        path = self.folder / name
        if path.is_dir():
            return Store(path)
        return path.read_bytes() if path.exists() else default

    def add(self, name, content):
        if not (self.folder / name).exists():
            replace_file(self.folder / name, content)


def share_answers(monkeypatch, store):
    """Give the store to each run that has none of a user's code."""
    start, end = Run.start, Run.__exit__

    def start_with_store(run):
        assignment = run.assignment
        is_built_in = not assignment.program.code and not assignment.notebook
        if is_built_in and run.request.memory is None:
            run.request = replace(run.request, memory=store)
        return start(run)

    def end_and_store(run, *error):
        if run.request.memory is store:
            for function, entries in run.memory.items():
                for recipe, entry in entries.items():
                    store.add(f"{function}/{recipe}", entry)
        return end(run, *error)

    monkeypatch.setattr(Run, "start", start_with_store)
    monkeypatch.setattr(Run, "__exit__", end_and_store)


def share_figures(monkeypatch, store):
    draw = drawing.draw_svg

    def draw_once(drawing):
        name = f"{compute_digest(drawing)}.svg"
        svg = store.get(name) or draw(drawing)
        store.add(name, svg)
        return svg

    monkeypatch.setattr(drawing, "draw_svg", draw_once)
