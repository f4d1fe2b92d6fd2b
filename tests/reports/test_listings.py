"""A number that the text shows beside a listing is one that the listings print."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import ROOT, command, needs_r, real

NUMBER = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?)(?: \\times 10\^\{(-?\d+)\})?(%?)")
PRINTED = re.compile(r"(?<![\w.])\d+\.?\d*(?:e[-+]?\d+)?")
LISTING = re.compile(r"(?s)```(?:r|python)\n(.*?)```")
# Ages, years and rows say where a value is, and are no results themselves.
PLACE = re.compile(
    r"(?i)\b(?:ages?|row|column) \d+(?: to \d+)?|\b(?:19|20)\d\d\b(?!\.\d)"
)
# The size of the table, what a question gives, a machine's limit, and a round bound.
GIVEN = {
    "lee-carter": {
        "5",
        "101",
        "58",
        r"4.9 \times 10^{-324}",
        *map(str, range(0, 101, 20)),
    },
    "makeham": {"2000", "1.08", "1.09", "0.001", "3", "5", "8", "40", "80", "110"}
    | {r"5 \times 10^{-4}", r"8 \times 10^{-5}", r"4.9 \times 10^{-324}"},
}


def is_printed(shown, printed):
    """Whether a number of the text is a printed one, rounded and perhaps rescaled."""
    digits, exponent, percent = shown.groups()
    unit = 10.0 ** int(exponent or 0)
    value = float(digits) * unit
    half_a_digit = 0.5 * unit / 10 ** len(digits.partition(".")[2])
    if percent:
        forms = [100 * printed, 100 * abs(printed - 1), printed]
    else:  # a table may show 10⁴ a or 10⁵ b
        forms = [printed, 1e4 * printed, 1e5 * printed] if "." in digits else [printed]
    # A search can end a little apart from ours, just across a rounding boundary.
    return any((abs(form - value) <= 1.2 * half_a_digit).any() for form in forms)


def find_unprinted(text, template, output, given):
    """List the computed numbers of a section's text that an output lacks."""
    printed = np.array(
        PRINTED.findall(re.sub(r"\[[\d,]+\] +(?=\S)", "", output)), float
    )
    written = {found[0] for found in NUMBER.finditer(re.sub("{{.*?}}", "", template))}
    prose = PLACE.sub("", LISTING.sub("", text))
    prose = re.sub(r"less than \$10\^\{-\d+\}\$", "", prose)
    prose = re.sub(r"(?<=\d),(?=\d{3})", "", prose)
    return [
        shown[0]
        for shown in NUMBER.finditer(prose)
        if shown[0] not in written | given and not is_printed(shown, printed)
    ]


def test_the_comparison_finds_a_number_that_is_not_printed():
    text = "After 20 iterations the sum is $2.8 \\times 10^{-11}$, or 7.68, or 8.7%."
    found = find_unprinted(text, "", "[20] -7.679011 1.0874 2.5e-10", set())
    assert found == ["20", "2.8 \\times 10^{-11}"]


@pytest.mark.slow
@pytest.mark.parametrize("language", ["python", "r"])
@pytest.mark.parametrize("name", ["lee-carter", "makeham"])
def test_each_question_s_listings_print_the_numbers_in_its_text(name, language):
    if language == "r":
        needs_r("gnm")
    command("build", name, "--to", "qmd", "--code", language, "--data", real("course"))
    text = Path(f"build/{name}/{name}.qmd").read_text("utf-8")
    body, _, appendices = text.partition("\n# References")
    opening, *questions = body.split("\n# Question ")
    lines = ["options(digits = 10)"] if language == "r" else []
    lines += LISTING.findall(appendices + opening)
    for question in questions:
        lines += ['print("=====")', *LISTING.findall(question)]
    Path(f"build/{name}/pasted").write_text("\n".join(lines), "utf-8")
    program = "Rscript" if language == "r" else sys.executable
    done = subprocess.run(
        [program, "pasted"], cwd=f"build/{name}", capture_output=True, text=True
    )
    assert not done.returncode, done.stderr
    _, *outputs = done.stdout.split("=====")
    if name == "lee-carter":  # Question 14 quotes the deviance of Question 6
        outputs[13] += outputs[5]

    unprinted = {}
    for number, (question, output) in enumerate(
        zip(questions, outputs, strict=True), 1
    ):
        template = (ROOT / f"templates/{name}/q{number:02}.qmd.j2").read_text("utf-8")
        unprinted[number] = find_unprinted(question, template, output, GIVEN[name])
    assert {number: found for number, found in unprinted.items() if found} == {}
