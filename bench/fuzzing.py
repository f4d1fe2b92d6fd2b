"""python -m bench.fuzzing [SEED TRIALS]: find texts that take too long to read.

Each trial repeats a few random pieces of markup, and reads the result as a template, a
.qmd and a notebook. It prints those for which ten times the text takes more than twelve
times as long. Without arguments, it tries each piece by itself.
"""

import json
import random
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import chdir, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from click.testing import CliRunner

from report.cli.main import cli
from report.writing.templates.tags import Names, prepare_template

PIECES = [
    *r"""[ ] ( ) { } * ** _ __ ~ ~~ ^ ` `` ``` " ' $ $$ < > | & @ # ! \ % : - = + 1.
    [0,5) (0,5] ![ ]( ^[ [^ [^a] [@ [a](b) [a][b] ]{ {. {#a} {{ }} {% %} {## {{< {{q.a}}
    $x$ $x^{a}_b$ $$x$$ 5$ $5 \( \) \[ \] \\ \left( \right) \frac \text{ \textbf{a}
    \emph{ \begin{align} \end{align} \begin{itemize} \item \label{a} \ref{a} \foo
    \def\a{b} \a \ax{x} <b> </b> <div> </div> <span> <table> <td> <a <!-- <pre> <img
    <script> <br> ::: :::{.a} --- |-| &amp; @fig-a @a http://a.b word a 1""".split(),
    *("# ", "> ", "- ", "    ", "(a) "),
]
SEPARATORS = ["", " ", " word ", "\n", "\n\n"]
FRAMES = ["{}", "{}", "{}", "$${}$$", "|a|b|\n|-|-|\n|{}|c|", "- {}", "<div>{}</div>"]
LENGTH = 30_000  # characters of the longer text
NOTICEABLE, LONGEST = 1.0, 3  # seconds


class _TooLong(BaseException):
    """Raised to stop a reader that has taken `LONGEST` seconds."""


def read_as_template(text: str) -> None:
    """Find a template's tags. Its prose is then read as that of a .qmd is."""
    prepare_template(text, "q01", Names(frozenset(), frozenset(), frozenset()))


def read_as_qmd(text: str) -> None:
    """Read a text as a .qmd file, up to pandoc's parsing of the result."""
    Path("a.qmd").write_text(text, "utf-8")
    _build("a.qmd")


def read_as_notebook(text: str) -> None:
    """Read a text as a notebook's cell, up to pandoc's parsing of the result."""
    cell = {"cell_type": "markdown", "source": text, "metadata": {}}
    notebook = {"cells": [cell], "nbformat": 4, "nbformat_minor": 4, "metadata": {}}
    Path("a.ipynb").write_text(json.dumps(notebook), "utf-8")
    _build("a.ipynb")


def _build(name: str) -> None:
    """Build a file's .qmd. A refusal is a fine outcome, but a traceback is not."""
    line = ["build", name, "--saved", "--to=qmd"]
    CliRunner().invoke(cli, line, catch_exceptions=False)


def time_reader(read: Callable[[str], None], text: str) -> float:
    """Return the seconds that a reader takes for a text, or at most `LONGEST`."""

    def stop(*_: object) -> None:
        for child in psutil.Process().children():
            child.kill()
        raise _TooLong

    signal.signal(signal.SIGALRM, stop)
    start = time.perf_counter()
    with suppress(_TooLong):
        signal.alarm(LONGEST)
        try:
            read(text)
        finally:
            signal.alarm(0)
    return time.perf_counter() - start


def make_trials(seed: int, count: int) -> Iterator[tuple[str, str]]:
    """Yield random units to repeat, each with a frame to put the repetitions in."""
    chance = random.Random(seed)
    for _ in range(count):
        pieces = chance.choices(PIECES, k=chance.randint(1, 3))
        unit = "".join(piece + chance.choice(SEPARATORS) for piece in pieces)
        yield unit, chance.choice(FRAMES)


def report_if_slow(unit: str, frame: str) -> None:
    """Print each reader whose time for a repeated unit grows faster than the text."""
    long, short = (frame.format(unit * (LENGTH // len(unit) // k)) for k in (1, 10))
    for read in read_as_template, read_as_qmd, read_as_notebook:
        try:
            if (seconds := time_reader(read, long)) < NOTICEABLE:
                continue
            ratio = seconds / time_reader(read, short)
        except Exception as error:
            print(f"{read.__name__} {unit!r} in {frame!r}: {error!r:.80}", flush=True)
            continue
        if ratio > 12 or seconds >= LONGEST:
            result = f"{seconds:.1f} s, × {ratio:.0f}"
            print(f"{read.__name__} {unit!r} in {frame!r}: {result}", flush=True)


def main() -> None:
    """Run the trials that the command line asks for, in a temporary folder."""
    singles = ((f"{piece}a ", "{}") for piece in PIECES)
    trials = make_trials(*map(int, sys.argv[1:])) if sys.argv[1:] else singles
    with TemporaryDirectory() as folder, chdir(folder):
        for unit, frame in trials:
            report_if_slow(unit, frame)


if __name__ == "__main__":
    main()
