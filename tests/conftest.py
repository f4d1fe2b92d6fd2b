import os
import signal

import pytest
from hypothesis import HealthCheck, settings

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


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Each test starts in an empty folder, with no default data, Quarto or proxy."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MORTALITY_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "*")
    folders = os.environ["PATH"].split(os.pathsep)
    kept = [f for f in folders if not os.access(f"{f}/quarto", os.X_OK)]
    monkeypatch.setenv("PATH", os.pathsep.join(kept))
