"""Run a report's scripts, and compare what they print with its results."""

import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from analysis import InputError
from report.assignment.model import Assignment
from report.checking.outcome import (
    FAILED,
    NOT_APPLICABLE,
    PASSED,
    Line,
    Outcome,
    count_verdicts,
)
from report.checking.printed import compare_printed, parse_printed_numbers
from report.cleanup import scratch_folder
from report.files import read_json
from report.keys import MISSING, find_not_applicable_reason, format_question_name
from report.messages import progress, say
from report.rscript import find_rscript
from report.runner.children import marking_children
from report.runner.process import Solution
from report.writing.scripts import script_files

_TIMEOUT = 3600  # gnm takes minutes on a long table


def check_scripts(
    assignment: Assignment, solution: Solution, out: Path
) -> list[Outcome]:
    """Run a report's Python and R scripts, and compare their output with the results.

    If the built folder has the same results, its scripts are run, with any edits.
    Otherwise new scripts are written.
    """
    name, answers = assignment.name, solution.results["answers"]
    files = {n: t.encode() for n, t in script_files(assignment, solution).items()}
    if not files:
        return [
            Outcome(
                name, "scripts", [], count_verdicts([]), [f"{name} has no scripts."]
            )
        ]
    with suppress(InputError):
        stored = read_json(out / name / "results.json")
        if all(stored.get(key) == solution.results[key] for key in ("data", "answers")):
            built = (out / name / file for file in files)
            files |= {path.name: path.read_bytes() for path in built if path.is_file()}
            say(f"Running the scripts in {out / name}")
    programs = {f"{name}.py": sys.executable, f"{name}.R": find_rscript()}
    programs = {script: programs[script] for script in programs if script in files}
    with scratch_folder() as folder:
        for file, content in files.items():
            (folder / file).write_bytes(content)
        runs = {
            script: _run_script(program, script, folder, assignment.timeout or _TIMEOUT)
            for script, program in programs.items()
        }
    # Both must print the same keys, and some for every question.
    printed = {
        script: parse_printed_numbers(run)
        for script, run in runs.items()
        if isinstance(run, str)
    }
    keys = list(dict.fromkeys(key for values in printed.values() for key in values))
    answered = {key.partition(".")[0] for key in keys}
    questions = (
        part.name for part in assignment.parts if format_question_name(part.name)
    )
    keys += [
        q
        for q in questions
        if q not in answered and not find_not_applicable_reason(answers, q)
    ]
    outcomes = []
    for script, run in runs.items():
        if isinstance(run, Line):
            word = "missing" if run.verdict == NOT_APPLICABLE else FAILED
            counts = {PASSED: 0, FAILED: 0} | {word: 1}
            outcomes.append(Outcome(script, "script", [run], counts, [run.comment]))
            continue
        rows = compare_printed(assignment, printed[script], keys, answers)
        counts = count_verdicts(rows, (PASSED, FAILED))
        outcomes.append(Outcome(script, "script", rows, counts))
    return outcomes


def _execute(
    program: str, script: str, folder: Path, timeout: float
) -> "subprocess.CompletedProcess[str]":
    """Run a script in a subprocess, and capture its output."""
    with marking_children() as mark:
        return subprocess.run(
            [program, script],
            cwd=folder,
            env=os.environ | {"LANGUAGE": "en", "PYTHONUTF8": "1"} | mark,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=timeout,
            check=False,
        )


def _run_script(
    program: str | None, script: str, folder: Path, timeout: float
) -> str | Line:
    """Run a script, and return its output or a `Line` that says what went wrong."""

    def make_line(verdict: str, comment: str) -> Line:
        """Return the line for a script that gave nothing to compare."""
        line = Line(script, "The script runs", MISSING, MISSING, None, verdict, comment)
        if verdict == NOT_APPLICABLE:
            return replace(line, why_not_compared="a script that could not be run")
        return line

    if not program:
        return make_line(
            NOT_APPLICABLE, f"R is missing, so {script} was not run. Install R."
        )
    progress(f"running {script}")
    try:
        done = _execute(program, script, folder, timeout)
    except subprocess.TimeoutExpired:
        return make_line(
            FAILED,
            f"{script} did not end within {timeout:g} seconds. Raise --timeout.",
        )
    if "no package called" in done.stderr and "gnm" in done.stderr:
        advice = 'In R, run install.packages("gnm").'
        return make_line(
            NOT_APPLICABLE, f"R's gnm is missing, so {script} was not run. {advice}"
        )
    if done.returncode:
        return make_line(FAILED, f"{script} stopped: {done.stderr.strip()[-600:]}")
    if not parse_printed_numbers(done.stdout):
        return make_line(FAILED, f"{script} printed no answers.")
    return done.stdout
