"""Tables, files and commands that several test modules use."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner
from pypdf import PdfReader

from analysis import MortalityData, example
from analysis._choosing import Choice
from analysis.data._reader import read_populations
from analysis.data._source import Source
from analysis.data._table import age_names, year_names
from report.assignment.loading import load_assignments
from report.cli.main import cli
from report.runner import process
from report.runner.cache.memory import CallCache
from report.runner.calling import Caller
from report.runner.solver import Solver

ROOT = Path(__file__).parents[1]
INPUTS = ROOT / "tests/inputs"
REAL = Path(os.environ.get("MORTALITY_DATA") or ROOT / "data").resolve()
ENGINE = "pandoc"  # pytest's --engine sets it


@cache
def oracle():
    return json.loads((ROOT / "tests/oracle/values.json").read_text())


def needs(present, what):
    """Without it a test skips; in CI it fails instead."""
    if not present:
        (pytest.fail if os.environ.get("REQUIRE_REAL_DATA") else pytest.skip)(
            f"needs {what}"
        )


def real(folder):
    """A folder of third-party data."""
    needs((REAL / folder).is_dir(), f"the real data in $MORTALITY_DATA/{folder}")
    return REAL / folder


def tables_lacking(reason):
    """Find the names of real tables in the reason for a skip."""
    return re.findall(r"\$MORTALITY_DATA/([\w-]+)", reason)


@cache
def has_r_packages(*packages):
    code = ";".join(f"library({name})" for name in ("base", *packages))
    line = ["Rscript", "-e", code]
    return shutil.which("Rscript") and not subprocess.call(
        line, stderr=subprocess.DEVNULL
    )


def needs_r(*packages):
    needs(has_r_packages(*packages), f"R with {' and '.join(packages)}")


def needs_quarto():
    needs(shutil.which("quarto"), "Quarto on the PATH")


def hide_quarto(monkeypatch):
    folders = os.environ["PATH"].split(os.pathsep)
    kept = [f for f in folders if not os.access(f"{f}/quarto", os.X_OK)]
    monkeypatch.setenv("PATH", os.pathsep.join(kept))


def in_every_format(*arguments):
    """Build with the engine under test. Naming it rules out a fallback."""
    return command("build", *arguments, "--to", "pdf,html,docx", "--engine", ENGINE)


def by_quarto():
    """Whether the engine under test is Quarto."""
    return ENGINE == "quarto"


@contextmanager
def browser(width=1280):
    from selenium import webdriver

    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    needs(chromium and driver, "chromium and chromedriver on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = "headless disable-gpu disable-quic no-first-run disable-sync "
    flags += "disable-background-networking disable-component-update"
    flags += " no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    for flag in *flags.split(), f"window-size={width},900":
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


def folder(code, text="Text.", parts=("q01",), outline=""):
    """An assignment called own, whose parts all have the same text."""
    Path("own").mkdir(exist_ok=True)
    Path("own/outline.toml").write_text(
        f"title = 'Own'\nparts = {list(parts)}\n{outline}"
    )
    Path("own/answers.py").write_text(code)
    for part in parts:
        Path(f"own/{part}.qmd.j2").write_text(text)
    return "own"


@cache
def table(folder, sex=None, ages=None, years=None):
    if folder == "example":
        return example(sex or "male").select(ages, years)
    return read_populations(Source(real(folder))).choose(sex).select(ages, years)


def small():
    return table("example", "male", (60, 89), (1990, 2019))


def results(name, *tables, seed=2525, **settings):
    """Of a built-in report on these very tables, in this process."""
    (assignment,) = load_assignments([name], seed=seed)
    assignment.program.settings.update(settings)
    solver = Solver(process.Request(assignment), Caller(CallCache(None, print), print))
    solver._choose_data = lambda: Choice(list(tables))
    return json.loads(json.dumps(solver.solve()[0]["results"]))


def in_every_run(monkeypatch, code):
    """Have each new Python process start with this code. The test must be `cold`."""
    assert process.start_worker.__module__ == process.__name__
    Path("startup").mkdir()
    Path("startup/sitecustomize.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(Path("startup").resolve()))


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, "utf-8")


def case(name):
    """Put one of the small assignments of tests/folders in the current folder."""
    source = ROOT / "tests/folders" / name
    if (source / "outline.toml").exists():
        return str(shutil.copytree(source, source.name))
    shutil.copytree(source, ".", dirs_exist_ok=True)
    return "."


def answers(*arguments):
    return json.loads(command("results", *arguments).stdout)["answers"]


def grouped(data, age_width, year_width):
    """The table summed into groups, without any incomplete last group."""
    x, t = len(data.ages) // age_width, len(data.years) // year_width

    def summed(cells):
        cut = cells[: x * age_width, : t * year_width]
        return cut.reshape(x, age_width, t, year_width).sum(axis=(1, 3))

    return MortalityData(
        summed(data.deaths),
        summed(data.exposures),
        data.ages[::age_width][:x],
        data.years[::year_width][:t],
        age_widths=np.full(x, age_width),
        year_widths=np.full(t, year_width),
    )


def long_text(data):
    lines = ["year,age,deaths,exposure"]
    for x, age in enumerate(age_names(data)):
        for t, year in enumerate(year_names(data)):
            lines.append(f"{year},{age},{data.deaths[x, t]},{data.exposures[x, t]}")
    return "\n".join(lines) + "\n"


def write_long(data, name="table.csv"):
    Path(name).write_text(long_text(data))
    return name


def write_course(data, folder="pair"):
    Path(folder).mkdir(parents=True)
    for name in "deaths", "exposures":
        rows = (";".join(map(str, row)) for row in getattr(data, name))
        Path(folder, f"{name}.csv").write_text("\n".join(rows).replace(".", ","))
    return folder


def command(*arguments, status=0):
    done = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert status in (done.exit_code, None), done.output
    return done


def follow(message):
    """The flags that the last sentence of a message advises."""
    last = re.split(r"(?<=\.) (?=[A-Z])", message.strip().splitlines()[-1])[-1]
    flags = re.search(r"""(--[a-z-]+ ("[^"]*"|[^\s,]+) ?)+""", last.removesuffix("."))
    assert flags, message
    return shlex.split(flags[0])


def assert_same(got, expected):
    for name in "deaths", "exposures", "ages", "years", "age_widths", "year_widths":
        np.testing.assert_allclose(
            getattr(got, name), getattr(expected, name), atol=1e-9
        )


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def as_a_user(*arguments, **options):
    """The command in a process of its own."""
    line = [sys.executable, "-m", "report", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False, **options)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def docx_xml(path):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read("word/document.xml"))


def prose(name, *arguments):
    """A report's Markdown without its code, built through the command."""
    Path("quiet.toml").write_text(
        "show_code = false\n"
        + (
            Path("coursework.toml").read_text()
            if Path("coursework.toml").exists()
            else ""
        )
    )
    command("build", name, "--to", "qmd", "--config", "quiet.toml", *arguments)
    return " ".join(Path(f"build/{name}/{name}.qmd").read_text("utf-8").split())
