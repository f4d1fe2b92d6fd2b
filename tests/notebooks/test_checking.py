"""An unedited notebook is checked, marked, previewed and submitted."""

import json
import shutil
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest

from report.assignment.loading import load_assignments
from report.preview import Preview
from tests.notebooks import trial
from tests.notebooks.making import built, code, md, notebook, picture, stream
from tests.support import command, folder, write

SHARED = (
    "[hw3]\nreserve = 777\n\n[hw4]\nvalue = 3\npremium = { value = 1.5, tol = 0.1 }\n"
)


@pytest.mark.slow
def test_a_new_user_s_way_from_a_notebook_to_the_marker():
    assert trial.follow([sys.executable, "-m", "report"])["checks_passed"]


@pytest.mark.slow
@pytest.mark.printing
def test_notebooks_share_a_file_of_references():
    write({"reference.toml": SHARED})
    notebook("reserve = 700 + 77")
    notebook("premium, value = 1.55, 3", name="hw4.ipynb")
    said = command("check", "hw3.ipynb", "hw4.ipynb").stdout
    assert "hw3: 1 passed, 0 failed" in said and "hw4: 2 passed, 0 failed" in said
    built("hw3.ipynb").has("Within their tolerance: 1 of 1")
    said = command("check", notebook(name="notes.ipynb"), status=1).stdout
    assert "under the line [notes]" in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "phrase"),
    [
        (["reserve = 778"], "line 2: reserve differs from its reference value"),
        (["reserve = 777", "reserve += 1"], "value after the last cell has run"),
        (["reserves = 777"], "Did you mean reserves?"),
        (["reserve = 777\nanswers = {}"], "the dictionary `answers`"),
        (["reserve = '777'"], "differs from its reference value"),
        (["reserve = [777] * 300_000"], "over 250,000 values"),
        (["reserve = {777}"], "of type set"),
        (
            [code("reserve = 777", stream("777"), tags=["skip-execution"])],
            "have no reserve",
        ),
    ],
)
def test_a_wrong_answer_never_passes(cells, phrase):
    write({"reference.toml": SHARED})
    assert phrase in command("check", notebook(*cells), status=1).stdout
    assert "Not submitted" in command("submit", "hw3.ipynb", status=1).stderr


@pytest.mark.slow
def test_a_renamed_notebook_takes_the_only_table_and_no_other():
    name = notebook("reserve = 777", name="hw3 (1).ipynb")
    write({"reference.toml": "[hw3]\nreserve = 778"})
    assert "its only table, [hw3]" in command("check", name, status=1).stderr
    write({"reference.toml": SHARED})
    assert (
        "nothing is checked. Did you mean hw3?"
        in command("check", name, status=1).stdout
    )


def test_values_outside_any_table_are_an_error():
    write({"reference.toml": "reserve = 778\n[hw3]\nx = 1"})
    assert (
        "would not be checked" in command("check", notebook("x = 1"), status=2).stderr
    )


def test_a_folder_shares_its_references_with_a_notebook_in_it():
    folder("def q01(): return {'x': 1}")
    write({"own/reference.toml": '[own]\n"q01.x" = 1\n[hw3]\nreserve = 777'})
    name = notebook("reserve = 777", name="own/hw3.ipynb")
    assert command("check", "own", name).stdout.count("1 passed, 0 failed") == 2


@pytest.mark.slow
@pytest.mark.parametrize("sheet", ["a.toml", "a.json", "a.csv"])
def test_an_answer_sheet_is_marked(sheet):
    write({"reference.toml": SHARED})
    command("check", notebook("reserve = 777"), "--blank", sheet)
    blank = Path(sheet).read_text()
    for answer, status, verdict in ("777", 0, "1 right"), ("787", 1, "1 wrong"):
        write({sheet: blank.replace('""', f'"{answer}"').replace(",,", f",{answer},")})
        assert (
            verdict
            in command("check", "hw3.ipynb", "--answers", sheet, status=status).stdout
        )


def test_no_row_of_a_typed_sheet_is_taken_for_a_title():
    name = notebook("model, reserve = 'Makeham', 777")
    write({"a.csv": "model,Gompertz\nreserve,777"})
    assert (
        "1 right, 1 wrong" in command("check", name, "--answers=a.csv", status=1).stdout
    )


@pytest.mark.slow
def test_an_earlier_run_is_a_baseline():
    write({"was.json": command("results", notebook("a, b = 1, 2")).stdout})
    assert (
        "2 unchanged, 0 changed"
        in command("check", "hw3.ipynb", "--against=was.json").stdout
    )
    notebook("a, b = 1, 3")
    assert (
        "1 changed"
        in command("check", "hw3.ipynb", "--against=was.json", status=1).stdout
    )


def test_saved_outputs_pass_no_check():
    write({"reference.toml": SHARED})
    name = notebook(code("reserve = 777\nopen('ran', 'w')", stream("777")))
    for line in ["check"], ["results"], ["submit", "--answers=a.toml"]:
        assert "leave out --saved" in command(*line, name, "--saved", status=2).stderr
    assert "not checked" in command("build", name, "--saved").stderr
    assert "not checked" in command("submit", name, "--saved", status=1).stdout
    command("submit", name, "--saved", "--allow-failed")
    with zipfile.ZipFile("build/submission.zip") as archive:
        assert not json.loads(archive.read("manifest.json"))["checks_passed"]
        assert archive.read("hw3/hw3.ipynb") == Path(name).read_bytes()
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("own --saved", "--saved is for notebooks"),
        ("own hw3.ipynb --saved", "--saved is for notebooks"),
        ("--kernel x", "--kernel is for notebooks"),
        ("hw3.ipynb --saved --kernel x", "so --kernel has no effect"),
        ("hw3.ipynb --saved --timeout 5", "so --timeout has no effect"),
        ("hw3.ipynb --seed 1", "--seed has no effect"),
        ("hw3.ipynb --data x", "--data has no effect"),
        ("hw3", "file extension: hw3.ipynb"),
        ("hw4.ipynb", "Did you mean hw3.ipynb?"),
        ("own/answers.py", "is not a notebook"),
        ("build/hw3/hw3.ipynb", "which the build would replace"),
    ],
)
def test_no_flag_or_name_is_taken_amiss(line, phrase):
    folder("open('ran', 'w')")
    notebook("open('ran', 'w')")
    notebook("open('ran', 'w')", name="build/hw3/hw3.ipynb")
    assert phrase in command("build", *line.split(), status=2).stderr
    assert not list(Path().rglob("ran"))


