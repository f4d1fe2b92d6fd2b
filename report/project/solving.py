"""Compute an assignment's results dictionary from its functions, data and settings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from analysis._errors import ConvergenceError, InputError
from analysis._types import Answer
from analysis.data._identity import checksum, describe
from analysis.data._table import MortalityData
from analysis.models._threads import one_thread
from report.bundled import SCHEMA
from report.documents.figures import Images, save
from report.messages import warn
from report.parallel import aside
from report.project.assignment import Assignment
from report.project.functions import Functions, full_name, function_name
from report.project.own_code import blamed
from report.project.running import Memory, Run, Value
from report.project.storing import Unstorable, plain

if TYPE_CHECKING:  # so that reading a solution does not wait for SciPy
    from analysis.models._estimate import Estimate

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Solution:
    results: Answer
    tables: list[MortalityData]
    figures: dict[str, Images] = field(default_factory=dict)  # the user's own, by key
    own: frozenset[str] = frozenset()  # the parts that the user's functions answer
    # The keys of `answers` that rest on a user's function, other than their own.
    altered: frozenset[str] = frozenset()


@dataclass
class Solver:
    assignment: Assignment
    functions: Functions
    seed: int
    settings: Mapping[str, Any]
    memory: Memory = field(default_factory=dict)
    on_two_cores: bool = False  # what the other core computes is not remembered

    @property
    def parts(self) -> dict[str, str]:
        """The parts that are not prose, each with the name of its function."""
        found = {}
        for part in self.assignment.parts:
            function = self.functions.get(function_name(part))
            origin = self.assignment.origin(part)
            inherited = origin and origin.part not in origin.report.workings.by_sex
            if function and (function.file or inherited):
                found[part] = function.name
        return found

    @property
    def needs_data(self) -> bool:
        names = list(self.parts.values())
        for report in self.assignment.sources:
            stored = report.workings.shared + report.workings.by_sex
            names += [full_name(report, name) for name in stored]
        return any("data" in self.functions.behind(name)[1] for name in names)

    def run(self, tables: list[MortalityData], sex: int = 0) -> Run:
        values = {"folder": self.assignment.folder.resolve(), "seed": self.seed}
        values |= {"settings": dict(self.settings), **self.settings}
        given = {name: Value(repr(value), value) for name, value in values.items()}
        if tables:
            keys = tuple((checksum([t]), t.label, t.sex, t.open_ended) for t in tables)
            given["data"] = Value(keys[sex], tables[sex])
            given["populations"] = Value(keys, tables)
        return Run(self.functions, given, self.memory)

    def probe(self, data: MortalityData) -> "Estimate | None":
        """Raise unless the built-in questions can be answered on this table."""
        run = self.run([data])
        with one_thread():
            fits = [run[full_name(r, "_probe")].value for r in self.assignment.sources]
        return next(filter(None, fits), None)

    def solve(self, tables: list[MortalityData], progress: Progress) -> Solution:
        assignment, run = self.assignment, self.run(tables)
        answers: Answer = {}
        figures: dict[str, Images] = {}
        with one_thread():
            for report in assignment.sources:
                shared = self._shared(report, tables, progress)
                if report is assignment.base:
                    answers |= shared
                if report in assignment.lenders:
                    answers[report.name] = shared
            for part, name in self.parts.items():
                progress(part)
                answers[part] = self._stored(part, run[name].value, figures)
        results = {"schema": SCHEMA, "report": assignment.name}
        results |= {
            "data": self._described(tables) if tables else {},
            "answers": answers,
        }
        own = {part for part, name in self.parts.items() if self.functions[name].file}
        return Solution(results, tables, figures, frozenset(own), self._altered())

    def _described(self, tables: list[MortalityData]) -> Answer:
        """The input, with the extent that a user's function `data` leaves it."""
        described = describe(tables)
        if "data" in self.functions:
            used = self.run(tables)["data"].value
            if isinstance(used, MortalityData):
                keys = "ages", "years", "dated", "grouped", "excluded_cells"
                altered = describe([used])
                described |= {key: altered[key] for key in keys}
        return plain(described)

    def _shared(
        self, report: Assignment, tables: list[MortalityData], progress: Progress
    ) -> Answer:
        """What a built-in report stores besides its parts."""

        def values(names: list[str], sex: int) -> Answer:
            run, found = self.run(tables, sex), {}
            for name in names:
                progress(name)
                found[name] = plain(run[full_name(report, name)].value)
            return found

        shared, names = values(report.workings.shared, 0), report.workings.by_sex
        sexes = [data.sex or "all" for data in tables] if names else []
        if not (self.on_two_cores and len(sexes) == 2):
            return shared | {sex: values(names, i) for i, sex in enumerate(sexes)}
        if warm_up := self.functions.get(full_name(report, "_warm_up")):
            warm_up.call()
        with aside(lambda: values(names, 1)) as second:
            return shared | {sexes[0]: values(names, 0), sexes[1]: second()}

    def _stored(self, part: str, value: Any, figures: dict[str, Images]) -> Answer:
        function, drawn = self.functions[function_name(part)], dict[str, Any]()
        try:
            answer = plain(value, part, drawn)
        except Unstorable as error:
            raise InputError(
                f"{function.place}: {error}, which cannot be stored. Return numbers, "
                "text, lists, dictionaries, arrays, pandas tables or figures."
            ) from None
        if not isinstance(answer, dict):
            raise InputError(
                f"{function.place}: {function.name} returned {type(value).__name__}, "
                'not a dictionary. End it like: return {"total": total}'
            )
        if len(set(map(id, drawn.values()))) < len(drawn):
            warn(
                f"{function.place}: {', '.join(drawn)} share a figure. For separate "
                "ones, call plt.figure() before each plot."
            )
        for key, figure in drawn.items():
            with blamed(function.file or self.assignment.folder):
                figures[key] = save(figure, ("svg", "png"), bbox_inches="tight")
        return answer

    def _altered(self) -> frozenset[str]:
        def is_altered(name: str) -> bool:
            behind = self.functions.behind(name)[0]
            return any(function.file for function in behind)

        names = {
            part: full_name(*origin)
            for part in self.assignment.parts
            if (origin := self.assignment.origin(part))
        }
        altered = {part for part, name in names.items() if is_altered(name)}
        if (base := self.assignment.base) and any(
            is_altered(full_name(base, name)) for name in base.workings.by_sex
        ):
            altered |= {"male", "female", "total", "all"}
        return frozenset(altered)

    def slips(self, tables: list[MortalityData], part: str) -> dict[str, Answer]:
        """A part's answer under each classic mistake that bears on it."""
        if part not in self.parts or not tables:
            return {}
        right, name, found = self.run(tables), self.parts[part], {}
        behind = {function.name for function in self.functions.behind(name)[0]}
        for report in self.assignment.sources:
            if (hook := full_name(report, "_slips")) not in self.functions:
                continue
            for slip, values in right[hook].value.items():
                wrong = {
                    full_name(report, n): Value((slip, n), v) for n, v in values.items()
                }
                if not wrong.keys() & behind:
                    continue
                try:
                    with one_thread():
                        value = replace(right, replaced=wrong)[name].value
                    found[slip] = plain(value, part, {})
                except (InputError, ConvergenceError):
                    warn(f"On these data, it cannot be told if {slip}.")
        return found
