"""Start a run in a new process, and receive its messages and results."""

import json
import logging
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from analysis import InputError
from report.assignment.model import Assignment
from report.bundled import SCHEMA
from report.cleanup import discard
from report.keys import Answer
from report.messages import LOG, Failure
from report.runner.children import kill_children, marking_children
from report.tracing import Trace, list_used_paths

# With this process's path, and without the current folder unless that is on it.
_START = """import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command ends the run
sys.path[:] = sys.argv[2:]
from report.startup import prepare_process
prepare_process()
from report.runner.worker import main
main(sys.argv[1])"""
# A set's order is then the same in every run. No plot opens a window.
WORKER_SETTINGS = {"PYTHONHASHSEED": "0", "MPLBACKEND": "agg"}
# Each number of threads rounds differently, which a baseline could take for a change.
WORKER_SETTINGS |= {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_SHORT_LIMIT = 10  # seconds, so that a loop in every cell does not take all day
_GRACE = 5  # seconds for a finished run to close its files and end

TIMED_OUT = "it took too long, and was stopped"  # as a problem of a lenient run

Memory = dict[str, dict[str, bytes]]  # what a run can reuse, by function and recipe


@dataclass(frozen=True)
class Leniency:
    """How to run a student's hand-in: go on after an error, and keep what exists."""

    timeout: float  # for each cell or function, in seconds
    scratch: Path  # a folder that only this run uses
    skipped: Sequence[str] = ()  # the places at which an earlier try crashed or hung

    def choose_time_limit(self, timeouts_so_far: int) -> float:
        """Return the seconds for the next cell, which are few after two timeouts."""
        return self.timeout if timeouts_so_far < 2 else min(self.timeout, _SHORT_LIMIT)


class Cancelled(Exception):
    """Raised in a thread that waits for a run which is no longer wanted."""


class Timeout(InputError):
    """Raised when a run takes longer than it may."""


@dataclass(frozen=True)
class Request:
    """What the command asks a run's process to compute."""

    assignment: Assignment
    everything: bool = False  # also the user's parts that `questions` leaves out
    slips_in: Sequence[str] = ()  # the parts to answer under each classic mistake
    memory: Memory | None = None
    is_unattended: bool = False  # so it neither prints nor reads from the terminal
    leniency: Leniency | None = None
    command: int = field(default_factory=os.getpid)


@dataclass(frozen=True)
class Solution:
    """Everything that a finished run returns: results, figures and printed text.

    It holds only plain data, so reading it imports none of the user's code.
    """

    results: Answer
    # The user's own figures, by key and suffix.
    figures: dict[str, dict[str, bytes]] = field(default_factory=dict)
    # The parts that the user's functions answer, and what each function printed.
    own: list[str] = field(default_factory=list)
    printed: dict[str, str] = field(default_factory=dict)
    # Built-in functions that depend on one of the user's.
    altered: dict[str, str] = field(default_factory=dict)
    # The keys of arrays and series, which JSON makes lists of.
    forms: Answer = field(default_factory=dict)
    tables: dict[str, list[Any]] = field(default_factory=dict)  # for the scripts
    # None where a slip cannot be tried.
    slips: dict[str, dict[str, Answer | None]] = field(default_factory=dict)
    # What each of a notebook's steps gave: outputs and a count, or inline values.
    steps: list[Answer] = field(default_factory=list)
    # Why a notebook's variable is not among its results; under "", why none is.
    unstored: dict[str, str] = field(default_factory=dict)
    # In a lenient run, the other variables of a notebook that has `answers`.
    variables: Answer = field(default_factory=dict)


def make_results(assignment: Assignment, data: Answer, answers: Answer) -> Answer:
    """Put a run's answers and data into the dictionary that results.json holds."""
    return {
        "schema": SCHEMA,
        "version": version("mortality-report"),
        "report": assignment.name,
        "data": data,
        "answers": answers,
    }


class Run:
    """One run of an assignment in a separate process, as the command sees it.

    Use it as a context manager, so that no process is left behind.
    """

    def __init__(self, request: Request, cancel: threading.Event | None = None) -> None:
        """Another thread can end the wait for the solution by setting `cancel`."""
        self.request, self.assignment = request, request.assignment
        self.place = ""  # the user's cell or function that runs, or that ended the run
        # The places and the errors after which a lenient run went on.
        self.problems: list[tuple[str, str]] = []
        self._cancel = cancel or threading.Event()
        self.trace: Trace = {}  # trace and memory are filled even if the run fails
        self.memory: Memory = {}
        self.warnings: list[str] = []
        self._messages: queue.Queue[tuple[Any, ...] | None] = queue.Queue()
        self._process: subprocess.Popen[bytes] | None = None
        self._solution: Solution | None = None
        self._patience = 0
        self._cleanup = ExitStack()
        self._deadline = math.inf
        notebook = self.assignment.notebook
        self.is_needed = not notebook or bool(
            notebook.list_steps() and not notebook.is_saved
        )
        if not self.is_needed:
            self._solution = Solution(make_results(self.assignment, {}, {}))

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *error: object) -> None:
        with self._cleanup:
            if self._process:
                self._end_process(self._process)

    def _end_process(self, process: "subprocess.Popen[bytes]") -> None:
        """Give a finished process time to exit, and kill it if it still runs."""
        try:
            with suppress(subprocess.TimeoutExpired):
                process.wait(self._patience)
        finally:
            if process.poll() is None:
                kill_children(process.pid)
                process.kill()
                process.wait()
            discard(self._file)

    def start(self) -> "subprocess.Popen[bytes]":
        """Start the run's process, unless it has already started, and return it."""
        if self._process is None:
            # Pass the request in a file, to leave stdin free for the debugger.
            with tempfile.NamedTemporaryFile(delete=False) as file:
                self._file = Path(file.name)
                pickle.dump(self.request, file)
            mark = {}
            if self.assignment.folder:  # our own code starts no process
                mark = self._cleanup.enter_context(marking_children())
            self._process = start_worker(self._file, mark)
            pipe = self._process.stdout
            threading.Thread(
                target=self._receive_messages, args=[pipe], daemon=True
            ).start()
        return self._process

    def wait_for_solution(self, is_quiet: bool = False) -> Solution:
        """Wait for the run to finish, and return its `Solution`.

        The run's messages are logged meanwhile, unless `is_quiet` is true.
        """
        if self._solution:
            return self._solution
        process, step = self.start(), self.assignment.name
        while self._solution is None:
            match self._wait_for_message(process):
                case "log", logging.DEBUG, step:
                    LOG.debug(step)
                case "log", level, text if not is_quiet:
                    LOG.log(level, text)
                    if level == logging.WARNING:
                        self.warnings.append(text)
                case "at", where:
                    self.place = where
                case "problem", where, problem:
                    self.problems.append((where, problem))
                case "used", use, state:
                    self.trace[use] = state
                case "kept", function, recipe, entry:
                    self.memory.setdefault(function, {})[recipe] = entry
                case "solved", fields, figures:
                    self._patience = _GRACE if self._must_close_files() else 0
                    self._solution = Solution(**json.loads(fields), figures=figures)
                case "failed", error:
                    self._patience = _GRACE
                    raise error
                case "flooded", problem:
                    raise InputError(f"{self.place or step}: {problem}")
                case ("late",):
                    raise Timeout(
                        f"{self.place or step}: stopped here, because the run took "
                        f"longer than --timeout {self.assignment.timeout:g}. Look for "
                        "a loop that never ends, or allow more seconds."
                    )
                case None:
                    raise _make_early_exit_error(process.wait(), self.place)
        return self._solution

    def _must_close_files(self) -> bool:
        """Return whether a finished run may have files to close, that someone needs."""
        has_written = bool(list_used_paths(self.trace, "written", "appended"))
        is_needed = has_written or not self.request.is_unattended
        return is_needed and not self.request.leniency

    def _receive_messages(self, pipe: BinaryIO) -> None:
        """Queue each message from the run's pipe, and then None when it closes."""
        with pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                message = pickle.load(pipe)
                self._messages.put(message)
                self._start_timeout_clock(message)
        self._messages.put(None)

    def _start_timeout_clock(self, message: tuple[Any, ...]) -> None:
        """Set the deadline at the run's first step, so start-up is not counted."""
        is_step = message[0] == "at" or message[:2] == ("log", logging.DEBUG)
        if is_step and (leniency := self.request.leniency):
            # Each step has its own limit, and a cell gets time to be interrupted.
            self._deadline = time.monotonic() + leniency.timeout + _GRACE
        elif is_step and self.assignment.timeout:
            self._deadline = min(
                self._deadline, time.monotonic() + self.assignment.timeout
            )

    def _wait_for_message(
        self, process: "subprocess.Popen[bytes]"
    ) -> tuple[Any, ...] | None:
        """Return the next message, ("late",) on timeout, or None if the run ended.

        It waits in short steps, because Windows notices Ctrl-C only between them.
        """
        while process.poll() is None:
            if self._cancel.is_set():
                raise Cancelled
            if self._messages.empty() and time.monotonic() > self._deadline:
                return ("late",)
            with suppress(queue.Empty):
                return self._messages.get(timeout=0.1)
        with suppress(queue.Empty):  # a child of a dead run may hold the pipe open
            return self._messages.get(timeout=_GRACE)
        return None


