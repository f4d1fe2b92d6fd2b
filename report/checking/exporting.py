"""Write the outcomes of checks as JSON or JUnit XML, for other programs."""

import math
import re
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from report.bundled import SCHEMA
from report.checking.comparison import format_briefly
from report.checking.outcome import Outcome, combine_verdicts, summarise_outcome
from report.files import format_json
from report.keys import MISSING


def format_as_json(outcomes: Sequence[Outcome]) -> str:
    """Return the outcomes of checks as JSON text."""

    def make_storable(value: Any) -> Any:
        """Replace the values that JSON cannot hold: NaN, infinity and MISSING."""
        if isinstance(value, list):
            return list(map(make_storable, value))
        if isinstance(value, float) and not math.isfinite(value):  # as a script prints
            return str(value)
        return None if value is MISSING else value

    checks = [
        {
            "report": outcome.report,
            "check": outcome.check,
            "source": outcome.source or None,
            "passed": outcome.passed,
            "summary": summarise_outcome(outcome),
            "counts": outcome.counts,
            "compared": outcome.compared_count,
            "not_compared": outcome.uncompared_counts,
            "notes": outcome.notes,
            "rows": [
                {name: make_storable(value) for name, value in vars(line).items()}
                for line in outcome.lines
            ],
        }
        for outcome in outcomes
    ]
    return format_json(
        {"schema": SCHEMA, "passed": combine_verdicts(outcomes), "checks": checks}
    )


def format_as_junit(outcomes: Sequence[Outcome]) -> str:
    """Return the outcomes of checks as JUnit XML, with a test suite for each."""
    root = ElementTree.Element("testsuites")
    for outcome in outcomes:
        name = _make_xml_safe(f"{outcome.report}.{outcome.check}")
        suite = ElementTree.SubElement(root, "testsuite", name=name)
        if outcome.source:
            suite.set("file", _make_xml_safe(outcome.source))
        for line in outcome.lines:
            message = (
                f"{line.description}: computed {format_briefly(line.computed)}, "
                "against "
                f"{format_briefly(line.expected)}. {line.comment}".strip()
            )
            tag = "" if line.is_compared else "skipped"
            if line.has_failed and not outcome.is_excused:
                tag = "failure"
            _add_test_case(suite, line.key, tag, message)
        # Values that have no line must not look as if they passed.
        if (
            outcome.shortfall_reason
            or any(outcome.left_out.values())
            or not outcome.lines
        ):
            tag = "failure" if outcome.shortfall_reason else "skipped"
            message = " ".join([*outcome.notes, summarise_outcome(outcome)])
            _add_test_case(suite, "not compared", tag, message)
    counted = {"tests": "testcase", "failures": "failure", "skipped": "skipped"}
    for element in (root, *root):
        for attribute, tag in (counted | {"errors": "error"}).items():
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "us-ascii", xml_declaration=True).decode() + "\n"


def _add_test_case(
    suite: ElementTree.Element, name: str, tag: str, message: str
) -> None:
    """Add a test case to a JUnit suite.

    `tag` is "failure", "skipped", or empty if the test passed.
    """
    case = ElementTree.SubElement(
        suite, "testcase", classname=suite.attrib["name"], name=_make_xml_safe(name)
    )
    if tag:
        verdict = ElementTree.SubElement(case, tag, message=_make_xml_safe(message))
        verdict.text = _make_xml_safe(message) if tag == "failure" else None


def _make_xml_safe(text: str) -> str:
    """Replace control characters, and others that XML forbids, with spaces."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
