"""The result of a check, and the rule that decides whether it passes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from report.keys import MISSING

PASSED, FAILED, NOT_APPLICABLE = "passed", "failed", "not applicable"
RIGHT, WRONG, BLANK = "right", "wrong", "blank"


@dataclass(frozen=True)
class Line:
    """The comparison of one key: its two values, the tolerance and the verdict."""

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
    def has_failed(self) -> bool:
        """Return whether the verdict is "failed" or "wrong"."""
        return self.verdict in (FAILED, WRONG)

    @property
    def is_compared(self) -> bool:
        """Return whether the value was really compared, and not skipped."""
        return not self.why_not_compared


@dataclass(frozen=True)
class Outcome:
    """The result of one check of one report: its lines, counts and notes."""

    report: str
    check: str  # reference, answers, baseline or script
    lines: list[Line]
    counts: dict[str, int]
    notes: list[str] = field(default_factory=list)
    # How many further values were not compared, by reason. They have no lines.
    left_out: Mapping[str, int] = field(default_factory=dict)
    source: str = ""  # the baseline or the answer sheet
    must_compare: bool = False  # true if the user gave something to compare with
    is_strict: bool = False
    is_excused: bool = False  # true if --update-baseline accepted its changes

    @property
    def compared_count(self) -> int:
        """Return the number of values that were compared."""
        return sum(line.is_compared for line in self.lines)

    @property
    def uncompared_counts(self) -> Counter[str]:
        """Return the number of values that were not compared, by reason."""
        reasons = (line.why_not_compared for line in self.lines if not line.is_compared)
        return Counter(reasons) + Counter(self.left_out)

    @property
    def shortfall_reason(self) -> str:
        """Return why the check fails for comparing too little, or else ""."""
        if self.is_excused:
            return ""
        if not self.compared_count and (self.must_compare or self.is_strict):
            return "nothing was compared"
        if self.is_strict and self.uncompared_counts:
            return "--strict needs every value to be compared"
        return ""

    @property
    def passed(self) -> bool | None:
        """Return whether the check passed, or None if nothing was checked."""
        has_failure = not self.is_excused and any(
            line.has_failed for line in self.lines
        )
        if has_failure or self.shortfall_reason:
            return False
        return True if self.compared_count else None


def combine_verdicts(outcomes: Iterable[Outcome]) -> bool | None:
    """Return whether all checks passed, or None if nothing was compared."""
    verdicts = {outcome.passed for outcome in outcomes} - {None}
    return all(verdicts) if verdicts else None


def count_verdicts(
    lines: Sequence[Line], verdicts: Sequence[str] = (PASSED, FAILED, NOT_APPLICABLE)
) -> dict[str, int]:
    """Count the lines that have each of the verdicts."""
    counts = Counter(line.verdict for line in lines)
    return {verdict: counts[verdict] for verdict in verdicts}


def summarise_outcome(outcome: Outcome) -> str:
    """Return a check's summary line: its counts, and what it did not compare."""
    counts = ", ".join(f"{count} {word}" for word, count in outcome.counts.items())
    sentences = [f"{outcome.report}: {counts}"]
    if outcome.shortfall_reason:
        sentences.append(f"The check fails, because {outcome.shortfall_reason}")
    elif outcome.passed is None:
        sentences.append("It was not checked, because nothing was compared")
    if outcome.uncompared_counts:
        sentences.append(_explain_uncompared(outcome.uncompared_counts))
    return ". ".join(sentences) + ("." if len(sentences) > 1 else "")


def summarise_all(outcomes: Sequence[Outcome]) -> str:
    """Return one line that sums up several checks: which passed and which failed."""
    sentences = [
        f"In all: {sum(outcome.compared_count for outcome in outcomes)} compared"
    ]
    for verdict, words in (True, "Passed"), (False, "Failed"), (None, "Not checked"):
        if names := [
            _name_outcome(each) for each in outcomes if each.passed is verdict
        ]:
            sentences.append(f"{words}: {', '.join(dict.fromkeys(names))}")
    if reasons := sum(
        (outcome.uncompared_counts for outcome in outcomes), Counter[str]()
    ):
        sentences.append(_explain_uncompared(reasons))
    return ". ".join(sentences) + "."


def _name_outcome(outcome: Outcome) -> str:
    """Return the name of a check in a summary: its report, and perhaps its source."""
    if outcome.check in ("reference", "script"):
        return outcome.report
    return f"{outcome.report} ({outcome.source or outcome.check})"


def _explain_uncompared(reasons: Mapping[str, int]) -> str:
    """Say how many values were not compared, and for which reasons."""
    parts = "; ".join(f"{count} {reason}" for reason, count in reasons.items())
    if len(reasons) == 1:
        (reason,) = reasons
        return f"{reasons[reason]} not compared: {reason}"
    return f"{sum(reasons.values())} not compared: {parts}"
