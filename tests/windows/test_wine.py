"""The Windows installation that .ci/windows makes under Wine, beside this system's.

The installation, the work and the temporary files are all in folders whose names
have a letter outside the code page, as they are for a user called Łukasz.
"""

import json
import os
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

import pytest

from tests.notebooks.making import notebook, picture
from tests.support import case, command, folder, needs, pdf_pages, write
from tests.teaching.making import READ, RIGHT, make_zip, rows, small
from tests.writing.printed import Printed

pytestmark = pytest.mark.windows
PROJECT = os.environ.get("WINDOWS_PROJECT")


@pytest.fixture(autouse=True)
def folder_on_drive_c(empty_folder, monkeypatch):
    needs(PROJECT, "the Windows installation that .ci/windows makes")
    with tempfile.TemporaryDirectory(prefix="Żółć ", dir=Path(PROJECT).parent) as work:
        monkeypatch.chdir(work)
        yield


def on_windows(*arguments, status=0):
    """Run the command under Wine. Return all that it printed."""
    done = subprocess.run(
        ["wine", f"{PROJECT}/.venv/Scripts/mortality-report.exe", *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="cp1252",
        errors="replace",
        timeout=600,
        check=False,
    )
    assert done.returncode == status, done.stdout
    assert "Traceback" not in done.stdout
    return done.stdout


def built_on_both(name, *arguments):
    """Build every format under Wine and here, and require the same text of each."""
    line = "build", name, "--to", "pdf,html,docx", *arguments
    said, stem = on_windows(*line), Path(name).stem
    command(*line, "--out", "here")
    theirs, ours = (Printed(Path(out, stem, stem), said) for out in ("build", "here"))
    assert pdf_pages(f"build/{stem}/{stem}.pdf") == pdf_pages(f"here/{stem}/{stem}.pdf")
    assert theirs.glyphs == ours.glyphs
    assert (theirs.html, theirs.word) == (ours.html, ours.word)
    return theirs, ours


def handed_in(name):
    """Submit under Wine, and unpack the zip into the folder `marker`."""
    assert "1 passed, 0 failed" in on_windows("submit", name)
    with zipfile.ZipFile("build/submission.zip") as archive:
        assert not [name for name in archive.namelist() if "\\" in name]
        archive.extractall("marker")
    assert json.loads(Path("marker/manifest.json").read_bytes())["checks_passed"]


def test_a_report_has_the_same_text_and_passes_its_check():
    built_on_both("makeham")
    assert "20 passed, 0 failed" in on_windows("check", "makeham")


@pytest.mark.parametrize("name", ["g.ipynb", "t.ipynb"])
def test_formulas_and_links_with_letters_outside_ascii(name):
    case("windows/greek")
    theirs, _ = built_on_both(name)
    assert "Warning" not in theirs.said


def test_a_folder_goes_from_its_build_to_the_marker():
    Path(case("windows/folder")).rename("win-folder")
    theirs, ours = built_on_both("win-folder")
    assert theirs.pictures[0].height == ours.pictures[0].height < 600
    assert len(theirs.in_word("pic")) == 3
    assert "1 passed, 0 failed" in on_windows("check", r".\win-folder")
    handed_in("win-folder")
    assert Path("marker/win-folder/größe.png").exists()
    assert "1 passed, 0 failed" in command("check", "marker/win-folder").stdout
    assert "1 passed, 0 failed" in on_windows("check", r"marker\win-folder")


def test_a_notebook_goes_from_its_build_to_the_marker():
    case("windows/notebook")
    assert "0 passed, 1 failed" in on_windows("check", "hw3.ipynb", status=1)
    assert Path("out.txt").read_text() == "kept open"
    write({"reference.toml": "[hw3]\nreserve = 777"})
    theirs, _ = built_on_both("hw3.ipynb")
    theirs.has("μ → é")
    assert theirs.pdf.startswith("Prüfungμ")
    assert "<title>Prüfung μ" in Path("build/hw3/hw3.html").read_text("utf-8")
    assert "Warning" not in theirs.said
    handed_in("hw3.ipynb")
    assert "1 passed, 0 failed" in command("check", "marker/hw3/hw3.ipynb").stdout


def test_an_anonymous_hand_in_under_a_course_s_rules():
    rules = "lang = 'de'\ndate = 'today'\nlogo = 'größe.png'\nshow_code = 'appendix'"
    write({"coursework.toml": f"{rules}\n[[authors]]\nstudent_number = 's123'"})
    write({"reference.toml": "[hw3]\nx = 1"})
    Path("größe.png").write_bytes(picture())
    built_on_both(notebook("x = 1"))[0].has("Anhang: Code")
    notebook("import pathlib\nx, home = 1, str(pathlib.Path.home() / 'hw')")
    handed_in("hw3.ipynb")
    results = json.loads(Path("marker/hw3/results.json").read_bytes())
    assert results["answers"]["home"] == "~\\hw"


def test_a_wrong_answer_fails_whatever_the_case_of_the_name():
    case("windows/case")
    assert "hw3: 0 passed, 1 failed" in on_windows("check", "HW3.ipynb", status=1)
    folder("def q01(): return {'x': 1}")
    write({"own/reference.toml": "[own]\nq01.x = 2"})
    assert "own: 0 passed, 1 failed" in on_windows("check", "OWN", status=1)


def test_two_names_that_differ_only_in_case_are_refused():
    names = notebook("1", name="a/hw3.ipynb"), notebook("2", name="b/HW3.ipynb")
    assert "same name" in on_windows("build", *names, status=2)


def test_a_kernel_is_named_by_the_path_of_its_python_or_refused():
    name = notebook("x = 6 * 7")
    assert "is not installed" in on_windows("results", name, "--kernel=no", status=2)
    python = rf"..\{Path(PROJECT).name}\.venv\Scripts\python"
    assert '"x": 42' in on_windows("results", name, "--kernel", python)


def test_a_second_build_replaces_the_first_and_keeps_an_edit():
    for text in "First", "Second":
        assert "Warning" not in on_windows("build", folder("", text), "--to=pdf")
    assert "Second" in pdf_pages("build/own/own.pdf")[0]
    shutil.copy("build/own/own.pdf", "build/own/mine.pdf")
    assert "own.edited-1" in on_windows("build", "own", "--to=qmd")
    assert Path("build/own.edited-1/mine.pdf").exists()
    assert not [path for path in Path("build").glob(".*") if path.is_dir()]


def test_work_with_careless_capitals_runs_for_a_marker_on_linux():
    code = "def q01(folder, fee):\n"
    code += "    return {'x': fee + int((folder / 'data/rate.txt').read_text())}"
    text = "![Mine](Figures/own.svg)\n\n"
    text += "{{ figure('a', [panel([line([1, 2], [1, 2])])], alt='A', caption='A') }}"
    folder(code, text, outline="[settings]\nfee = 25")
    write(
        {
            "own/Data/Rate.txt": "4",
            "own/Figures/own.svg": '<svg xmlns="http://www.w3.org/2000/svg" '
            'viewBox="0 0 9 1"/>',
            "own/reference.toml": "[own]\nq01.x = 34",
            "coursework.toml": "[OWN]\nfee = 30",
        }
    )
    handed_in('.\\own"')  # as the shell passes ".\own\"
    assert Path("marker/own/figures/a.svg").exists()
    assert "1 passed, 0 failed" in command("check", "marker/own").stdout
    command("build", "marker/own", "--to", "pdf", "--out", "again")


def test_a_class_gets_its_handouts_and_its_marks():
    small({"class.csv": "id,name,seed\na1,Łukasz Student,10\nb2,Student B,20\n"})
    on_windows("handout", "hw", "--roster", "class.csv", "--out", "handouts")
    assert (
        Path("handouts/a1_Łukasz_Student/numbers.csv").read_text().startswith("10.125")
    )
    cells = READ + "total = sum(x)\nwhile True: pass", "largest = max(x)"
    notebook(*cells, name="inbox/Lukasz Student/hw.ipynb")
    make_zip("inbox/b2.zip", {"work\\hw.py": "import os\nos._exit(1)\n" + RIGHT})
    flags = "--roster", "class.csv", "--timeout", "10", "--out", "out"
    on_windows("mark", "hw", "inbox", *flags)
    first, second = rows().values()
    assert (first["total"], second["total"]) == ("3", "3")
    assert (
        first["status"] == "marked; hw.ipynb, cell 1: it took too long, and was stopped"
    )
    assert "Łukasz Student" in pdf_pages("out/feedback/a1_Łukasz_Student.pdf")[0]