@pytest.mark.printing
def test_the_settings_give_the_authors_and_the_paper():
    settings = 'title = "All"\npaper = "letter"\nshow_code = false\n'
    settings += '[[authors]]\nname = "A *Student*"\n[hw4]\ntitle = "Fourth"'
    write({"coursework.toml": settings})
    cells = md("# Reserves\nWords."), code("print(1)", stream("Out"))
    notebook(*cells, name="hw4.ipynb")
    report = built(notebook(*cells), "--saved")
    assert report.pdf.startswith("ReservesA*Student*Words.OutGenerated")
    assert b"612 792" in report.base.with_suffix(".pdf").read_bytes()
    assert built("hw4.ipynb", "--saved").pdf.startswith("FourthA*Student*Reserves")
    write({"coursework.toml": "[hw3]\nquestions = [1]"})
    assert "line 2: hw3.questions" in command("build", "hw3.ipynb", status=2).stderr


def test_the_zip_has_the_notebook_as_it_ran_and_checks_again():
    write({"reference.toml": SHARED, "data/q.txt": "700", "helper.py": "X = 70"})
    write({"shell.txt": "7", "private.txt": "", "hw4.ipynb": "{}"})
    Path("sketch.png").write_bytes(picture())
    name = notebook(
        md("![](sketch.png)"),
        code(
            "import helper  # not 'private.txt'\nlines = !cat shell.txt",
            stream("stale"),
        ),
        "reserve = int(open('data/q.txt').read()) + helper.X + int(lines[0])\nreserve",
    )
    assert "Not packed" not in command("submit", name).stderr
    shutil.unpack_archive("build/submission.zip", "marker")
    packed = {str(p.relative_to("marker/hw3")) for p in Path("marker/hw3").rglob("*")}
    assert packed >= {
        "hw3.pdf",
        "hw3.html",
        "data/q.txt",
        "helper.py",
        "shell.txt",
        "sketch.png",
    }
    assert not packed & {"private.txt", "hw4.ipynb"}
    ran = nbformat.read("marker/hw3/hw3.ipynb", 4)
    nbformat.validate(ran)
    assert [cell.get("execution_count") for cell in ran.cells] == [None, 1, 2]
    assert (
        not ran.cells[1].outputs and ran.cells[2].outputs[0].data["text/plain"] == "777"
    )
    assert "1 passed, 0 failed" in command("check", "marker/hw3/hw3.ipynb").stdout
    assert "Warning" not in command(
        "build", "marker/hw3/hw3.ipynb", "--saved"
    ).stderr.replace("Warning: With --saved", "")


@pytest.mark.slow
def test_a_qmd_is_packed_apart_from_the_one_that_is_built():
    write({"hw3.qmd": "```{python}\nreserve = 777\n```", "reference.toml": SHARED})
    command("submit", "hw3.qmd")
    shutil.unpack_archive("build/submission.zip", "marker")
    assert "1 passed" in command("check", "marker/source/hw3/hw3.qmd").stdout


@pytest.mark.slow
def test_a_file_from_elsewhere_is_not_packed_in_silence():
    write({"q.txt": "1"})
    name = notebook("open('../q.txt').read()", name="work/hw3.ipynb")
    assert "q.txt is outside the folder" in command("submit", name, status=1).stderr
    assert "Not packed" in command("submit", name, "--no-verify").stderr


@pytest.mark.slow
def test_the_preview_runs_nothing_when_only_prose_changed():
    write({"runs": "", "q.txt": "one", "helper.py": "X = 'uno'"})
    source = (
        "import helper\nprint(open('q.txt').read(), helper.X)\n"
        "open('runs', 'a').write('x');"
    )
    live = Preview(lambda: load_assignments(["hw3.ipynb"])[0])

    def renewed(*phrases):
        html = live.build_html()
        assert all(phrase in html for phrase in phrases) and not live.is_stale()
        return len(Path("runs").read_text())

    notebook(md("First"), source)
    assert renewed("First", "one uno") == 1
    notebook(
        md("Second"), md("Third"), code("#| echo: false\n" + source, stream("saved"))
    )
    assert live.is_stale() and renewed("Third", "one uno") == 1
    write({"q.txt": "two"})
    assert live.is_stale() and renewed("two uno") == 2
    write({"helper.py": "X = 'due'"})
    assert live.is_stale() and renewed("two due") == 3
    notebook(source, "6 * 111")
    assert live.is_stale() and renewed("666") == 4


@pytest.mark.slow
def test_the_preview_waits_for_a_missing_file():
    notebook("print(open('q.txt').read())", md("![](p.png)"))
    live = Preview(lambda: load_assignments(["hw3.ipynb"])[0])
    with pytest.raises(Exception, match="FileNotFoundError"):
        live.build_html()
    assert not live.is_stale()
    write({"q.txt": "found"})
    assert live.is_stale() and "Missing picture" in live.build_html()
    Path("p.png").write_bytes(picture())
    assert live.is_stale() and "<img" in live.build_html()
