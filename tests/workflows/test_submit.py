"""`submit`: what it refuses, what it packs, and what it keeps."""

import hashlib
import json
import shutil
import zipfile
from pathlib import Path

import pytest

from tests.support import (
    answers,
    command,
    folder,
    in_every_run,
    pdf_pages,
    small,
    write,
    write_long,
)


def manifest():
    with zipfile.ZipFile("build/submission.zip") as archive:
        return json.loads(archive.read("manifest.json"))


def test_submit_packs_the_project_with_a_true_manifest():
    command("submit", "makeham", "--data", write_long(small()))
    with zipfile.ZipFile("build/submission.zip") as archive:
        sums = {
            n: hashlib.sha256(archive.read(n)).hexdigest() for n in archive.namelist()
        }
    del sums["manifest.json"]
    assert manifest()["sha256"] == sums
    for name in (
        "makeham.pdf",
        "makeham.html",
        "makeham.qmd",
        "_quarto.yml",
        "results.json",
    ):
        assert f"makeham/{name}" in sums
    assert {"mortality-report", "python", "numpy", "pandoc", "typst"} <= set(
        manifest()["versions"]
    )
    assert manifest()["checks_passed"] is True


def test_submit_lists_what_was_not_printed_truly_before_it_packs():
    said = command("submit", folder("", "A stray \\alpha.")).stderr
    listed = said.partition("Before you hand it in")[2]
    assert listed.index("q01.qmd.j2, line 1: \\alpha") < listed.index("submission.zip")


def test_submit_refuses_simulated_data_unless_told():
    assert "--allow-simulated" in command("submit", "makeham", status=1).stderr
    assert not Path("build").exists()
    command("submit", "makeham", "--allow-simulated")
    assert manifest()["reports"]["makeham"]["simulated"] is True


def test_one_simulated_report_of_two_stops_the_submission():
    said = command("submit", folder(""), "makeham", status=1).stderr
    assert "Not submitted: makeham would use simulated data" in said


def test_a_wrong_answer_stops_the_submission_and_shows_in_the_manifest():
    write({"a.toml": "q01.x = 2"})
    line = "submit", folder("def q01(): return {'x': 1}"), "--answers", "a.toml"
    assert "a check failed" in command(*line, status=1).stderr
    assert not Path("build").exists()
    command(*line, "--allow-failed")
    assert manifest()["checks_passed"] is False


@pytest.mark.slow
@pytest.mark.cold
def test_submit_refuses_a_failed_check_unless_told(monkeypatch):
    in_every_run(
        monkeypatch, "import analysis\nanalysis.Makeham.mean = lambda law: 70.0"
    )
    arguments = "submit", "makeham", "--data", write_long(small())
    assert "--allow-failed" in command(*arguments, status=1).stderr
    assert not Path("build").exists()
    command(*arguments, "--allow-failed")
    assert manifest()["checks_passed"] is False


def unpacked(monkeypatch):
    """Go where the marker is. Returns the names in the zip."""
    with zipfile.ZipFile("build/submission.zip") as archive:
        archive.extractall("marker/desk")
    monkeypatch.chdir("marker/desk")
    return set(archive.namelist())


def test_a_marker_can_build_and_check_the_zip(monkeypatch):
    folder(
        "from lib import helper\n"
        "def q01(folder, data, seed, fee):\n"
        "    x = int((folder / 'in/x.txt').read_text())\n"
        "    return {'x': helper.twice(x) + fee, 'seed': seed, 'ages': len(data.ages)}",
        "{% include 'bits/bit.j2' %} ![A](a.svg) @mine {{ code('shown') }}",
        outline="[settings]\nfee = 1",
    )
    write_long(small(), "own/table.csv")
    write(
        {
            "own/lib/helper.py": "def twice(x): return 2 * x",
            "own/listed.py": "def shown(): pass",
            "own/in/x.txt": "20",
            "own/bits/bit.j2": "It is {{ q.x }}.",
            "own/a.svg": '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 1"/>',
            "own/references.bib": "@book{mine, author = {{A Society}}, year = 2001}",
            "own/reference.toml": "[own]\nq01.x = 42\nq01.seed = 5\nq01.ages = 11",
            "own/diary.txt": "Private",
            "own/in/salaries.csv": "Private",
            "own/scratch.py": "secret = 'Private'",
            "own/draft.qmd.j2": "Private",
            "coursework.toml": "[own]\nfee = 2\n[data]\npath = 'own/table.csv'\n"
            "[makeham]\ntitle = 'Private'",
        }
    )
    said = command("submit", "own", "--seed", 5, "--ages", "70-80").stderr
    assert "in/x.txt, lib/helper.py, listed.py, outline.toml" in said
    assert "Not packed" not in said
    here, handed_in = str(Path.cwd()), pdf_pages("build/own/own.pdf")
    for name in unpacked(monkeypatch):
        assert b"Private" not in Path(name).read_bytes(), name
        assert here.encode() not in Path(name).read_bytes(), name
    assert "own: 3 passed, 0 failed" in command("check", "./own").stdout
    command("build", "./own")
    assert pdf_pages("build/own/own.pdf") == handed_in


