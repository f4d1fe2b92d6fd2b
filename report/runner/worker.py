"""Do one run in the separate process, and send its messages to the command."""

import atexit
import json
import logging
import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

import psutil

from analysis import InputError
from report.cleanup import discard
from report.keys import Answer
from report.messages import LOG, explain_error
from report.runner.children import kill_children
from report.runner.containing import contain_run, leave_terminal
from report.runner.flooding import Flood, OutputMeter
from report.runner.own_code import format_user_error
from report.runner.process import Request
from report.runner.saving import Images
from report.tracing import tracing


class _Channel(logging.Handler):
    """Sends messages and log records to the command, through stdout's pipe.

    Everything that is printed, even by C code, goes to stderr instead.
    """

    def __init__(self) -> None:
        super().__init__()
        self._pipe, self._pid = os.fdopen(os.dup(1), "wb"), os.getpid()
        self._turn = threading.Lock()
        os.dup2(2, 1)
        sys.stdout = sys.stderr

    def send(self, *message: object) -> None:
        """Pickle a message, and write it to the command's pipe."""
        if os.getpid() == self._pid:  # not in a process that the user's code forked
            with self._turn, suppress(BrokenPipeError):  # if the command was killed
                self._pipe.write(pickle.dumps(message))
                self._pipe.flush()

    def emit(self, record: logging.LogRecord) -> None:
        """Send a log record to the command."""
        self.send("log", record.levelno, record.getMessage())


class _MeteredStream:
    """A stream that passes on what the user's code prints, until it seems endless."""

    def __init__(
        self, stream: TextIO, meter: OutputMeter, send: Callable[..., None]
    ) -> None:
        self._stream, self._meter, self._send = stream, meter, send

    def write(self, text: str) -> int:
        """Write text, or report endless output and wait to be killed."""
        try:
            self._meter.add_text(text)
        except Flood as flood:
            # The user's loop might catch an exception, so wait to be killed.
            self._stream.write("\n")
            self._send("flooded", str(flood))
            threading.Event().wait()
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def main(request_file: str) -> None:
    """Carry out the request in a file, and send the solution or the error."""
    channel = _Channel()
    LOG.handlers, LOG.propagate = [channel], False
    LOG.setLevel(logging.DEBUG)
    request: Request = pickle.loads(Path(request_file).read_bytes())
    discard(Path(request_file))
    threading.Thread(
        target=_exit_when_command_ends, args=[request.command], daemon=True
    ).start()
    atexit.register(kill_children, os.getpid())
    try:
        if request.is_unattended:
            leave_terminal()
        if request.leniency:
            contain_run(request.assignment.program.folder, request.leniency.scratch)
        fields, figures = _solve_request(request, channel.send)
        channel.send("solved", json.dumps(fields), figures)
    except BaseException as error:
        channel.send(
            "failed", explain_error(error) or _wrap_unexpected_error(error, request)
        )


def _solve_request(
    request: Request, send: Callable[..., None]
) -> tuple[Answer, dict[str, Images]]:
    """Run a notebook or an assignment's functions, and return results and figures.

    Imports are slow, so each kind of run imports only what it needs.
    """
    if request.assignment.notebook:
        from report.runner.notebooks.running import run_notebook

        return run_notebook(request.assignment, send, request.leniency), {}

    from report.runner.cache.memory import CallCache
    from report.runner.calling import Caller
    from report.runner.solver import Solver

    meter = OutputMeter(limits_pace=not request.assignment.timeout)
    sys.stdout = sys.stderr = _MeteredStream(sys.stderr, meter, send)
    reuse = CallCache(request.memory, send)
    with tracing(reuse.record_use):
        return Solver(request, Caller(reuse, send, request.leniency)).solve()


def _wrap_unexpected_error(error: BaseException, request: Request) -> Exception:
    """Return an error for the command to raise, blaming the user's code if any."""
    if code := request.assignment.program.code:  # it may have passed us a bad value
        return InputError(format_user_error(error, code))
    return RuntimeError("".join(traceback.format_exception(error)))


def _exit_when_command_ends(command: int) -> None:
    """Wait until the command's process ends, then end this run and its children.

    A command that is killed cannot end its run itself.
    """
    try:
        parent = psutil.Process(command)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    except psutil.NoSuchProcess:
        pass
    kill_children(os.getpid())
    os._exit(1)
