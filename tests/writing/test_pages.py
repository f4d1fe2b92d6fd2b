"""Everything lies on a page, uncovered, and the build says so if it does not.

The pages are read here with pdfminer, and by the build with PDFium.
"""

import re
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import pytest

from report import build
from tests import support
from tests.notebooks.making import in_order, notebook
from tests.support import command, folder
from tests.writing.printed import Printed
from tests.writing.random_blocks import make_document

pytestmark = pytest.mark.printing
WIDTH, HEIGHT = 595.3, 841.9  # of A4


@pytest.fixture
def without_fitting(monkeypatch):
    """Turn off the rules of report.typ that shrink things or let them break."""
    write_project = build.write_project

    def write_unfitted(assignment, draft, source, faults):
        taken = write_project(assignment, draft, source, faults)
        rules = source.parent / "_typesetting/report.typ"
        text = rules.read_text("utf-8")
        for old, new in (
            ("if size <= room { body }", "if true { body }"),
            ("set block(breakable: true)", "set block(breakable: false)"),
            ("if width <= room.width + 1pt { it }", "if true { it }"),
        ):
            assert old in text
            text = text.replace(old, new)
        rules.write_text(text, "utf-8")
        return taken

    monkeypatch.setattr(build, "write_project", write_unfitted)


def build_pdf(name, *arguments, status=0):
    line = "build", name, "--to=pdf", "--engine", support.ENGINE, *arguments
    said = command(*line, status=status).stderr
    stem = Path(name).stem
    return Printed(Path("build", stem, stem).resolve(), said)


def find_boxes(report, blocks):
    """Each marker's page and box; a word that is broken over lines has several."""
    boxes = defaultdict(list)
    letters = [(letter, glyph) for glyph in report.glyphs for letter in glyph.text]
    for found in re.finditer(r"M\d+z", "".join(letter for letter, _ in letters)):
        for _, g in letters[found.start() : found.end()]:
            box = g.left, g.baseline, g.right, g.baseline + 0.6 * g.size
            boxes[found[0]].append((g.page, box))
    for page, image in report.pictures_by_page:
        boxes[image.srcsize].append((page, image.bbox))
    return boxes


def find_lost_cells(report, blocks):
    """The cells that have a marker which is missing, off its page or covered."""
    cells, boxes = blocks.words | blocks.pictures, find_boxes(report, blocks)
    lost = {marker for marker in cells if marker not in boxes}
    bands = defaultdict(list)
    for marker, places in boxes.items():
        for page, (left, bottom, right, top) in places:
            if min(left, bottom, WIDTH - right, HEIGHT - top) < 0:
                lost.add(marker)
            for band in range(int(bottom // 10), int(top // 10) + 1):
                bands[page, band].append((marker, left, bottom, right, top))
    for band in bands.values():
        for (one, *a), (other, *b) in combinations(band, 2):
            across, up = (min(a[k + 2], b[k + 2]) - max(a[k], b[k]) for k in (0, 1))
            if one != other and across > 3.5 and up > 3.5:
                lost |= {one, other}
    return {cells[marker] for marker in lost}


def seeds(quick, slow):
    more = (pytest.param(seed, marks=pytest.mark.slow) for seed in slow)
    return pytest.mark.parametrize("seed", [*quick, *more])


@seeds([1], range(2, 6))
def test_every_marker_of_a_random_document_is_on_a_page_uncovered(seed):
    blocks = make_document(seed)
    report = build_pdf(notebook(*in_order(*blocks.cells)), "--saved")
    assert not find_lost_cells(report, blocks)


@seeds([1], range(2, 6))
def test_without_the_fitting_rules_the_build_reports_each_loss(seed, without_fitting):
    blocks = make_document(seed)
    report = build_pdf(notebook(*in_order(*blocks.cells)), "--saved", status=1)
    named = re.findall(r"hw3.ipynb, cell (\d+)\b.*: this (?:runs|over)", report.said)
    lost = find_lost_cells(report, blocks)
    assert lost and lost <= set(map(int, named))


TALL_MATRIX = r"\begin{matrix}" + r"\\".join(map(str, range(90))) + r"\end{matrix}"


def test_a_loss_in_a_template_is_reported_at_its_line(without_fitting):
    code = f"def q01(): return dict(tex={TALL_MATRIX.replace('1', '7')!r})"
    text = (
        f"Fine.\n\nTyped:\n$${TALL_MATRIX}$$\n\nComputed:\n$${{{{ q.tex }}}}$$\n\nEnd."
    )
    said = build_pdf(folder(code, text), status=1).said
    assert set(re.findall(r"q01.qmd.j2, line (\d+): this runs", said)) == {"4", "7"}


def test_a_cause_that_no_rule_knows_is_found():
    spacing = "```{=typst}\n#v(-1.7em)\n```"
    text = f"The first paragraph.\n\n{spacing}\n\nAnother one on top of it.\n\nFine."
    report = build_pdf(folder("", text), status=1)
    assert re.findall(r"line (\d+): this overlaps", report.said) == ["1", "7"]
    assert "Anotherone" in report.pdf  # the PDF is there to be looked at


def test_submit_stops_at_a_loss_unless_it_is_allowed(without_fitting):
    line = "submit", folder("", f"$${TALL_MATRIX}$$"), "--engine", support.ENGINE
    said = command(*line, status=1).stderr
    assert "line 1: this runs off" in said and not Path("build/submission.zip").exists()
    assert "this runs off" in command(*line, "--allow-failed").stderr
    assert Path("build/submission.zip").exists()


def test_what_is_shrunk_beyond_reading_gets_a_warning():
    rows = r"\\".join(map(str, range(1000, 1300)))
    report = build_pdf(
        folder("", rf"Fine.{chr(10) * 2}$$\begin{{matrix}}{rows}\end{{matrix}}$$")
    )
    assert "q01.qmd.j2, line 3: this is too small to read" in report.said
    assert "1299" in report.pdf


def test_signs_and_lines_that_are_meant_to_cross_are_no_loss():
    code = """
import matplotlib.pyplot as plt
def q01():
    figure, axes = plt.subplots()
    axes.plot([-500, 500], [-500, 500], alpha=0.5)
    axes.set(xlim=(0, 1), ylim=(0, 1))
    return {"plot": figure}
"""
    crossing = (
        r"\int_0^1 \sqrt[3]{\frac{a}{b}} \not\equiv \cancel{xyz} \overbrace{a+b}^c"
    )
    rows = "\n".join(f"|{k}|[marked]{{.mark}}|" for k in range(80))
    text = f"$${crossing}$$\n\n|${crossing}$|b|\n|-|-|\n{rows}\n\n"
    report = build_pdf(folder(code, text + '{{ figure("a", q.plot, caption="A.") }}'))
    assert "Warning" not in report.said
