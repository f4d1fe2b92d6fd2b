"""What a check found, and the one rule by which it passes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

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
    relative_tolerance: float | None = None
    reference: Any = MISSING  # the value that an answer was marked by, if not computed
    why_not_compared: str = ""  # in a few words, which follow a count

    @property
    def failed(self) -> bool:
        return self.verdict in (FAILED, WRONG)

    @property
    def is_compared(self) -> bool:
        return not self.why_not_compared


@dataclass(frozen=True)
class Outcome:
    report: str
    check: str  # reference, answers, baseline or script
    lines: list[Line]
    counts: dict[str, int]
    notes: list[str] = field(default_factory=list)
    # How many further values were not compared, by reason. They have no lines.
    left_out: Mapping[str, int] = field(default_factory=dict)
    source: str = ""  # the baseline or the answer sheet
    must_compare: bool = False  # as the user gave something to compare with
    is_strict: bool = False
    is_excused: bool = False  # as its changes were accepted

    @property
    def compared(self) -> int:
        return sum(line.is_compared for line in self.lines)

    @property
    def not_compared(self) -> Counter[str]:
        """Count the values that were not compared, by reason."""
        reasons = (line.why_not_compared for line in self.lines if not line.is_compared)
        return Counter(reasons) + Counter(self.left_out)

    @property
    def shortfall(self) -> str:
        """Say why the check fails, if that is because it compared too little."""
        if self.is_excused:
            return ""
        if not self.compared and (self.must_compare or self.is_strict):
            return "nothing was compared"
        if self.is_strict and self.not_compared:
            return "--strict needs every value to be compared"
        return ""

    @property
    def passed(self) -> bool | None:
        """True only if something was compared. None means "not checked"."""
        has_failure = not self.is_excused and any(line.failed for line in self.lines)
        if has_failure or self.shortfall:
            return False
        return True if self.compared else None


def overall(outcomes: Iterable[Outcome]) -> bool | None:
    """Combine the verdicts of several checks. None means that nothing was compared."""
    verdicts = {outcome.passed for outcome in outcomes} - {None}
    return all(verdicts) if verdicts else None


def tally(
    lines: Sequence[Line], verdicts: Sequence[str] = (PASSED, FAILED, NOT_APPLICABLE)
) -> dict[str, int]:
    counts = Counter(line.verdict for line in lines)
    return {verdict: counts[verdict] for verdict in verdicts}


def summarise(outcome: Outcome) -> str:
    """Write the last line of a check: its counts, and what it did not compare."""
    counts = ", ".join(f"{count} {word}" for word, count in outcome.counts.items())
    sentences = [f"{outcome.report}: {counts}"]
    if outcome.shortfall:
        sentences.append(f"The check fails, because {outcome.shortfall}")
    elif outcome.passed is None:
        sentences.append("It was not checked, because nothing was compared")
    if outcome.not_compared:
        sentences.append(_explain(outcome.not_compared))
    return ". ".join(sentences) + ("." if sentences[1:] else "")


def summarise_all(outcomes: Sequence[Outcome]) -> str:
    """Write the last line of several checks."""
    sentences = [f"In all: {sum(outcome.compared for outcome in outcomes)} compared"]
    for verdict, words in (True, "Passed"), (False, "Failed"), (None, "Not checked"):
        if names := [_name(each) for each in outcomes if each.passed is verdict]:
            sentences.append(f"{words}: {', '.join(dict.fromkeys(names))}")
    if reasons := sum((outcome.not_compared for outcome in outcomes), Counter[str]()):
        sentences.append(_explain(reasons))
    return ". ".join(sentences) + "."


def _name(outcome: Outcome) -> str:
    if outcome.check in ("reference", "script"):
        return outcome.report
    return f"{outcome.report} ({outcome.source or outcome.check})"


def _explain(reasons: Mapping[str, int]) -> str:
    parts = "; ".join(f"{count} {reason}" for reason, count in reasons.items())
    if len(reasons) == 1:
        (reason,) = reasons
        return f"{reasons[reason]} not compared: {reason}"
    return f"{sum(reasons.values())} not compared: {parts}"
