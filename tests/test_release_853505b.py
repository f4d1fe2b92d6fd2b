"""All that commit 853505b wrote still opens whole, and its names still exist."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from report.bundled import NAMES
from tests.support import ROOT, command, pdf_pages
from tests.surface import surface

SOURCES = {"hw3": "notebooks/hw3.ipynb", "hw4": "notebooks/hw4.qmd"}


@pytest.fixture(autouse=True)
def samples(empty_folder):
    shutil.copytree(ROOT / "tests/formats/1/853505b", ".", dirs_exist_ok=True)


def test_every_flag_and_public_name_still_exists():
    assert set(Path("surface.txt").read_text("utf-8").splitlines()) <= surface()


@pytest.mark.parametrize("name", [*NAMES, "plain", "edition", "hw3", "hw4"])
def test_results_serve_as_baselines(name):
    line = "check", SOURCES.get(name, name), "--against", f"results/{name}.json"
    (check,) = json.loads(command(*line, "--format", "json").stdout)["checks"]
    assert check["counts"]["unchanged"] > 0 == check["counts"]["changed"]


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["toml", "json", "csv", "tsv"])
def test_answer_sheets_open_whole(suffix):
    sheet = f"sheets/answers.{suffix}"
    said = command("check", "plain", SOURCES["hw3"], "--answers", sheet).stdout
    assert said.count(": 1 right, 0 wrong, 0 blank") == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("plain", "1216.65"),
        ("edition", "Question 17"),
        *((f"more-{name}", "The crude death rate") for name in NAMES),
    ],
)
def test_what_new_wrote_builds_and_checks(name, phrase):
    command("build", name, "--to", "pdf")
    assert phrase in " ".join(pdf_pages(f"build/{name}/{name}.pdf"))
    assert " 0 failed" in command("check", name).stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_what_init_wrote_builds(name):
    Path("templates-of-init").rename("templates")
    Path("coursework-of-init.toml").replace("coursework.toml")
    line = "build", name, "--to", "pdf", "--sex", "male", "--ages", "55-89"
    assert "unused" not in command(*line).stderr
    assert len(pdf_pages(f"build/{name}/{name}.pdf")) > 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("archive", "source"),
    [
        ("plain", "plain"),
        ("notebooks", "hw3/hw3.ipynb"),
        ("notebooks", "source/hw4/hw4.qmd"),
    ],
)
def test_a_marker_can_check_and_rebuild_a_zip(monkeypatch, archive, source):
    shutil.unpack_archive(f"zips/{archive}.zip", "marker")
    monkeypatch.chdir("marker")
    name = Path(source).stem
    assert "1 passed, 0 failed" in command("check", source).stdout
    command("build", source, "--to", "pdf")
    text = " ".join(pdf_pages(f"build/{name}/{name}.pdf"))
    assert "Life insurance" in text
    assert "Your name" in text
    now, then = (Path(home, name, "results.json") for home in ("build", "."))
    now, then = json.loads(now.read_bytes()), json.loads(then.read_bytes())
    assert now == then | {"version": now["version"]}


def test_the_results_in_a_report_s_zip_serve_as_a_baseline():
    shutil.unpack_archive("zips/makeham.zip", "marker")
    said = command("check", "--against", "marker/makeham/results.json").stdout
    assert " 0 changed" in said


def test_a_zip_is_known_as_ours_and_replaced():
    Path("build").mkdir()
    shutil.copy("zips/plain.zip", "build/submission.zip")
    command("submit", "plain")
    assert [path.name for path in Path("build").glob("*.zip")] == ["submission.zip"]


def test_a_built_folder_is_known_as_ours_and_replaced():
    shutil.unpack_archive("zips/built.zip")
    command("build", SOURCES["hw3"], "--saved", "--to", "qmd")
    assert [path.name for path in Path("build").glob("[!.]*")] == ["hw3"]


def assert_holds(now, then):
    """Require every key of `then`, with its value. New keys are allowed."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys()
        for key in then.keys() - {"seconds"}:  # the time that a fit took
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-6, abs=1e-6)
    else:
        assert now == then


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("check plain --format json", "check.json"),
        ("fit --sex male --ages 65-80 --years 2008-2019", "fit.json"),
    ],
)
def test_the_json_for_other_programs_keeps_its_keys(line, file):
    then = json.loads(Path("printed", file).read_bytes())
    assert_holds(json.loads(command(*line.split()).stdout), then)


def test_the_junit_xml_keeps_its_elements():
    now = ElementTree.fromstring(command("check", "plain", "--format=junit").stdout)
    then = ElementTree.parse("printed/check.xml")
    assert_holds(*([[e.tag, e.attrib] for e in tree.iter()] for tree in (now, then)))
