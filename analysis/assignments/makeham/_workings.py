"""Which tables the assignment can take, and the mistakes that students make in it."""

from analysis._errors import Unfit
from analysis._types import Answer, Array
from analysis.assignments._applying import Workings
from analysis.data._table import MortalityData


def probe(data: MortalityData, q09: Answer) -> None:
    """The report does without Question 9 only if no range of ages allows it."""
    if "not_applicable" in q09 and len(data.ages) >= 5:
        raise Unfit(q09["not_applicable"])


def slips(data: MortalityData, ages: Array) -> dict[str, Answer]:
    """Each classic mistake, as what it puts in place of a function's value."""
    return {
        "the ages were counted from 1, not from 0": {"ages": ages + 1},
        "the deaths were not rounded": {"deaths": data.deaths.sum(axis=1)},
        "the exposures were not rounded": {"lives": data.exposures.sum(axis=1)},
    }


WORKINGS = Workings(probe=probe, slips=slips)
