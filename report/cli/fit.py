"""`fit`: one model on one table, as JSON."""

import time
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from report.bundled import SCHEMA
from report.cli import options

if TYPE_CHECKING:
    from analysis.models._estimate import Estimate


@click.command()
@click.option(
    "--model", default="lc", metavar="lc|cbd|apc|rh|m7|plat", show_default=True
)
@click.option(
    "--link",
    type=options.choice("log", "logit"),
    default="log",
    show_default=True,
    help="Poisson with log, or binomial with logit.",
)
@click.option(
    "--clip",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Give weight 0 to the N oldest and N youngest cohorts.",
)
@options.data
def fit(model: str, link: str, clip: int, **flags: Any) -> None:
    """Fit one model, and print it as JSON."""
    from analysis.models._estimate import NotConverged, estimate
    from analysis.models._remedies import estimate_or_advise, settle
    from report.project import inputs

    request, model = inputs.located(inputs.make_request(flags), "course"), model.lower()
    tables = inputs.load(request)
    probe = partial(estimate, model=model, link=link, clip=clip)
    try:
        tables, _ = settle(tables, probe, may_narrow=request.ages is None)
    finally:
        inputs.announce("fit", tables, "course")
    started = time.perf_counter()
    try:
        _show(estimate_or_advise(tables[0], model, link, clip), started)
    except NotConverged as error:
        if error.last:
            _show(error.last, started)
        raise


def _show(fit: "Estimate", started: float) -> None:
    from analysis.data._identity import describe
    from report.files import to_json
    from report.project.storing import plain

    design = fit.design
    summary = {
        "schema": SCHEMA,
        "model": design.name,
        "link": design.link,
        "clip": design.clip,
        **fit.statistics(),
        "converged": fit.climb.converged,
        "seconds": time.perf_counter() - started,
        "data": describe([design.data]),
        "ages": design.data.ages,
        "years": design.data.years,
        "cohorts": design.cohorts,
        "parameters": fit.parameters,
    }
    click.echo(to_json(plain(summary)), nl=False)
