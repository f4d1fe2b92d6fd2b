"""The installer, on a project of one line and a folder of wheels for an index."""

import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from tests.support import ROOT, write

# A build backend that needs nothing: its editable wheel lies ready.
BACKEND = """import shutil
def build_editable(folder, *args, **options):
    shutil.copy("made/tiny-1-py3-none-any.whl", folder)
    return "tiny-1-py3-none-any.whl"
build_wheel = build_editable"""


def wheel(folder, name, version, tag="py3-none-any", more=""):
    Path(folder).mkdir(exist_ok=True)
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(f"{folder}/{name}-{version}-{tag}.whl", "w") as archive:
        archive.writestr(f"{name}.py", f"print({version})")
        head = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        archive.writestr(f"{info}/METADATA", head + more)
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{info}/RECORD", "")


@pytest.fixture
def installed(monkeypatch):
    """Install with a pin. Gives what was said, and the version that was taken."""
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(Path("index").resolve()))
    wheel("made", "tiny", 1, more="Requires-Dist: needed\n")
    wheel("index", "needed", 1, tag="cp27-cp27m-win32")
    for version in 2, 3:
        wheel("index", "needed", version)
    system = "requires = []\nbuild-backend = 'backend'\nbackend-path = ['.']"
    write({"backend.py": BACKEND, "pyproject.toml": f"[build-system]\n{system}"})
    Path("tools").mkdir()
    shutil.copy(ROOT / "tools/install.py", "tools")

    def install(pin):
        write({"requirements.txt": f"needed=={pin}"})
        line = [sys.executable, "tools/install.py"]
        said = subprocess.run(line, capture_output=True, text=True, check=True).stderr
        return said, int(subprocess.check_output([".venv/bin/python", "-m", "needed"]))

    return install


@pytest.mark.slow
def test_an_environment_without_pip_is_mended_and_the_pins_hold(installed):
    venv.create(".venv", symlinks=True)
    write({".venv/mine.txt": "Mine"})
    said, version = installed(pin=2)
    assert (version, "newest" in said) == (2, False)
    assert Path(".venv/mine.txt").exists()


@pytest.mark.slow
def test_a_pin_without_a_wheel_for_this_python_gives_way(installed):
    Path(".venv/bin").mkdir(parents=True)
    Path(".venv/bin/python").symlink_to("removed")
    said, version = installed(pin=1)
    assert (version, "newest" in said) == (3, True)
