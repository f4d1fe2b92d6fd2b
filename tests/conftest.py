import os
import signal
import sys

import pytest
from hypothesis import HealthCheck, settings

from report.startup import prepare_process

prepare_process()  # before NumPy is imported, as the command does

from report.checking import scripts  # noqa: E402
from report.runner import process  # noqa: E402
from tests import computed, support, warm  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl+C, and so would the commands that tests stop.
signal.signal(signal.SIGINT, signal.default_int_handler)

WITHOUT_REAL_DATA = """\
The published values, such as deviance 23406.71, were NOT tested.
The real tables belong to third parties, and {folder} lacks them.
Run `make data` to fetch the course's tables, and then run the tests again.
"""
WITHOUT_OTHER_DATA = """\
The tests on these real tables were skipped: {tables}.
docs/testing.md, under "Real tables", says how to get them.
"""


def pytest_addoption(parser):
    parser.addoption(
        "--engine",
        choices=["pandoc", "quarto"],
        default="pandoc",
        help="the engine for the tests that are marked `printing`",
    )


def pytest_configure(config):
    support.ENGINE = config.getoption("--engine")


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """Say in the very last lines which real tables were missing."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if not reporter or hasattr(config, "workerinput"):
        return
    reasons = (str(report.longrepr) for report in reporter.stats.get("skipped", []))
    tables = sorted({name for r in reasons for name in support.tables_lacking(r)})
    if "course" in tables:
        tables.remove("course")
        reporter.write(WITHOUT_REAL_DATA.format(folder=support.REAL), bold=True)
    if tables:
        reporter.write(WITHOUT_OTHER_DATA.format(tables=", ".join(tables)))


@pytest.fixture(autouse=True)
def empty_folder(request, tmp_path, monkeypatch):
    """Each test starts in an empty folder, with no default data or proxy."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MORTALITY_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "*")
    if request.node.get_closest_marker("quarto") or support.by_quarto():
        support.needs_quarto()
    else:
        support.hide_quarto(monkeypatch)


@pytest.fixture(scope="session")
def fork_server():
    server = warm.Server()
    yield server
    server.close()


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """A folder that all the workers of pytest-xdist share."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    return computed.Store(shared / "computed")


@pytest.fixture(autouse=True)
def quick_runs(request, monkeypatch, store):
    """Spare a test the imports and the computations that another test has paid for."""
    if request.node.get_closest_marker("cold"):
        return
    computed.share_answers(monkeypatch, store)
    computed.share_figures(monkeypatch, store)
    if sys.platform == "linux":  # on macOS, a fork without exec is not safe
        server = request.getfixturevalue("fork_server")
        monkeypatch.setattr(process, "start_worker", server.start_worker)
        monkeypatch.setattr(scripts, "_execute", server.execute)
