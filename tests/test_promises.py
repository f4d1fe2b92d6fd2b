"""What later releases must keep: stored files, the public names, and the layering."""

import ast
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import analysis
from report.assignment.loading import load_assignments
from report.assignment.outline import read_built_in
from report.assignment.settings import read_settings
from report.bundled import NAMES
from tests.support import ROOT, command, pdf_pages
from tests.surface import surface

STORED = ROOT / "tests/formats/1"


def test_settings_of_version_1_open_whole():
    settings = read_settings(STORED / "coursework.toml")
    (assignment,) = load_assignments(["makeham"], config=STORED / "coursework.toml")
    assert (settings.title, assignment.layout.document.paper, settings.seed) == (
        "Assignment",
        "letter",
        7,
    )
    assert [author.student_number for author in settings.authors] == ["0012", "34"]
    assert (settings.data.ages, settings.data.decimal) == ((40, 90), "comma")
    assert settings.get_section("lee-carter").questions == ["1", "6"]
    assert settings.resolve_declared_values(
        "forecast", read_built_in("forecast").settings
    )["arima_order"] == [0, 1, 1]


@pytest.mark.parametrize("suffix", ["toml", "json", "csv"])
def test_answer_files_of_version_1_open_whole(suffix):
    output = command("check", "--answers", STORED / f"answers.{suffix}").stdout
    assert "makeham: 3 right, 0 wrong, 1 blank" in output


def test_results_of_schema_1_open_whole():
    output = command(
        "check", "--against", STORED / "results.json", "--ages", "60-69"
    ).stdout
    assert " 0 changed" in output


@pytest.mark.parametrize(
    ("name", "window"),
    [("lee-carter", "64-76 1996-2019"), ("forecast", "65-80 2010-2019")],
)
def test_results_of_the_first_release_serve_as_baselines(name, window):
    Path("coursework.toml").write_text(
        "[forecast]\nhorizon = 2\npaths = 40\nrefits = 40"
    )
    ages, years = window.split()
    line = "--ages", ages, "--years", years, "--sex", "male"
    assert (
        " 0 changed"
        in command("check", "--against", STORED / f"{name}.json", *line).stdout
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_what_the_first_release_s_init_wrote_still_builds(name):
    shutil.copytree(STORED / "templates-of-init", "templates")
    shutil.copy(STORED / "coursework-of-init.toml", "coursework.toml")
    assert "unused" not in command("build", name, "--sex", "male").stderr
    text = Path(f"build/{name}/{name}.qmd").read_text("utf-8")
    listed = {
        "lee-carter": "maximise",
        "makeham": "fit_law",
        "forecast": "match_deaths",
    }
    assert f"def {listed[name]}(" in text


@pytest.fixture
def of_12698c3():
    """All that this release wrote, in the current folder."""
    shutil.copytree(STORED / "12698c3", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("name", [*NAMES, "plain", "loan", "edition"])
def test_results_of_12698c3_serve_as_baselines(of_12698c3, name):
    said = command("check", name, "--against", f"results/{name}.json").stdout
    assert " 0 changed" in said


@pytest.mark.parametrize("suffix", ["toml", "json", "csv"])
def test_answer_sheets_of_12698c3_open_whole(of_12698c3, suffix):
    said = command("check", "loan", "--answers", f"answers.{suffix}").stdout
    assert "loan: 2 right, 0 wrong, 0 blank" in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("plain", "1216.65"),
        ("loan", "1173.94"),
        ("edition", "Question 17"),
        *((f"more-{name}", "The crude death rate") for name in NAMES),
    ],
)
def test_folders_of_12698c3_build_and_check(of_12698c3, name, phrase):
    command("build", name)
    assert phrase in " ".join(pdf_pages(f"build/{name}/{name}.pdf"))
    assert " 0 failed" in command("check", name).stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_what_the_init_of_12698c3_wrote_still_builds(of_12698c3, name):
    Path("templates-of-init").rename("templates")
    Path("coursework-of-init.toml").replace("coursework.toml")
    said = command("build", name, "--sex", "male", "--ages", "55-89").stderr
    assert "unused" not in said
    assert len(pdf_pages(f"build/{name}/{name}.pdf")) > 5


def test_the_public_surface_is_the_recorded_one():
    # Lines may be added to the record, and never taken from it.
    assert surface() == set(
        (ROOT / "tests/formats/surface.txt").read_text().splitlines()
    )


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_each_room_imports_only_those_before_it():
    rooms = ["assignment", "runner", "engines", "writing", "checking", "packing"]
    rooms += ["teaching", "cli"]
    for number, room in enumerate(rooms):
        later = tuple(f"report.{name}." for name in rooms[number + 1 :])
        for path in (ROOT / "report" / room).rglob("*.py"):
            assert not [name for name in imports(path) if name.startswith(later)], path


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too."""
    paths = [*(ROOT / "report").rglob("*.py"), *(ROOT / "analysis").rglob("[!_]*.py")]
    paths += (ROOT / "analysis").rglob("_[!_]*.py")
    modules = {".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in paths}
    graph = {
        module: {
            imported
            for name in imports(path)
            for imported in (name, name.rpartition(".")[0])
            if imported in modules
        }
        for module, path in modules.items()
    }
    assert "report.writing.draft" in graph["report.writing.drafting"]
    TopologicalSorter(graph).prepare()  # which raises CycleError, and names the circle


def test_report_has_one_door_to_analysis():
    allowed = {"analysis", *(f"analysis.{name}" for name in analysis.__all__)}
    for path in (ROOT / "report").rglob("*.py"):
        names = {name for name in imports(path) if name.startswith("analysis")}
        assert all(n.startswith("analysis._door") for n in names - allowed), path


def test_only_loading_knows_where_a_part_comes_from():
    for room in "runner", "engines", "writing", "checking":
        for path in (ROOT / "report" / room).rglob("*.py"):
            text = path.read_text("utf-8").lower()
            words = *(f'"{name}"' for name in NAMES), "lineage", ".extends", "sex"
            assert not [word for word in words if word in text], path


def test_analysis_imports_nothing_that_presents():
    banned = {"report", "matplotlib", "jinja2", "subprocess", "click", "rich"}
    for path in (ROOT / "analysis").rglob("*.py"):
        allowed = {"matplotlib"} if path.name == "_plots.py" else set()
        assert {name.split(".")[0] for name in imports(path)} & banned <= allowed, path


@pytest.mark.parametrize("arguments", [["--help"], ["build", "--help"], ["fit", "-h"]])
def test_help_imports_no_numerical_library(arguments):
    line = [sys.executable, "-X", "importtime", "-m", "report", *arguments]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "Usage: mortality-report" in done.stdout
    for library in "numpy", "scipy", "pandas", "matplotlib", "statsmodels":
        assert library not in done.stderr
