"""The benchmark's bookkeeping. Nothing here depends on a time."""

import sys
from collections import defaultdict
from pathlib import Path

from bench.__main__ import TARGETS, UNITS, cases, rounds, verdicts
from bench.measure import Measurement, measure


def test_a_missing_peer_is_reported_as_missing():
    assert measure(["no-such-program"]) == "missing"
    assert measure([sys.executable, "-c", "import no_such_peer"]) == "missing"
    assert measure([sys.executable, "-c", "1 / 0"]).startswith("failed")


def test_verdicts_follow_the_ratios_and_the_deviances():
    results = defaultdict(lambda: "missing")
    results["lc, ours"] = Measurement(1, 0, deviance=10)
    results["lc, gnm"] = Measurement(1999, 0, deviance=10)
    results["cbd, ours"] = Measurement(1, 0, deviance=10)
    results["cbd, pystmomo"] = Measurement(31, 0, deviance=9)
    against_gnm, against_pystmomo, *others = verdicts(results)
    assert "| MISSED |" in against_gnm
    assert "met, but at a HIGHER deviance" in against_pystmomo
    assert all("not measured" in line for line in others)


def test_each_case_of_a_pair_goes_first_in_half_of_the_rounds():
    orders = [
        [case.name for case in each] for each in rounds(list(cases(Path(), "python")))
    ]
    for one, other, *_ in TARGETS:
        if other not in UNITS:
            is_first = [names.index(one) < names.index(other) for names in orders]
            assert 2 * sum(is_first) == len(orders), (one, other)
