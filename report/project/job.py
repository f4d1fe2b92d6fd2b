"""One assignment with its settings and the command's flags, solved when needed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from analysis._errors import InputError
from analysis._types import Answer
from report import parallel
from report.keys import flatten, question_name
from report.messages import say, warn
from report.project.assignment import Assignment
from report.project.outline import OUTLINE
from report.project.settings import Settings

if TYPE_CHECKING:
    from analysis.data._table import MortalityData
    from report.project.inputs import Request
    from report.project.running import Memory
    from report.project.solving import Progress, Solution, Solver

DEFAULT_SEED = 2525


@dataclass
class Job:
    assignment: Assignment
    settings: Settings
    flags: dict[str, Any]  # the data options, the seed and the language of listings
    progress: "Progress" = lambda step: None
    memory: "Memory" = field(default_factory=dict)
    _awaited: "Callable[[], Solution] | None" = field(default=None, init=False)

    @property
    def name(self) -> str:
        return self.assignment.name

    @property
    def seed(self) -> int:
        seeds = self.flags.get("seed"), self.settings.seed, DEFAULT_SEED
        return next(seed for seed in seeds if seed is not None)

    @property
    def language(self) -> str:
        own = self.settings.section(self.name).code
        return self.flags.get("code") or own or self.settings.code

    @property
    def default_data(self) -> str | None:
        outlines = (a.outline for a in (self.assignment, *self.assignment.sources))
        return next((outline.data for outline in outlines if outline.data), None)

    @cached_property
    def request(self) -> "Request":
        from report.project.inputs import PLACES, located, make_request

        folder = self.settings.path.parent
        layers = [
            {
                key: folder / value.expanduser() if key in PLACES and value else value
                for key, value in data
            }
            for data in (self.settings.data, self.settings.section(self.name).data)
        ]
        own = self.assignment.outline.data
        if own and (self.assignment.folder / own).exists():
            layers.insert(0, {"path": self.assignment.folder / own})
        request = make_request(*layers, self.flags | {"seed": None, "code": None})
        return located(request, self.default_data) if self.default_data else request

    @contextmanager
    def _solver(self) -> Iterator["Solver"]:
        from report.project.functions import all_functions
        from report.project.solving import Solver

        values = self.settings.values_for(self.assignment)
        with all_functions(self.assignment) as functions:
            yield Solver(self.assignment, functions, self.seed, values, self.memory)

    def _load(self, solver: "Solver") -> tuple[list["MortalityData"], str]:
        """The tables, and the advice to give if they cannot be fitted."""
        from analysis.models._remedies import settle
        from report.project.functions import built_in_functions, full_name
        from report.project.inputs import announce, load

        if not (solver.needs_data or self.assignment.outline.data):
            return [], ""
        if not (self.request.source.is_named or self.default_data):
            raise InputError(
                f"A function of {self.assignment.folder} takes `data`, but no table is "
                f'named. Pass --data, or put data = "course" in {OUTLINE}.'
            )
        functions, base = built_in_functions(self.assignment), self.assignment.base
        window = base and functions.get(full_name(base, "_window"))
        both_sexes = bool(base and base.workings.by_sex)
        tables = load(self.request, both_sexes, window.call if window else None)
        probe = replace(solver, functions=functions).probe
        tables, advice = settle(tables, probe, may_narrow=self.request.ages is None)
        if (
            base
            and not advice
            and (prepare := functions.get(full_name(base, "_prepare")))
        ):
            tables = prepare.call(tables, solver.settings)
        announce(self.name, tables, self.default_data or "")
        return tables, advice

    @property
    def is_solving_aside(self) -> bool:
        return self._awaited is not None

    @cached_property
    def solution(self) -> "Solution":
        return (self._awaited or self._solve)()

    def _solve(self, on_two_cores: bool = False) -> "Solution":
        from analysis.models._remedies import CANNOT_FIT

        with self._solver() as solver:
            tables, advice = self._load(solver)
            solver.on_two_cores = on_two_cores
            try:
                solution = solver.solve(tables, self.progress)
            except CANNOT_FIT as error:
                error.args = (f"{error} {advice}".strip(),)
                raise
        if _announce_gaps(solution.results["answers"]) and advice:
            say(advice)
        return solution

    @property
    def results(self) -> Answer:
        return self.solution.results

    def slips(self, part: str) -> dict[str, Answer]:
        """A part's answer under each classic mistake, on these data."""
        if not self.assignment.sources:
            return {}
        with self._solver() as solver:
            return solver.slips(self.solution.tables, part)


@contextmanager
def solving_aside(jobs: Sequence[Job]) -> Iterator[None]:
    """Start on another core. A user's own code stays where a debugger finds it."""
    ours = [job for job in jobs if parallel.is_enabled() and job.assignment.is_built_in]
    works = [partial(job._solve, on_two_cores=True) for job in ours]
    with parallel.in_turn(works) as results:
        for job, result in zip(ours, results, strict=True):
            job._awaited = result
        yield


def _announce_gaps(answers: Answer) -> bool:
    reasons: dict[str, list[str]] = {}
    for key, reason in flatten(answers):
        if key.endswith(".not_applicable"):
            reasons.setdefault(str(reason), []).append(key.rpartition(".")[0])
    for reason, keys in reasons.items():
        names = (f"{question_name(k)} ({k})" if question_name(k) else k for k in keys)
        warn(f"{', '.join(names)} {'do' if keys[1:] else 'does'} not apply. {reason}")
    return bool(reasons)
