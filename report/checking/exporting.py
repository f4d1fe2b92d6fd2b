"""Write the outcomes of checks as JSON or JUnit XML, for other programs."""

import math
import re
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from report.bundled import SCHEMA
from report.checking.comparison import shown
from report.checking.outcome import Outcome, overall, summarise
from report.files import to_json
from report.keys import MISSING


def as_json(outcomes: Sequence[Outcome]) -> str:
    def stored(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(stored, value))
        if isinstance(value, float) and not math.isfinite(value):  # as a script prints
            return str(value)
        return None if value is MISSING else value

    checks = [
        {
            "report": outcome.report,
            "check": outcome.check,
            "source": outcome.source or None,
            "passed": outcome.passed,
            "summary": summarise(outcome),
            "counts": outcome.counts,
            "compared": outcome.compared,
            "not_compared": outcome.not_compared,
            "notes": outcome.notes,
            "rows": [
                {name: stored(value) for name, value in vars(line).items()}
                for line in outcome.lines
            ],
        }
        for outcome in outcomes
    ]
    return to_json({"schema": SCHEMA, "passed": overall(outcomes), "checks": checks})


def as_junit(outcomes: Sequence[Outcome]) -> str:
    root = ElementTree.Element("testsuites")
    for outcome in outcomes:
        name = _xml_safe(f"{outcome.report}.{outcome.check}")
        suite = ElementTree.SubElement(root, "testsuite", name=name)
        if outcome.source:
            suite.set("file", _xml_safe(outcome.source))
        for line in outcome.lines:
            message = (
                f"{line.description}: computed {shown(line.computed)}, against "
                f"{shown(line.expected)}. {line.comment}".strip()
            )
            tag = "" if line.is_compared else "skipped"
            if line.failed and not outcome.is_excused:
                tag = "failure"
            _add_case(suite, line.key, tag, message)
        # What no line shows must not look like a pass either.
        if outcome.shortfall or any(outcome.left_out.values()) or not outcome.lines:
            tag = "failure" if outcome.shortfall else "skipped"
            message = " ".join([*outcome.notes, summarise(outcome)])
            _add_case(suite, "not compared", tag, message)
    counted = {"tests": "testcase", "failures": "failure", "skipped": "skipped"}
    for element in (root, *root):
        for attribute, tag in (counted | {"errors": "error"}).items():
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "us-ascii", xml_declaration=True).decode() + "\n"


def _add_case(suite: ElementTree.Element, name: str, tag: str, message: str) -> None:
    """Add a test case. `tag` is "failure", "skipped", or empty if it passed."""
    case = ElementTree.SubElement(
        suite, "testcase", classname=suite.attrib["name"], name=_xml_safe(name)
    )
    if tag:
        verdict = ElementTree.SubElement(case, tag, message=_xml_safe(message))
        verdict.text = _xml_safe(message) if tag == "failure" else None


def _xml_safe(text: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
