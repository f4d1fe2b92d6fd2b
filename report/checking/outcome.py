"""What a check found, and that as JSON or JUnit XML for other programs."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from report.bundled import SCHEMA
from report.files import to_json
from report.keys import MISSING

PASSED, FAILED, NOT_APPLICABLE = "passed", "failed", "not applicable"
RIGHT, WRONG, BLANK = "right", "wrong", "blank"


@dataclass(frozen=True)
class Line:
    key: str
    description: str
    computed: Any
    expected: Any  # the reference, the baseline, or the answer that was given
    tolerance: float | None
    verdict: str
    comment: str = ""

    @property
    def failed(self) -> bool:
        return self.verdict in (FAILED, WRONG)


@dataclass(frozen=True)
class Outcome:
    report: str
    check: str  # reference, answers, baseline or scripts
    lines: list[Line]
    counts: dict[str, int]
    notes: list[str] = field(default_factory=list)
    excused: bool = False

    @property
    def passed(self) -> bool:
        return self.excused or not any(line.failed for line in self.lines)


def tally(
    lines: Sequence[Line], verdicts: Sequence[str] = (PASSED, FAILED, NOT_APPLICABLE)
) -> dict[str, int]:
    counts = Counter(line.verdict for line in lines)
    return {verdict: counts[verdict] for verdict in verdicts}


def shown(value: Any) -> str:
    if value is MISSING or value is None or isinstance(value, dict):
        return "-"
    if isinstance(value, list):
        return (
            ", ".join(map(shown, value)) if len(value) <= 6 else f"{len(value)} items"
        )
    return f"{value:.10g}" if isinstance(value, float) else str(value)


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
            "passed": outcome.passed,
            "counts": outcome.counts,
            "notes": outcome.notes,
            "rows": [
                {name: stored(value) for name, value in vars(line).items()}
                for line in outcome.lines
            ],
        }
        for outcome in outcomes
    ]
    passed = all(outcome.passed for outcome in outcomes)
    return to_json({"schema": SCHEMA, "passed": passed, "checks": checks})


def as_junit(outcomes: Sequence[Outcome]) -> str:
    root = ElementTree.Element("testsuites")
    for outcome in outcomes:
        name = _xml_safe(f"{outcome.report}.{outcome.check}")
        suite = ElementTree.SubElement(root, "testsuite", name=name)
        for line in outcome.lines:
            case = ElementTree.SubElement(
                suite, "testcase", classname=name, name=_xml_safe(line.key)
            )
            message = _xml_safe(
                f"{line.description}: computed {shown(line.computed)}, against "
                f"{shown(line.expected)}. {line.comment}".strip()
            )
            if line.failed and not outcome.excused:
                ElementTree.SubElement(case, "failure", message=message).text = message
            elif line.verdict in (NOT_APPLICABLE, BLANK):
                ElementTree.SubElement(case, "skipped", message=message)
    counted = {"tests": "testcase", "failures": "failure", "skipped": "skipped"}
    for element in (root, *root):
        for attribute, tag in (counted | {"errors": "error"}).items():
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "us-ascii", xml_declaration=True).decode() + "\n"


def _xml_safe(text: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
