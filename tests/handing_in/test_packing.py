"""`init`, the layout of the zip, and an anonymous hand-in."""

import base64
import io
import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from PIL import Image, PngImagePlugin
from pypdf import PdfReader

from report.packing.names import split_names
from report.privacy import hide_home_folders, remove_metadata
from tests import support
from tests.notebooks.making import code, md, notebook, picture, stream
from tests.support import command, folder, needs_r, pdf_pages, write

NUMBER = "[[authors]]\nstudent_number = 's123'"
NAME = "Quentin Zyxel"  # invented, and unlike any word of a packed file


def packed():
    with zipfile.ZipFile("build/submission.zip") as archive:
        archive.extractall("marker")
        return {name: archive.read(name) for name in archive.namelist()}


def unpack_all(content):
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(unpack_all(archive.read(n)) for n in archive.namelist())


def signed_picture(kind):
    exif, texts, content = Image.Exif(), PngImagePlugin.PngInfo(), io.BytesIO()
    exif[315], exif[274] = NAME, 6 if kind == "JPEG" else 1
    texts.add_text("Author", NAME)
    Image.new("RGB", (40, 20), "red").save(content, kind, exif=exif, pnginfo=texts)
    return content.getvalue()


def test_init_for_a_notebook_writes_two_files_that_work_as_they_are(monkeypatch):
    name = notebook("reserve = 777", name="sub/hw 3.ipynb")
    command("init", name)
    assert sorted(path.name for path in Path().rglob("*.*")) == [
        "coursework.toml",
        "hw 3.ipynb",
        "reference.toml",
    ]
    assert (
        'run `mortality-report init "sub/hw 3.ipynb"`' in command("submit", name).stderr
    )

    monkeypatch.chdir("sub")
    Path("logo.png").write_bytes(picture())
    for file in Path("coursework.toml"), Path("reference.toml"):
        text = re.sub(r"(?m)^# (?!csl|premium)(?=\w+ = |\[)", "", file.read_text())
        file.write_text(text)
    assert "exists, and is not changed" in command("init", "hw 3.ipynb").stderr
    assert "1 passed" in command("check", "hw 3.ipynb").stdout
    command("build", "hw 3.ipynb", "--to=pdf")
    assert "Your name (Your number)" in pdf_pages("build/hw 3/hw 3.pdf")[0]


def test_init_can_leave_out_the_templates():
    command("init", "--no-templates")
    assert [path.name for path in Path().iterdir()] == ["coursework.toml"]


def test_the_zip_has_the_chosen_formats_and_tells_the_marker_what_to_do(monkeypatch):
    write({"reference.toml": "[hw3]\nreserve = 777"})
    command("submit", notebook("reserve = 777"), "--to", "pdf,docx")
    files = packed()
    assert {name for name in files if "/_typesetting/" not in name} == {
        *"README.txt manifest.json hw3/hw3.pdf hw3/hw3.docx hw3/hw3.ipynb".split(),
        *"hw3/results.json hw3/coursework.toml hw3/reference.toml".split(),
        *"hw3/hw3.qmd hw3/_quarto.yml".split(),
    }
    readme = files["README.txt"].decode()
    assert "mortality-report build hw3/hw3.ipynb --to pdf,docx" in readme
    assert "hw3/hw3.pdf or hw3/hw3.docx" in readme
    monkeypatch.chdir("marker")
    line = re.search("Check: +mortality-report (.*)", readme)[1]
    assert "1 passed" in command(*line.split()).stdout


def test_the_marker_builds_the_same_pages_with_a_logo_from_another_folder(monkeypatch):
    write({"coursework.toml": "fontsize = 12\n[own]\nlogo = 'a.png'\nlang = 'nl'"})
    Path("a.png").write_bytes(picture())
    command("submit", folder("def q01(): return {}"), "--engine=pandoc")
    files = packed()
    monkeypatch.chdir("marker")
    command("build", "./own", "--engine=pandoc")
    assert Path("build/own/own.pdf").read_bytes() == files["own/own.pdf"]


