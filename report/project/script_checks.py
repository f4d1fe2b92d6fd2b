"""Run a report's scripts, and compare what they print with its results."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from analysis._errors import InputError
from report.checking.outcome import Line, Outcome
from report.checking.printed import compare_printed, read_printed
from report.checking.reference import FAILED, NOT_APPLICABLE, PASSED, tally
from report.files import read_json
from report.keys import MISSING
from report.messages import say
from report.project.checks import lines_of
from report.project.job import Job
from report.project.planning import has_scripts
from report.project.references import references
from report.project.scripts import applies, script_files

_TIMEOUT = 3600  # gnm takes minutes on a long table


def check_scripts(job: Job, out: Path) -> list[Outcome]:
    """The built folder's, edits and all, if it has these results; else new ones."""
    if not has_scripts(job):
        return [
            Outcome(job.name, "scripts", [], tally([]), [f"{job.name} has no scripts."])
        ]
    files, built = script_files(job), out / job.name
    with suppress(InputError):
        if read_json(built / "results.json") == job.results:
            files = {
                n: (built / n).read_bytes() if (built / n).is_file() else files[n]
                for n in files
            }
            say(f"Running the scripts in {built}")
    commands = {
        f"{job.name}.py": sys.executable,
        f"{job.name}.R": shutil.which("Rscript"),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        runs = {
            script: _run(job, program, script, folder)
            for script, program in commands.items()
        }
    # Both must print the same keys, and some for every question.
    printed = {
        script: read_printed(run)
        for script, run in runs.items()
        if isinstance(run, str)
    }
    keys = list(dict.fromkeys(key for values in printed.values() for key in values))
    answered = {key.partition(".")[0] for key in keys}
    keys += [p for p in job.assignment.parts if applies(job, p) and p not in answered]
    known, outcomes = references(job.assignment), []
    for script, run in runs.items():
        if isinstance(run, Line):
            word = "missing" if run.verdict == NOT_APPLICABLE else FAILED
            counts = {PASSED: 0, FAILED: 0} | {word: 1}
            outcomes.append(Outcome(script, "script", [run], counts, [run.comment]))
            continue
        # How much memory a model takes is a matter of the language.
        asked = [key for key in keys if not key.endswith(".bytes")]
        rows = compare_printed(printed[script], asked, job.results["answers"])
        counts = {verdict: tally(rows)[verdict] for verdict in (PASSED, FAILED)}
        outcomes.append(Outcome(script, "script", lines_of(rows, known), counts))
    return outcomes


def _run(job: Job, program: str | None, script: str, folder: str) -> str | Line:
    """What the script printed, or why there is nothing to compare."""

    def line(verdict: str, comment: str) -> Line:
        return Line(script, "The script runs", MISSING, MISSING, None, verdict, comment)

    if not program:
        return line(
            NOT_APPLICABLE, f"R is missing, so {script} was not run. Install R."
        )
    job.progress(f"running {script}")
    try:
        done = subprocess.run(
            [program, script],
            cwd=folder,
            env=os.environ | {"LANGUAGE": "en", "PYTHONUTF8": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_TIMEOUT,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return line(FAILED, f"{script} did not end within an hour.")
    if "no package called" in done.stderr and "gnm" in done.stderr:
        advice = 'In R, run install.packages("gnm").'
        return line(
            NOT_APPLICABLE, f"R's gnm is missing, so {script} was not run. {advice}"
        )
    if done.returncode:
        return line(FAILED, f"{script} stopped: {done.stderr.strip()[-600:]}")
    return done.stdout
