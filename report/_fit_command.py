"""`fit`: one model on one table, as JSON."""

import time
from functools import partial
from typing import Any

import click

from analysis.assignments._results import SCHEMA, plain
from analysis.data._identity import describe
from analysis.models._estimate import Estimate, NotConverged, estimate
from analysis.models._remedies import estimate_or_advise
from report._files import to_json
from report._job import load_tables, make_request


def print_fit(model: str, link: str, clip: int, flags: dict[str, Any]) -> None:
    request = make_request(flags)
    probe = partial(estimate, model=model, link=link, clip=clip)
    (data,), _ = load_tables("lee-carter", request, "fit", probe)
    started = time.perf_counter()

    def show(fit: Estimate) -> None:
        summary = {
            "schema": SCHEMA,
            "model": model,
            "link": link,
            "clip": clip,
            **fit.statistics(),
            "converged": fit.climb.converged,
            "seconds": time.perf_counter() - started,
            "data": describe([data]),
            "ages": data.ages,
            "years": data.years,
            "cohorts": fit.design.cohorts,
            "parameters": fit.parameters,
        }
        click.echo(to_json(plain(summary)), nl=False)

    try:
        show(estimate_or_advise(data, model, link, clip))
    except NotConverged as error:
        if error.last:
            show(error.last)
        raise
