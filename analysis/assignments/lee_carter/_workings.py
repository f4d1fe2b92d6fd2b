"""Which tables the assignment can take, and the mistakes that students make in it."""

import numpy as np

from analysis._types import Answer, Array
from analysis.assignments._applying import Workings
from analysis.assignments.lee_carter._facts import Rounds
from analysis.data._table import MortalityData
from analysis.models._estimate import Estimate


def probe(newton: Estimate, rounds: Rounds, q16: Answer, q17: Answer) -> Estimate:
    """The fits that the report cannot do without."""
    return newton


def slips(data: MortalityData, ages: Array, q14: Answer) -> dict[str, Answer]:
    """Each classic mistake, as what it puts in place of a function's value."""

    def counted(parameters: int) -> Answer:
        wrong = {"aic": 2 * parameters - 2 * q14["loglik"]}
        return {
            "q06": wrong | {"npar": parameters},
            "q14": wrong | {"parameters": parameters},
        }

    every = q14["parameters"] + 2
    return {
        "only the parameters of g1 were counted": counted(q14["parameters_g1"]),
        "only the parameters of g2 were counted": counted(q14["parameters_g2"]),
        f"{every} parameters were counted, without the two constraints": counted(every),
        "the ages were counted from 1, not from 0": {"ages": ages + 1},
        "the ages were counted from 1, so age 29 passed for 30": {
            "ages": ages + 1,
            "adults": data.ages >= 29,
        },
        "the deaths were not rounded": {"deaths": data.deaths},
        "the exposures were rounded; only the deaths should be": {
            "exposures": np.round(data.exposures)
        },
    }


WORKINGS = Workings(probe=probe, slips=slips)
