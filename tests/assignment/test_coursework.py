"""Settings, `init` and `submit`."""

import json
import re
from pathlib import Path

import pytest

from report.assignment.settings import read_settings
from tests.support import command, pdf_pages, small, write_long


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\ntitel = "x"', "line 2: unknown key titel. Did you mean title?"),
        (
            '[[authors]]\nnaem = "x"',
            "line 2: unknown key authors.naem. Did you mean name?",
        ),
        (
            "[forcast]\npaths = 99",
            "line 1: unknown key forcast. Did you mean forecast?",
        ),
        (
            "[forecast.data]\nage = '1-9'",
            "line 2: unknown key forecast.data.age. Did you mean ages?",
        ),
        ("[data]\nseed = 1", "Move it above the first [table]"),
        ("horizon = 9", "such as [forecast]"),
        (
            "[forecast]\npaths = 0",
            "line 2: forecast.paths: Input should be greater than",
        ),
        ("[data]\nages = 'old'", "line 2: data.ages: 'old' is not a range"),
        ("paper = 'a3'", '"a4" or "letter"'),
        ("title = unquoted", "line 1"),
        ("version = 2", "Upgrade"),
        ("[makeham]\nquestions = [12]", "asks for q12, which this report lacks"),
    ],
)
def test_mistakes_in_the_settings(text, message):
    Path("coursework.toml").write_text(text)
    said = command("build", "makeham", status=2).stderr
    assert "coursework.toml" in said
    assert message in said


@pytest.mark.slow
def test_paths_start_from_the_settings_and_flags_win():
    Path("work").mkdir()
    write_long(small(), "work/table.csv")
    Path("work/c.toml").write_text(
        'seed = 5\n[data]\npath = "table.csv"\nages = "60-80"\nyears = [1990, 1999]\n'
        '[makeham.data]\nages = "70-89"',
        encoding="utf-16",
    )
    flags = "--config", "work/c.toml", "--years", "2000-2009", "--seed", "0"
    printed = json.loads(command("results", "makeham", *flags).stdout)
    assert (printed["data"]["ages"], printed["data"]["years"]) == (
        [70, 89],
        [2000, 2009],
    )
    assert printed["answers"]["setup"]["seed"] == 0


def test_a_guessed_code_page_is_announced():
    Path("c.toml").write_text('title = "Zoë"', encoding="cp1252")
    assert read_settings(Path("c.toml")).title == "Zoë"
    assert "Windows-1252" in command("check", "makeham", "--config", "c.toml").stderr


def test_every_line_that_init_comments_out_is_valid():
    command("init")
    path = Path("coursework.toml")
    path.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", path.read_text()))
    settings = read_settings(path)
    assert settings.authors[0].name == "Your name"
    assert settings.get_section("forecast").data.ages == (55, 89)


def test_own_words_survive_init_and_rebuilds():
    command("init", "makeham")
    own = Path("templates/makeham/q04.qmd.j2")
    own.write_text(
        "# Question 4\n\nIn my words, factor {{ q.underflow_factor }} is fatal.\n"
    )
    Path("coursework.toml").write_text('title = "Mine"')
    Path("templates/makeham/q4.qmd.j2").touch()
    assert "Wrote 0 files" in command("init", "makeham").stderr
    said = command("build", "makeham", "--to", "pdf").stderr
    text = " ".join(pdf_pages("build/makeham/makeham.pdf"))
    assert text.startswith("Mine")
    assert re.search(r"In my words, factor \d+ is fatal", text)
    assert "Question 5: Maximum likelihood" in text
    assert (
        "q4.qmd.j2 is unused, because no built-in template has that name. Did you mean "
        "q04.qmd.j2?" in said
    )