@pytest.mark.slow
def test_an_anonymous_notebook_has_no_name_and_no_home_folder():
    write({"coursework.toml": NUMBER})
    Path("photo.jpg").write_bytes(signed_picture("JPEG"))
    book = openpyxl.Workbook()
    book.properties.creator = book.properties.lastModifiedBy = NAME
    book.active.append(["rate"])
    book.active.append([0.5])
    book.save("rates.xlsx")
    pasted = {"p.png": {"image/png": base64.b64encode(signed_picture("PNG")).decode()}}
    name = notebook(
        md(f"---\ntitle: T\nauthor:\n  - name: {NAME}\n    email: zyxel@a.org\n---"),
        md("![](photo.jpg) ![](attachment:p.png)", attachments=pasted),
        "import pathlib, warnings, pandas as pd  # in C:\\Users\\Q Zyxel\\hw\n"
        "rate = pd.read_excel('rates.xlsx').rate[0]\n"
        "where = str(pathlib.Path.home() / 'hw')\nprint(where)\nwarnings.warn(where)",
    )
    stored = json.loads(Path(name).read_text())
    stored["metadata"] |= {
        "authors": [{"name": NAME}],
        "vscode": {"path": "/home/zyxel"},
    }
    stored["cells"][2]["metadata"]["executionInfo"] = {"user": {"displayName": NAME}}
    write({name: json.dumps(stored)})

    said = command("submit", name, "--to=pdf,html,docx").stderr
    assert "is packed anonymously" in said and "works as it does here" in said
    files = packed()
    for file, content in files.items():
        whole = unpack_all(content)
        pictures = re.findall(rb'(?:base64,|png": ")([\w+/=]{100,})', whole)
        whole += b"".join(map(base64.b64decode, pictures))
        assert b"zyxel" not in whole.lower(), file
        assert str(Path.home() / "hw").encode() not in whole, file
    text = " ".join(pdf_pages("marker/hw3/hw3.pdf"))
    assert "s123" in text and "~/hw" in text and "Zyxel" not in text
    assert json.loads(files["hw3/results.json"])["answers"]["rate"] == 0.5
    assert NAME in Path(name).read_text()


@pytest.mark.slow
def test_an_anonymous_r_markdown_file_loses_its_author():
    needs_r("knitr")
    write({"coursework.toml": NUMBER})
    Path("hw.Rmd").write_bytes(
        f"---\r\ntitle: T\r\nauthor: {NAME}\r\ndate: today\r\n---\r\n`r 1`".encode()
    )
    command("submit", "hw.Rmd")
    source = packed()["hw/hw.Rmd"].decode()
    assert "Zyxel" not in source and "s123" in source and "date: today" in source


@pytest.mark.parametrize(
    ("cell", "file", "found"),
    [
        (md("By ZYXEL, Quéntin"), "hw3.ipynb", "cell 2 has the name Quentin Z"),
        (code("f()", stream("quentin_zyxel")), "hw3.ipynb", "cell 2 has the name"),
        (md("Text"), "hw3-Zyxel.ipynb", "has Zyxel in it"),
    ],
)
def test_a_name_that_is_left_stops_the_submission(cell, file, found):
    write({"coursework.toml": NUMBER})
    notebook(md(f"---\ntitle: T\nauthor: {NAME} (s123)\n---"), cell, name=file)
    assert found in command("submit", file, "--saved", status=1).stderr
    assert not Path("build/submission.zip").exists()
    command("submit", file, "--saved", "--allow-failed")


@pytest.mark.parametrize(
    ("text", "hidden"),
    [
        ("/Users/ab/x.csv:3: Warning", "~/x.csv:3: Warning"),
        (r"'C:\\Users\\A B\\x'", r"'~\\x'"),
        ("file:///home/ab/x \x1b[0;32m/home/ab/y", "file://~/x \x1b[0;32m~/y"),
        ("https://example.org/home/ab and data/home/ab", None),
    ],
)
def test_home_folders_of_any_system_are_hidden(text, hidden):
    assert hide_home_folders(text) == (hidden or text)


