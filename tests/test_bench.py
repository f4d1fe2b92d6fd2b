"""The benchmark's bookkeeping. Nothing here depends on a time."""

import sys
from collections import defaultdict

from bench.__main__ import verdicts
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
