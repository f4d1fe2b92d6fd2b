"""Faults of Windows and macOS that any system can imitate."""

import errno
import os
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from analysis import _errors
from report import cleanup
from report.runner import own_code
from tests.notebooks.making import notebook
from tests.support import ROOT, answers, command, folder, needs, write

WINDOWS = SimpleNamespace(platform="win32", executable=sys.executable)


def refuse(path, *arguments, **options):
    raise PermissionError(errno.EACCES, "Access is denied", str(path))


def build(text):
    said = command("build", folder("", text), "--to", "qmd").stderr
    assert text in Path("build/own/own.qmd").read_text("utf-8")
    return said


def entries_of_build():
    return sorted(p.name for p in Path("build").iterdir() if p.suffix != ".lock")


@pytest.mark.parametrize("failing", [["rmdir"], ["unlink"], ["rmdir", "unlink"]])
def test_a_failed_clean_up_blocks_no_build(monkeypatch, tmp_path, failing):
    """OneDrive lets a folder be renamed, but may refuse to remove it or its files."""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with monkeypatch.context() as onedrive:
        for name in failing:
            onedrive.setattr(os, name, refuse)
        for text in "First", "Second", "Third":
            assert "Warning" not in build(text)
        command("submit", "own")
        assert len(entries_of_build()) > 2
    assert "Warning" not in build("Fourth")
    assert entries_of_build() == ["own", "submission.zip"]


def test_an_edited_report_that_cannot_be_put_away_is_not_lost(monkeypatch):
    build("First")
    write({"build/own/notes.txt": "Mine"})
    rename = Path.rename
    with monkeypatch.context() as locked:
        locked.setattr(
            Path,
            "rename",
            lambda path, to: (refuse if ".old" in path.name else rename)(path, to),
        )
        for text in "Second", "Third":
            assert "The next build will try again" in build(text)
    assert "own.edited-1" in build("Fourth")
    assert Path("build/own.edited-1/notes.txt").read_text() == "Mine"
    assert entries_of_build() == ["own", "own.edited-1"]


def test_the_empty_folders_that_an_earlier_release_left_block_no_build():
    for name in "old", "new":
        Path(f"build/.own.{name}/filters").mkdir(parents=True)
    assert "Warning" not in build("First")
    assert entries_of_build() == ["own"]


def test_a_clean_up_follows_no_link():
    write({"mine/notes.txt": "Mine", "scratch/inner/file": ""})
    Path("scratch/link").symlink_to("../mine")
    Path("scratch/inner").chmod(0o500)
    cleanup.discard(Path("scratch"))
    assert not Path("scratch").exists()
    assert Path("mine/notes.txt").read_text() == "Mine"


def test_a_kernel_behind_a_launcher_closes_its_files():
    """On Windows, the python.exe of a venv starts the real Python as its child."""
    write({"bin/python": f'#!/bin/sh\n{shlex.quote(sys.executable)} "$@"\nexit $?'})
    Path("bin/python").chmod(0o755)
    name = notebook("file = open('out.txt', 'w')\nfile.write('kept open')")
    command("results", name, "--kernel", "bin/python")
    assert Path("out.txt").read_text() == "kept open"


@pytest.mark.parametrize(
    ("python", "advice"),
    [
        (r"C:\Łukasz\python.exe", [r"C:\Łukasz\python.exe -m pip install scipy"]),
        (
            r"C:\My work\python.exe",
            [
                r'"C:\My work\python.exe" -m pip install scipy',
                r'In PowerShell, use: & "C:\My work\python.exe" -m pip install scipy',
            ],
        ),
    ],
)
def test_the_advice_to_install_suits_both_shells(monkeypatch, python, advice):
    monkeypatch.setattr(_errors, "sys", WINDOWS)
    monkeypatch.setattr(own_code, "sys", WINDOWS)
    monkeypatch.setattr(own_code, "has_module", lambda *_: True)
    assert own_code.format_install_command("scipy", python).splitlines() == advice


def test_a_mac_without_rosetta_is_told_how_to_get_it(monkeypatch):
    def for_another_processor(*arguments, **options):
        raise OSError(86, "Bad CPU type in executable")

    monkeypatch.setattr(subprocess, "run", for_another_processor)
    said = command("build", folder("", "On a Mac."), status=1).stderr
    assert "softwareupdate --install-rosetta" in said


@pytest.mark.parametrize("platform", ["win-arm64", "win32"])
def test_a_python_that_pandoc_lacks_is_refused_before_installing(platform):
    write({"tools/install.py": (ROOT / "tools/install.py").read_text("utf-8")})
    done = subprocess.run(
        [sys.executable, "tools/install.py"],
        env=os.environ | {"_PYTHON_HOST_PLATFORM": platform},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, "(64-bit)" in done.stderr) == (1, True)
    assert not Path(".venv").exists()


def test_a_table_of_settings_counts_whatever_its_capitals():
    folder("def q01(fee): return {'fee': fee}", outline="[settings]\nfee = 25")
    write({"coursework.toml": "[OWN]\nfee = 30"})
    assert answers("own") == {"q01": {"fee": 30}}
    write({"coursework.toml": "[OWN]\nfee = 30\n[own]\nfee = 31"})
    assert "unknown key OWN" in command("results", "own", status=2).stderr


def test_the_zip_loses_no_file_where_capitals_do_not_count():
    folder("def q01(folder): return {'x': (folder / 'Results.json').read_text()}")
    write({"own/Results.json": "mine"})
    command("submit", "own")
    with zipfile.ZipFile("build/submission.zip") as archive:
        names = archive.namelist()
        assert archive.read("source/own/Results.json") == b"mine"
    assert len({name.lower() for name in names}) == len(names)


def test_two_files_that_differ_only_in_capitals_are_pointed_out():
    folder("def q01(folder): return {n: (folder / n).read_text() for n in 'aA'}")
    write({"own/a": "1", "own/A": "2"})
    needs(Path("own/a").read_text() == "1", "a disk on which capitals count")
    assert "Two files are called a, apart" in command("submit", "own").stderr


@pytest.mark.parametrize(
    ("address", "advice"),
    [(r"Images\Plot.png", "Write / after"), ("fig%232.png", "Rename the picture")],
)
def test_a_picture_s_awkward_address_gets_its_own_advice(address, advice):
    said = command("build", folder("", f"![]({address})"), status=2).stderr
    assert "q01.qmd.j2, line 1" in said and advice in said


def test_the_suffix_that_notepad_adds_is_pointed_out():
    write({f"{folder('')}/reference.toml.txt": "[own]\nq01.x = 9"})
    assert "rename it reference.toml" in command("check", "own", status=1).stderr
    write({"coursework.toml.txt": ""})
    assert "rename it coursework.toml" in command("results", "own").stderr


def test_two_such_files_do_not_replace_a_built_one():
    names = "results.json", "Results.json"
    folder(
        f"def q01(folder): return {{'x': [open(folder / n).read() for n in {names}]}}"
    )
    write({"own/results.json": "1", "own/Results.json": "2"})
    command("submit", "own")
    with zipfile.ZipFile("build/submission.zip") as archive:
        assert b'"report": "own"' in archive.read("own/results.json")