def test_the_marker_gets_the_rows_that_were_chosen(monkeypatch):
    folder("def q01(data): return {'deaths': data.deaths.sum()}")
    rows = [
        f"{region},{year},{age},{deaths},1000"
        for region, deaths in (("north", 5), ("south", 7))
        for year in range(2000, 2004)
        for age in range(60, 64)
    ]
    write({"own/table.csv": "\n".join(["region,year,age,deaths,exposure", *rows])})
    command("submit", "own", "--data", "own/table.csv", "--where", "region=south")
    unpacked(monkeypatch)
    assert answers("own") == {"q01": {"deaths": 16 * 7}}


def test_data_from_outside_are_named_and_not_packed(monkeypatch):
    write({"elsewhere/x.txt": "4"})
    folder(
        "def q01(folder, data):\n"
        "    names = '../elsewhere/x.txt', 'link.txt'\n"
        "    return {'x': [(folder / name).read_text() for name in names]}"
    )
    Path("own/link.txt").symlink_to("../elsewhere/x.txt")
    table = Path(write_long(small(), "elsewhere/table.csv")).resolve()
    line = "submit", "own", "--data", table
    said = command(*line, status=1).stderr
    assert "x.txt is outside the folder of your work" in said
    warning = command(*line, "--no-verify").stderr.split("Not packed")[1]
    for name in "x.txt", "link.txt", "table.csv":
        assert name in warning
    texts = [name for name in unpacked(monkeypatch) if name.endswith(("txt", "csv"))]
    assert texts == ["README.txt"]
    # Rather than other data in silence.
    assert "table.csv cannot be read" in command("check", "own", status=2).stderr


def test_data_with_the_name_of_a_built_file_lose_nothing(monkeypatch):
    folder("def q01(folder): return {'x': (folder / 'results.json').read_text()}")
    write({"own/results.json": "mine"})
    assert "in source/own" in command("submit", "own").stderr
    unpacked(monkeypatch)
    assert answers("source/own") == {"q01": {"x": "mine"}}
    assert json.loads(Path("own/results.json").read_text())["report"] == "own"


def test_each_folder_of_a_zip_has_its_own_settings(monkeypatch):
    folder("def q01(fee): return {'fee': fee}", outline="[settings]\nfee = 0")
    shutil.copytree("own", "other")
    write({"coursework.toml": "[own]\nfee = 1\n[other]\nfee = 2"})
    write({"own/reference.toml": "[a]\nq01.fee = 1"})
    write({"other/reference.toml": "[a]\nq01.fee = 2"})
    command("submit", "own", "other")
    unpacked(monkeypatch)
    assert command("check", "own", "other").stdout.count("1 passed") == 2


def added_to(path):
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("letter.txt", "Dear marker")


def of_another(path):
    shutil.copytree("own", "other")
    command("submit", "other")


def of_a_namesake(path):
    shutil.copytree("own", "week2/own")
    write({"week2/own/outline.toml": "title = 'Week 2'\nparts = ['q01']"})
    command("submit", "week2/own")


@pytest.mark.slow
@pytest.mark.parametrize(
    "make", [added_to, of_another, of_a_namesake, lambda path: path.write_text("Mine")]
)
def test_a_zip_that_is_not_simply_an_earlier_one_is_kept(make):
    path = Path("build/submission.zip")
    command("submit", folder("def q01(): return {}"))
    command("submit", folder("def q01(): return {'x': 1}"))
    assert list(Path("build").glob("*.zip")) == [path]
    make(path)
    before = path.read_bytes()
    said = command("submit", "own").stderr
    kept = sorted(Path("build").glob("submission.kept-*.zip"))[-1]
    assert kept.read_bytes() == before
    assert kept.name in said
