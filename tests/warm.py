"""Start each run as a copy of a Python that has the libraries loaded already.

A new Python spends up to two seconds on imports, and most tests need a run. The
copy is still a process of its own, and talks through the same pipe. A test of how a
run starts or ends has the mark `cold`, and gets a new Python as a user does.

The copies come from a server, `python -m tests.warm`. They cannot come from the
test's own process, since a process that forks after Typst has run can hang.
"""

import atexit
import gc
import os
import pkgutil
import signal
import subprocess
import sys
import time
import traceback
from importlib import import_module
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle, send_handle
from pathlib import Path

from report.runner.process import WORKER_SETTINGS

# Not report.runner.worker, which notes the current folder when it is imported.
LIBRARIES = """
matplotlib.backends.backend_agg matplotlib.backends.backend_svg matplotlib.pyplot
nbclient pandas psutil report.assignment.loading report.assignment.resolving
scipy.stats sklearn.neural_network statsmodels.api sympy threadpoolctl
""".split()


class Server:
    """The tests' end of the connection to the server."""

    def __init__(self):
        self.connection, its_end = Pipe()
        with its_end:
            self.process = subprocess.Popen(
                [sys.executable, "-m", __name__, str(its_end.fileno())],
                cwd=Path(__file__).parents[1],
                env=os.environ | WORKER_SETTINGS,
                pass_fds=[its_end.fileno()],
            )

    def start_worker(self, request_file):
        """Take the place of `report.runner.process.start_worker`."""
        reading, writing = os.pipe()
        environment = os.environ | WORKER_SETTINGS
        self.connection.send(("start", str(request_file), Path.cwd(), environment))
        for handle in writing, 2:  # the run's stdout and stderr
            send_handle(self.connection, handle, self.process.pid)
        os.close(writing)
        return Worker(self, self.connection.recv(), os.fdopen(reading, "rb"))

    def exit_status(self, pid):
        self.connection.send(("poll", pid))
        return self.connection.recv()

    def close(self):
        self.connection.close()
        self.process.wait()


class Worker:
    """As much of `subprocess.Popen` as a run uses."""

    def __init__(self, server, pid, stdout):
        self.server, self.pid, self.stdout = server, pid, stdout
        self.returncode = None

    def poll(self):
        if self.returncode is None:
            self.returncode = self.server.exit_status(self.pid)
        return self.returncode

    def wait(self, timeout=float("inf")):
        deadline = time.monotonic() + timeout
        while self.poll() is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired("the run", timeout)
            time.sleep(0.002)
        return self.returncode

    def kill(self):
        os.kill(self.pid, signal.SIGKILL)


def serve(connection):
    """Fork a worker for each request, until the tests close the connection."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    load_libraries()
    while True:
        try:
            message = connection.recv()
        except EOFError:
            return
        match message:
            case "start", request_file, folder, environment:
                handles = recv_handle(connection), recv_handle(connection)
                pid = os.fork()
                if not pid:
                    connection.close()
                    become_worker(request_file, folder, environment, handles)
                for handle in handles:
                    os.close(handle)
                connection.send(pid)
            case "poll", pid:
                has_ended, status = os.waitpid(pid, os.WNOHANG)
                code = os.waitstatus_to_exitcode(status) if has_ended else None
                connection.send(code)


def load_libraries():
    from report.startup import prepare_process

    prepare_process()
    ours = pkgutil.walk_packages(import_module("analysis").__path__, "analysis.")
    for name in *LIBRARIES, *(module.name for module in ours):
        import_module(name)
    gc.freeze()  # or each copy's first collection would touch all of the memory


def become_worker(request_file, folder, environment, handles):
    """Do one run in this copy of the server, and exit."""
    try:
        for number, handle in enumerate(handles, 1):
            os.dup2(handle, number)
            os.close(handle)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        atexit._clear()
        import_module("report.runner.worker").main(request_file)
        atexit._run_exitfuncs()
        sys.stderr.flush()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
