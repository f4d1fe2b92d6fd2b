"""Start each run and Python script as a copy of a Python with its libraries loaded.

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
import runpy
import signal
import subprocess
import sys
import threading
import time
import traceback
from importlib import import_module
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle, send_handle
from pathlib import Path
from tempfile import TemporaryFile

from report.checking.scripts import _execute as execute_anew
from report.runner.process import WORKER_SETTINGS

LIBRARIES = """
matplotlib.backends.backend_agg matplotlib.backends.backend_svg matplotlib.pyplot
matplotlib.backends.backend_pdf pandas report.assignment.loading
report.assignment.resolving report.runner.notebooks.cells
report.runner.notebooks.running report.runner.solver
report.runner.worker scipy.stats sklearn.neural_network statsmodels.api
sympy.tensor.tensor tests.computed
""".split()


class Server:
    """The tests' end of the connection to the server."""

    def __init__(self):
        self.connection, its_end = Pipe()
        self.turn = threading.Lock()  # `mark` starts runs from several threads
        with its_end:
            self.process = subprocess.Popen(
                [sys.executable, "-m", __name__, str(its_end.fileno())],
                cwd=Path(__file__).parents[1],
                env=os.environ | WORKER_SETTINGS,
                pass_fds=[its_end.fileno()],
            )

    def start_worker(self, request_file, mark):
        """Take the place of `report.runner.process.start_worker`."""
        reading, writing = os.pipe()
        pid = self._fork("worker", str(request_file), Path.cwd(), (writing, 2), mark)
        os.close(writing)
        return Worker(self, pid, os.fdopen(reading, "rb"))

    def execute(self, program, script, folder, timeout):
        """Take the place of `report.checking.scripts._execute`."""
        if program != sys.executable:
            return execute_anew(program, script, folder, timeout)
        with TemporaryFile("w+") as out, TemporaryFile("w+") as err:
            pid = self._fork("script", script, folder, (out.fileno(), err.fileno()), {})
            status = Worker(self, pid, None).wait()
            out.seek(0)
            err.seek(0)
            return subprocess.CompletedProcess(script, status, out.read(), err.read())

    def _fork(self, kind, file, folder, stdout_and_stderr, mark):
        environment = os.environ | WORKER_SETTINGS | mark
        with self.turn:
            self.connection.send((kind, file, folder, environment))
            for handle in stdout_and_stderr:
                send_handle(self.connection, handle, self.process.pid)
            return self.connection.recv()

    def exit_status(self, pid):
        with self.turn:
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
            case kind, file, folder, environment:
                handles = recv_handle(connection), recv_handle(connection)
                pid = os.fork()
                if not pid:
                    connection.close()
                    do_and_exit(kind, file, folder, environment, handles)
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
    import_module("threadpoolctl").threadpool_info()  # which remembers its search
    gc.freeze()  # or each copy's first collection would touch all of the memory


def do_and_exit(kind, file, folder, environment, handles):
    """Do one run or one script in this copy of the server."""
    try:
        for number, handle in enumerate(handles, 1):
            os.dup2(handle, number)
            os.close(handle)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        atexit._clear()
        if kind == "script":
            runpy.run_path(file, run_name="__main__")
        else:
            from report.runner import own_code, solver, worker

            own_code.HOME = solver.HOME = Path.cwd()  # a new Python notes it on import
            worker.main(file)
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