def test_a_cleaned_photo_keeps_its_pixels_and_which_way_is_up():
    before = signed_picture("JPEG")
    old, new = (
        Image.open(io.BytesIO(x)) for x in (before, remove_metadata("", before))
    )
    assert dict(new.getexif()) == {274: 6} and new.tobytes() == old.tobytes()


@pytest.mark.parametrize(
    "typed",
    [
        "Jörg van Zyxel und Änne Qwert",
        "Jörg van Zyxel^[Universität Ulm], Änne Qwert (s123)",
        "| Name: Jörg van Zyxel\n| Nummer: 1234567 j.z@a.org\n| Änne Qwert",
        r"Jörg van Zyxel\thanks{Ulm} \and Änne Qwert",
    ],
)
def test_names_are_found_among_the_other_words_of_an_author_line(typed):
    assert split_names(typed) == ["Jörg van Zyxel", "Änne Qwert"]


ANONYMOUS = f"anonymous = true\n{NUMBER}\nname = 'Jörg van Zyxel'"


def submit_saved(*cells, name="opgave_van_week.ipynb", status=0):
    line = "submit", notebook(*cells, name=name), "--saved", "--to=qmd"
    return command(*line, status=status).stderr


def test_the_setting_anonymous_keeps_the_name_for_the_search_alone():
    write({"coursework.toml": ANONYMOUS})
    Image.new("RGB", (9, 9)).save("scan.pdf", author="J. van Zyxel")
    badge = (
        '<a href="https://a.org/zyxel"><img src="https://a.org/colab-badge.svg"/></a>'
    )
    said = submit_saved(md(badge), md("![](scan.pdf)"))
    assert "for Jörg van Zyxel" in said and "Warning" not in said
    files = packed()
    assert not [name for name in files if b"zyxel" in files[name].lower()]
    assert "/Author" not in PdfReader("marker/opgave_van_week/scan.pdf").metadata
    assert b'author: ["s123"]' in files["opgave_van_week/opgave_van_week.qmd"]

    assert "cell 1 has the name" in submit_saved("# Joerg van Zyxel", status=1)
    assert "cell 1 has the name" in submit_saved(md("J. van Zyxel"), status=1)
    assert "has Zyxel in" in submit_saved(name="hw_vanzyxel.ipynb", status=1)
    assert "cell 1 has the name" in submit_saved(md(r"van Zyxel, J{\"o}rg"), status=1)
    assert "an e-mail address" in submit_saved(md("jz@a.org"))
    assert "nothing was found" in submit_saved(name="zyxelation.ipynb")
    assert "cell 1 has Jörg" in submit_saved(md("Groetjes, Jörg"))


def test_without_a_known_name_the_search_says_so():
    write({"coursework.toml": NUMBER})
    said = submit_saved(md(f"**Naam:** {NAME}"))
    assert "cell 1 has what looks like a name" in said
    assert "is packed anonymously" not in said


@pytest.mark.slow
def test_a_name_that_inline_code_gives_is_searched_for():
    needs_r("knitr")
    front = f'author: "`r params$who`"\nparams:\n  who: {NAME}'
    write({"coursework.toml": NUMBER, "hw.Rmd": f"---\n{front}\n---\nText"})
    assert "hw.Rmd, line 4 has the name" in command("submit", "hw.Rmd", status=1).stderr


@pytest.mark.printing
def test_a_short_name_gives_no_false_alarm_in_any_format():
    write({"coursework.toml": f"anonymous = true\n{NUMBER}\nname = 'Student A'"})
    name = notebook(md("# T\n## One\nWhat a student knows it as."))
    line = "--saved", "--to=pdf,html,docx", "--engine", support.ENGINE
    command("submit", name, *line)
    assert "s123" in pdf_pages("build/hw3/hw3.pdf")[0]
    assert b"Student A" not in b"".join(map(unpack_all, packed().values()))


def test_work_with_the_name_of_a_setting_is_packed():
    write({"coursework.toml": "course = 'Life'"})
    submit_saved(md("Text"), name="code.ipynb")
    assert b'course = "Life"' in packed()["code/coursework.toml"]
