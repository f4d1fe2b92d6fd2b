"""Time one fit in a process of its own, and print the result as JSON.

Usage: worker.py FOLDER ours|bootstrap|project|pystmomo MODEL LINK
"""

import json
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    """The fastest of as many runs as fit in a second."""
    times: list[float] = []
    while sum(times) < 1:
        started = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - started)
    return min(times), result


def ours(table: list[Any], model: str, link: str, refits: int = 0) -> dict[str, Any]:
    import analysis

    data = analysis.MortalityData(*table)
    seconds, deviance = timed(lambda: analysis.fit(data, model, link=link).deviance)
    if refits:
        fit = analysis.fit(data, model, link=link)
        seconds, _ = timed(lambda: fit.bootstrap(refits))
    tracemalloc.start()
    analysis.fit(data, model, link=link)
    allocated = tracemalloc.get_traced_memory()[1]
    return {"seconds": seconds, "deviance": deviance, "allocated": allocated}


def project(table: list[Any]) -> dict[str, Any]:
    import analysis

    data = analysis.MortalityData(*table).select(ages=(40, 90))

    def rates() -> object:
        paths = analysis.project(data, 20, paths=200)
        return [paths.rates(age) for age in data.ages]

    return {"seconds": timed(rates)[0]}


def pystmomo(table: list[Any], model: str, link: str) -> dict[str, Any]:
    import pystmomo as peer
    from scipy.special import xlogy

    deaths, exposures, ages, years = table
    if link == "logit":
        exposures = exposures + deaths / 2
    constant = peer.ConstantAgeFun()
    # It has no plat, and its rh gives the cohort term a free age function.
    period = {
        "plat": (constant, peer.LinearAgeFun()),
        "rh": (peer.NonParametricAgeFun(),),
    }
    if model in period:
        declared = peer.StMoMo(link, True, period[model], constant)
    else:
        declared = getattr(peer, model)(link)
    weights = np.ones_like(deaths)
    seconds, fit = timed(
        lambda: declared.fit(deaths, exposures, ages, years, wxt=weights)
    )

    # From its fitted deaths, so that both sides use one definition.
    fitted = fit.fitted_deaths
    rest = fitted - deaths
    if link == "logit":
        rest = xlogy(exposures - deaths, (exposures - deaths) / (exposures - fitted))
    deviance = 2 * float(np.sum(xlogy(deaths, deaths / fitted) + rest))
    return {"seconds": seconds, "deviance": deviance, "converged": bool(fit.converged)}


def main() -> None:
    folder, who, model, link = sys.argv[1:]
    names = "deaths", "exposures", "ages", "years"
    table = [np.loadtxt(Path(folder, f"{name}.txt")) for name in names]
    table[2:] = [labels.astype(int) for labels in table[2:]]
    if who == "pystmomo":
        print(json.dumps(pystmomo(table, model, link)))
    elif who == "project":
        print(json.dumps(project(table)))
    else:
        print(json.dumps(ours(table, model, link, 1000 if who == "bootstrap" else 0)))


if __name__ == "__main__":
    main()
