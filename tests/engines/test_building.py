"""Builds are repeatable, all or nothing, and use the engine that was asked for."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from report.engines import pandoc
from report.files import compute_checksums
from tests.support import command

OUT = Path("build/makeham")


@pytest.fixture(autouse=True)
def one_question(empty_folder):
    Path("coursework.toml").write_text("[makeham]\nquestions = [7]")


def override(text):
    Path("templates/makeham").mkdir(parents=True, exist_ok=True)
    Path("templates/makeham/q07.qmd.j2").write_text(text)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lee-carter", "forecast"])
def test_two_processes_write_the_same_bytes(name):
    for seed in "12":
        arguments = [
            "build",
            name,
            "--out",
            f"out{seed}",
            "--sex",
            "female",
            "--ages",
            "60-89",
        ]
        environment = os.environ | {"PYTHONHASHSEED": seed}
        subprocess.run(
            [sys.executable, "-m", "report", *arguments], env=environment, check=True
        )
    assert f"{name}/{name}.pdf" in compute_checksums(Path("out1"))
    assert compute_checksums(Path("out1")) == compute_checksums(Path("out2"))


def test_no_earlier_figure_or_format_survives():
    command("build", "makeham")
    Path("coursework.toml").write_text("[makeham]\nquestions = [8]")
    command("build", "makeham", "--to", "html")
    assert [path.name for path in OUT.glob("figures/*.svg")] == ["hazard.svg"]
    assert (OUT / "figures/hazard.png").exists()
    assert not (OUT / "makeham.pdf").exists()
    assert [path.name for path in Path("build").glob("[!.]*")] == ["makeham"]


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("Fine.\n{{ q.nonsense }}", 2, "nonsense"),
        ("Fine.\n{% if %}", 2, "Expected an expression"),
        ("Fine.\n{{ 1 / 0 }}", 2, "division by zero"),
        ("Fine.\n{{ code('nonsense') }}", 2, "nonsense"),
        ("Fine.\nSee @fig-nonsense.", 1, "unknown reference"),
        ("Fine.\n$\\nonsense{x}$", 1, "nonsense"),
        ("Fine.\nAs [@nonsense2020] shows.", 1, "not found"),
        ("Fine.\n![Old](figures/cdf.svg)", 1, "cdf.svg"),
    ],
)
def test_a_template_error_names_its_line_and_spares_the_previous_report(
    text, status, cause
):
    command("build", "makeham", "--to", "qmd")
    before = compute_checksums(Path("build"))
    override(text)
    said = command("build", "makeham", "--to", "html", status=status).stderr
    assert "q07.qmd.j2, line 2" in said
    assert cause in said
    assert compute_checksums(Path("build")) == before


def test_an_interrupt_while_typesetting_spares_the_previous_report(monkeypatch):
    command("build", "makeham", "--to", "qmd")
    before = compute_checksums(Path("build"))
    monkeypatch.setattr(
        pandoc, "render", lambda *_, **__: signal.raise_signal(signal.SIGINT)
    )
    command("build", "makeham", "--seed", 1, status=1)
    assert compute_checksums(Path("build")) == before


def test_an_interrupt_between_the_two_renames_restores_it(monkeypatch):
    command("build", "makeham", "--to", "qmd")
    before, rename = compute_checksums(Path("build")), Path.rename

    def interrupted(path, target):
        if ".new-" in path.name:
            raise KeyboardInterrupt
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    command("build", "makeham", "--to", "qmd", "--seed", 1, status=1)
    assert compute_checksums(Path("build")) == before


def test_edits_to_a_built_project_are_kept_aside():
    command("build", "makeham", "--to", "qmd")
    (OUT / "makeham.qmd").write_text("My own words")
    assert "makeham.edited-1" in command("build", "makeham", "--to", "qmd").stderr
    assert Path("build/makeham.edited-1/makeham.qmd").read_text() == "My own words"


def test_a_stranger_s_folder_is_not_replaced():
    override("Mine")
    assert "--out" in command("build", "makeham", "--out", "templates", status=2).stderr
    assert Path("templates/makeham/q07.qmd.j2").read_text() == "Mine"


def test_quarto_is_missed_clearly():
    said = command("build", "makeham", "--engine", "quarto", status=2).stderr
    assert "--engine pandoc" in said


def test_a_swap_that_was_killed_halfway_loses_nothing():
    command("build", "makeham", "--to", "qmd")
    (OUT / "notes.txt").write_text("Mine")
    OUT.rename("build/.makeham.old")
    command("build", "makeham", "--to", "qmd")
    assert (OUT / "makeham.qmd").exists()
    assert Path("build/makeham.edited-1/notes.txt").read_text() == "Mine"


def test_hidden_files_stay_and_debris_is_no_edit():
    (OUT / ".git/refs").mkdir(parents=True)
    (OUT / ".git/HEAD").write_text("Mine")
    for _ in range(2):
        assert "edited" not in command("build", "makeham", "--to", "qmd").stderr
        (OUT / ".quarto/idx").mkdir(parents=True)
        for name in ".DS_Store", "figures/.DS_Store", "Thumbs.db", ".notes":
            (OUT / name).touch()
    assert (OUT / ".git/HEAD").read_text() == "Mine"
    assert (OUT / ".git/refs").is_dir()


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("figures/.notes", Path.touch),
        ("drafts", Path.mkdir),
        ("link", lambda path: path.symlink_to("nowhere")),
    ],
)
def test_nothing_else_is_deleted_either(name, make):
    command("build", "makeham", "--to", "qmd")
    make(OUT / name)
    assert "makeham.edited-1" in command("build", "makeham", "--to", "qmd").stderr
    assert os.path.lexists(f"build/makeham.edited-1/{name}")


def test_a_built_folder_may_be_a_link():
    Path("elsewhere").mkdir()
    OUT.parent.mkdir()
    OUT.symlink_to("../elsewhere")
    for _ in range(2):
        command("build", "makeham", "--to", "qmd")
    assert OUT.is_symlink()
    assert Path("elsewhere/makeham.qmd").exists()


def on_a_full_disk(*arguments):
    """No file can grow, as a limit on their size has it."""
    code = (
        "import resource; from report.cli.main import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9)); main()"
    )
    line = [sys.executable, "-B", "-c", code, *arguments]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "The disk is full" in done.stderr.splitlines()[-1]
    assert len(done.stderr.splitlines()[-1]) < 250


@pytest.mark.parametrize("arguments", [["init"], ["check", "--blank", "mine.toml"]])
def test_a_full_disk_leaves_no_empty_file(arguments):
    Path("coursework.toml").unlink()
    on_a_full_disk(*arguments)
    assert not [path for path in Path().rglob("*") if path.is_file()]
    command(*arguments)


def test_init_fills_an_empty_file_of_settings():
    Path("coursework.toml").write_text("")
    command("init", "makeham")
    assert "version = 1" in Path("coursework.toml").read_text()


@pytest.mark.parametrize(
    ("code", "advice"),
    [(errno.ENOSPC, "disk is full"), (errno.EACCES, "close the file")],
)
def test_a_failure_while_publishing_is_told_briefly(monkeypatch, code, advice):
    command("build", "makeham", "--to", "qmd")
    before, copy = compute_checksums(Path("build")), shutil.copyfile

    def failing(source, target):
        if ".new" in str(target):
            raise OSError(code, os.strerror(code), str(target))
        return copy(source, target)

    monkeypatch.setattr(shutil, "copyfile", failing)
    said = command("build", "makeham", "--to", "qmd", "--seed", 1, status=1).stderr
    assert advice in said.splitlines()[-1]
    assert len(said.splitlines()[-1]) < 250
    assert compute_checksums(Path("build")) == before
