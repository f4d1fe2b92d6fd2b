"""A report's Python and R scripts, with its data beside them in the course's layout."""

import ast
import sys
from collections.abc import Iterable
from string import Template
from typing import Any

from report.assignment.listings import r_sections, without_annotations
from report.assignment.model import Assignment
from report.bundled import ANALYSIS, TEMPLATES
from report.keys import reason_for
from report.runner.process import Solution

_IMPORTS = """from functools import cache
from inspect import signature
from pathlib import Path
from matplotlib.backends.backend_pdf import PdfPages"""


def script_files(assignment: Assignment, solution: Solution) -> dict[str, str]:
    if not assignment.script_sources:
        return {}
    return {
        f"{assignment.name}.py": _python(assignment, solution),
        f"{assignment.name}.R": _r(assignment, solution),
        "deaths.csv": _as_the_course_has_it(solution.table["deaths"]),
        "exposures.csv": _as_the_course_has_it(solution.table["exposures"]),
    }


def _as_the_course_has_it(cells: list[list[float]]) -> str:
    rows = (";".join(repr(v).removesuffix(".0") for v in row) for row in cells)
    return "\n".join(rows).replace(".", ",") + "\n"


def _python(assignment: Assignment, solution: Solution) -> str:
    """The modules that computed the answers, and a part that runs them."""
    answers, sources = solution.results["answers"], assignment.script_sources
    imports, bodies = ast.parse(_IMPORTS).body, []
    for path in sources:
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
        {axis: _python_vector(solution.table[axis]) for axis in axes},
        seed=assignment.program.seed,
        questions=[p.name for p in assignment.parts if not reason_for(answers, p.name)],
    )
    head = (
        f'"""Run with mortality-report installed: python {assignment.name}.py\n\n'
        "It prints the answers question by question, and draws the plots into "
        'pyplots.pdf.\n"""\n\n'
    )
    ours = (p.relative_to(ANALYSIS.parent) for p in sources if ANALYSIS in p.parents)
    merged = _merged(imports, {".".join(p.with_suffix("").parts) for p in ours})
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
        is_other = package not in sys.stdlib_module_names
        return package == "analysis", is_other, line.startswith("from"), line

    return "\n".join(sorted(lines, key=order))


def _r(assignment: Assignment, solution: Solution) -> str:
    vectors = {
        "ages": solution.table["mid_ages"],
        "age_widths": solution.table["age_widths"],
        "years": solution.table["mid_years"],
        "times": solution.table["times"],
    }
    text = Template((TEMPLATES / "_scripts/head.R").read_text("utf-8")).safe_substitute(
        {name: _r_vector(values) for name, values in vectors.items()},
        name=assignment.name,
        seed=assignment.program.seed,
    )
    script = (TEMPLATES / assignment.name / "script.R").read_text("utf-8")
    current = "setting"
    for name, body in r_sections(script).items():
        if not reason_for(solution.results["answers"], name.replace("-", ".")):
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
