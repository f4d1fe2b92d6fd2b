"""A report's Python and R scripts, with its data beside them in the course's layout."""

import ast
import sys
from collections.abc import Iterable
from string import Template
from typing import TYPE_CHECKING, Any

from report.bundled import TEMPLATES
from report.documents.listings import r_sections, without_annotations
from report.keys import look_up
from report.project.job import Job
from report.project.planning import has_scripts, script_sources

if TYPE_CHECKING:
    from analysis._types import Array

_IMPORTS = """from functools import cache
from inspect import signature
from pathlib import Path
from matplotlib.backends.backend_pdf import PdfPages"""


def script_files(job: Job) -> dict[str, bytes]:
    """For a user's own assignment, these are simply its source files."""
    if not has_scripts(job):
        return {path.name: path.read_bytes() for path in job.assignment.source_files}
    (data,) = job.solution.tables
    files = {
        f"{job.name}.py": _python(job),
        f"{job.name}.R": _r(job),
        "deaths.csv": _as_the_course_has_it(data.deaths),
        "exposures.csv": _as_the_course_has_it(data.exposures),
    }
    return {name: text.encode() for name, text in files.items()}


def applies(job: Job, key: str) -> bool:
    parts = key.split(".")
    prefixes = (".".join(parts[: n + 1]) for n in range(len(parts)))
    return not any(
        isinstance(look_up(job.results["answers"], f"{prefix}.not_applicable"), str)
        for prefix in prefixes
    )


def _as_the_course_has_it(cells: "Array") -> str:
    rows = (";".join(repr(v).removesuffix(".0") for v in row) for row in cells.tolist())
    return "\n".join(rows).replace(".", ",") + "\n"


def _python(job: Job) -> str:
    """The modules that computed the answers, and a part that runs them."""
    modules, (data,) = job.assignment.workings.script, job.solution.tables
    imports, bodies = ast.parse(_IMPORTS).body, []
    for path in script_sources(job.assignment):
        text = without_annotations(path.read_text("utf-8"))
        found = [
            n
            for n in ast.parse(text).body
            if isinstance(n, ast.Import | ast.ImportFrom)
        ]
        imports += found
        bodies.append("\n".join(text.split("\n")[found[-1].end_lineno :]).strip())
    axes = "ages", "years", "age_widths", "year_widths"
    tail = Template((TEMPLATES / "_scripts/tail.py.txt").read_text("utf-8")).substitute(
        {axis: _python_vector(getattr(data, axis).tolist()) for axis in axes},
        seed=job.seed,
        questions=[part for part in job.assignment.parts if applies(job, part)],
    )
    head = (
        f'"""Run with mortality-report installed: python {job.name}.py\n\n'
        "It prints the answers question by question, and draws the plots into "
        'pyplots.pdf.\n"""\n\n'
    )
    merged = _merged(imports, {f"analysis.{module}" for module in modules})
    return "\n\n\n".join([head + merged, *bodies, tail])


def _merged(imports: Iterable[ast.stmt], inlined: set[str]) -> str:
    """Each import once, the standard library's first."""
    lines: set[str] = set()
    names: dict[str, set[str]] = {}
    for node in imports:
        if not isinstance(node, ast.ImportFrom):
            lines.add(ast.unparse(node))
        elif node.module not in inlined:
            names.setdefault(str(node.module), set()).update(
                map(ast.unparse, node.names)
            )
    lines |= {
        f"from {m} import {', '.join(sorted(found))}" for m, found in names.items()
    }

    def order(line: str) -> tuple[bool, bool, bool, str]:
        package = line.split()[1].partition(".")[0]
        is_ours, is_other = (
            package == "analysis",
            package not in sys.stdlib_module_names,
        )
        return is_ours, is_other, line.startswith("from"), line

    return "\n".join(sorted(lines, key=order))


def _r(job: Job) -> str:
    from analysis.data._table import mid_ages, mid_years

    (data,) = job.solution.tables
    vectors = {
        "ages": mid_ages(data),
        "age_widths": data.age_widths,
        "years": mid_years(data),
        "times": mid_years(data) - data.years[0] + 1,
    }
    text = Template((TEMPLATES / "_scripts/head.R").read_text("utf-8")).safe_substitute(
        {name: _r_vector(values.tolist()) for name, values in vectors.items()},
        name=job.name,
        seed=job.seed,
    )
    script = (job.assignment.folder / "script.R").read_text("utf-8")
    current = "setting"
    for name, body in r_sections(script).items():
        if applies(job, name.replace("-", ".")):
            part = name.partition("-")[0]
            heading = f"question({int(part[1:])})\n" if part != current else ""
            text, current = f"{text}## ---- {name} ----\n{heading}{body}\n\n", part
    return text.rstrip() + "\n"


def _is_run(values: list[Any]) -> bool:
    return values == list(range(int(values[0]), int(values[0]) + len(values)))


def _python_vector(values: list[int]) -> str:
    if len(set(values)) == 1:
        return f"[{values[0]}] * {len(values)}"
    return f"range({values[0]}, {values[-1] + 1})" if _is_run(values) else str(values)


def _r_vector(values: list[float]) -> str:
    texts = [f"{value:g}" for value in values]
    if len(set(values)) == 1:
        return f"rep({texts[0]}, {len(values)})"
    if _is_run(values):
        return f"{texts[0]}:{texts[-1]}"
    lines = (", ".join(texts[i : i + 12]) for i in range(0, len(texts), 12))
    return "c(" + ",\n  ".join(lines) + ")"