def start_worker(request_file: Path, mark: dict[str, str]) -> "subprocess.Popen[bytes]":
    """Start a Python process that carries out a request and replies on stdout."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START, request_file, *sys.path],
        stdout=subprocess.PIPE,
        env=os.environ | WORKER_SETTINGS | mark,
    )


def _make_early_exit_error(status: int, place: str) -> Exception:
    """Return the error for a process that ended before it sent its results."""
    names = {-each.value: each.name for each in signal.Signals}
    if names.get(status) == "SIGKILL":
        problem = "the system killed the run, probably because memory ran out"
        remedy = "Use smaller arrays, or fewer --ages, --years or paths."
    elif status in names or not 0 <= status < 256:  # Windows has codes for its faults
        problem = f"Python crashed with {names.get(status, hex(status))}"
        remedy = "Look for a library with compiled code that is misused or broken."
    else:
        problem = f"the run exited with status {status} before it had the answers"
        remedy = "Remove the call that ends it, such as os._exit."
    if place:
        return InputError(f"{place}: {problem}. {remedy}")
    return Failure(f"{problem}. {remedy}")


@contextmanager
def running(
    assignments: Sequence[Assignment], everything: bool = False
) -> Iterator[list[Run]]:
    """Yield a `Run` for each assignment, and end their processes afterwards.

    Runs of built-in code start at once. Runs of the user's code take turns, because
    they share the terminal.
    """
    with ExitStack() as stack:
        runs = [stack.enter_context(Run(Request(a, everything))) for a in assignments]
        for run in runs:
            is_users = run.assignment.program.code or run.assignment.notebook
            if run.is_needed and (run is runs[0] or not is_users):
                run.start()
        yield runs
