"""Compute an assignment's results dictionary from its functions, data and settings."""

import hashlib
import pickle
import random
from collections.abc import Callable, Mapping
from contextlib import chdir, nullcontext, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from analysis import ConvergenceError, InputError, _door
from report.assignment.data_options import PLACES, announce_data
from report.assignment.model import Library, Part, make_function_name
from report.files import suggest_similar
from report.keys import MISSING, Answer, flatten, format_question_name, look_up
from report.messages import progress, say, warn
from report.runner.calling import Caller
from report.runner.functions import (
    Function,
    Functions,
    Value,
    collect_built_in_functions,
)
from report.runner.graph import Graph
from report.runner.own_code import HOME
from report.runner.plain import Extras, Unstorable, convert_to_plain_data
from report.runner.process import Request, make_results
from report.runner.saving import Images
from report.runner.storing import Stored

if TYPE_CHECKING:
    from analysis._door import Choice


class Solver:
    """Computes an assignment's results by calling its functions on its data."""

    def __init__(self, request: Request, caller: Caller) -> None:
        self.request, self.program = request, request.assignment.program
        self.built_in = collect_built_in_functions(request.assignment)
        self.functions = Functions(self.built_in)
        self.choice: Choice | None = None
        self._caller = caller
        self._folder = self.program.folder.resolve()

    def solve(self) -> tuple[Answer, dict[str, Images]]:
        """Compute all answers, and return a `Solution`'s fields and its figures."""
        random.seed(self.program.seed)
        np.random.seed(self.program.seed % 2**32)
        if self.program.code:
            module = self._caller.load_module(self.program.code)
            self.functions.register_own(module, self.request.assignment)
        parts = self._list_parts_to_answer()
        with threadpool_limits(1, "blas"):  # one thread is fastest at these sizes
            if self._is_data_needed(parts):
                self.choice = self._choose_data()
            with self.choice.advising() if self.choice else nullcontext():
                answers, stored = (
                    self._compute_shared_answers(),
                    self._answer_parts(parts),
                )
            answers |= {name: each.answer for name, each in stored.items()}
            slips = {
                p.name: self._compute_slip_answers(p) | self._compute_own_slips(p)
                for p in parts
                if p.name in self.request.slips_in
            }
        if (
            _warn_of_inapplicable_answers(answers)
            and self.choice
            and self.choice.advice
        ):
            say(self.choice.advice)
        self._caller.record_named_files(self._folder)
        altered = {
            name: self.functions.find_own_dependency(name) for name in self.built_in
        }
        own = [p.name for p in parts if p.name in stored and self._has_own_function(p)]
        return {
            "results": make_results(
                self.request.assignment, self._describe_data(), answers
            ),
            "own": own,
            "altered": {name: own for name, own in altered.items() if own},
            "tables": self._collect_script_tables(),
            "slips": slips,
            "forms": {k: v for s in own for k, v in stored[s].forms.items()},
            "printed": self._caller.printed,
        }, {k: v for each in stored.values() for k, v in each.figures.items()}

    def _collect_script_tables(self) -> dict[str, list[list[float]]]:
        """Return the data tables that the report's scripts read, if it has any."""
        if not (self.choice and self.request.assignment.scripts):
            return {}
        by_group = any(library.by_group for library in self.program.libraries)
        return self.choice.cells(by_group)

    def _has_own_function(self, part: Part) -> bool:
        """Return whether one of the user's functions answers this part."""
        return self.functions[part.function].file is not None

    def _list_parts_to_answer(self) -> list[Part]:
        """List the parts to compute, with those that the document needs first.

        In this order, the other parts cannot change the needed answers.
        """
        grouped = {
            make_function_name(library.name, name)
            for library in self.program.libraries
            for name in library.by_group
        }
        parts = [
            part
            for part in self.request.assignment.parts
            if part.function in self.functions
            and (self._has_own_function(part) or part.built_in not in (None, *grouped))
        ]
        spare = [part for part in parts if not part.is_needed]
        if not self.request.everything:
            spare = [
                p for p in spare if not self.functions.find_own_dependency(p.function)
            ]
        return [part for part in parts if part.is_needed] + spare

    def _is_data_needed(self, parts: list[Part]) -> bool:
        """Return whether a function takes `data`, or the outline names data."""
        names = [part.function for part in parts]
        for library in self.program.libraries:
            stored = library.shared + library.by_group
            names += [make_function_name(library.name, name) for name in stored]
        takes_data = any(
            "data" in self.functions.find_dependencies(name)[1] for name in names
        )
        return takes_data or self.program.always_reads_data

    def _choose_data(self) -> "Choice":
        """Read the data, choose the tables to use, and tell the user about them."""
        program = self.program
        if not (program.data.keys() & PLACES or program.default_data):
            raise InputError(
                f"A function of {program.folder} takes `data`, but no table is named. "
                'Pass --data, or put data = "course" in outline.toml.'
            )

        def probe(table: Any) -> Any:
            """Try each library's test fit on a table, and return the first result."""
            graph = self._make_graph(self.built_in, table, [table])
            fits = [
                self._call_with_library_values(
                    graph, library, _door.workings(library.name).probe
                )
                for library in program.libraries
            ]
            return next(filter(None, fits), None)

        leader = _door.workings(program.leader) if program.leader else None
        with chdir(HOME):
            choice = _door.choose(program.data, probe, leader, program.settings)
        announce_data(program.name, choice, program.default_data)
        return choice

    def _call_with_library_values(
        self, graph: Graph, library: Library, call: Callable[..., Any]
    ) -> Any:
        """Call a function of a library's `Workings` with that library's values."""
        prefix = make_function_name(library.name, "")
        full = {
            n.removeprefix(prefix): n for n in self.built_in if n.startswith(prefix)
        }
        return graph.evaluate(
            Function.from_callable(f"{library.name} {call.__name__}", call, full)
        ).value

    def _make_graph(
        self, functions: Functions, table: Any = None, tables: Any = None
    ) -> Graph:
        """Return a `Graph` of these functions, given the settings, seed and data."""
        settings = self.program.settings
        given = {"folder": self._folder, "seed": self.program.seed}
        given |= {"settings": dict(settings), **settings}
        if self.choice:
            table, tables = table or self.choice.tables[0], self.choice.tables
        if table:
            given |= {"data": table, "populations": tables}
        values = {
            name: Value(hashlib.sha256(pickle.dumps(value)).hexdigest(), value)
            for name, value in given.items()
        }
        return Graph(functions, values, self._caller.call_once)

    def _compute_shared_answers(self) -> Answer:
        """Compute the values that all built-in reports store besides their parts."""
        answers: Answer = {}
        for library in self.program.libraries:
            shared = self._compute_library_values(library)
            for home in library.homes:
                answers |= {home: shared} if home else shared
        return answers

    def _answer_parts(self, parts: list[Part]) -> dict[str, Stored]:
        """Compute and store each part's answer, and return them in outline order.

        The errors of all parts are reported together.
        """
        graph, stored, faults = self._make_graph(self.functions), {}, list[str]()
        for part in parts:
            if faults and not part.is_needed:
                break
            progress(f"{self.program.name}: {part.name}")
            function = self.functions[part.function]
            try:
                value = graph[part.function]
                if self.request.leniency:
                    value = _keep_storable_entries(value)
                stored[part.name] = self._caller.store_part(part.name, function, value)
            except (InputError, ConvergenceError) as error:
                if self.request.leniency:
                    place = f"{function.place}, in {function.name}"
                    self._caller.report_problem(place, error)
                elif not part.is_needed:
                    warn(f"{part.name} is left out, and has no answer:\n{error}")
                elif isinstance(error, InputError) and (function.file or faults):
                    faults.append(str(error))
                elif not faults:
                    raise
        if faults:
            raise InputError("\n\n".join(dict.fromkeys(faults)))
        order = (part.name for part in self.request.assignment.parts)
        return {name: stored[name] for name in order if name in stored}

    def _compute_library_values(self, library: Library) -> Answer:
        """Compute the values that one built-in report stores besides its parts."""

        def compute_values(names: list[str], table: Any = None) -> Answer:
            """Compute the library's values with these names, for one table."""
            graph, found = self._make_graph(self.functions, table), {}
            for name in names:
                progress(f"{self.program.name}: {name}")
                found[name] = convert_to_plain_data(
                    graph[make_function_name(library.name, name)].value
                )
            return found

        groups = self.choice.groups if self.choice and library.by_group else {}
        return compute_values(library.shared) | {
            group: compute_values(library.by_group, table)
            for group, table in groups.items()
        }

    def _describe_data(self) -> Answer:
        """Return the description of the data that goes into the results."""
        if not self.choice:
            return {}
        return convert_to_plain_data(
            self.choice.describe(self._make_graph(self.functions)["data"].value)
        )

    def _compute_slip_answers(self, part: Part) -> dict[str, Answer | None]:
        """Compute a part's answer under each known mistake that affects it."""
        right, found = self._make_graph(self.functions), dict[str, Answer | None]()
        behind = {
            function.name
            for function in self.functions.find_dependencies(part.function)[0]
        }
        if not self.choice:
            return found
        for library in self.program.libraries:
            if not (slips := _door.workings(library.name).slips):
                continue
            for slip, values in self._call_with_library_values(
                right, library, slips
            ).items():
                wrong = {
                    make_function_name(library.name, name): Value(
                        f"{slip} {name}", value
                    )
                    for name, value in values.items()
                }
                if wrong.keys() & behind:
                    try:
                        answer = replace(right, replaced=wrong)[part.function].value
                        found[slip] = convert_to_plain_data(answer, part.name, Extras())
                    except (InputError, ConvergenceError):
                        found[slip] = None
        return found

    def _compute_own_slips(self, part: Part) -> dict[str, Answer | None]:
        """Call the functions that reference.toml names as slips for a part's keys.

        Such a function returns the wrong value, or a dictionary as the part's does.
        """
        graph, found = self._make_graph(self.functions), dict[str, Answer]()
        own = [name for name, function in self.functions.items() if function.file]
        for key, reference in self.request.assignment.references.items():
            owner, _, name = key.partition(".")
            for slip in reference.slips if owner == part.name else ():
                if slip.function not in own:
                    raise InputError(
                        f"{slip.place}: answers.py has no function {slip.function}."
                        f"{suggest_similar(slip.function, own)} Write that function, "
                        "or remove the slip."
                    )
                try:
                    value = convert_to_plain_data(
                        graph[slip.function].value, slip.function, Extras()
                    )
                except Unstorable as error:
                    raise InputError(f"{slip.place}: {error}.") from None
                inner = look_up(value, name)
                wrong = value if inner is MISSING else inner
                found.setdefault(slip.function, {})[name] = wrong
        return dict(found)


def _keep_storable_entries(answer: Value) -> Value:
    """Return a part's answer without its figures, and whatever cannot be stored."""
    if not isinstance(answer.value, Mapping):
        return answer
    kept: Answer = {}
    for name, value in answer.value.items():
        with suppress(Unstorable):
            kept |= convert_to_plain_data({name: value}, "", Extras())
    return Value(answer.key, kept)


def _warn_of_inapplicable_answers(answers: Answer) -> bool:
    """Warn of the answers that do not apply, and return whether there are any."""
    reasons: dict[str, list[str]] = {}
    for key, reason in flatten(answers):
        if key.endswith(".not_applicable"):
            reasons.setdefault(str(reason), []).append(key.rpartition(".")[0])
    for reason, keys in reasons.items():
        names = (
            f"{format_question_name(k)} ({k})" if format_question_name(k) else k
            for k in keys
        )
        verb = "do" if len(keys) > 1 else "does"
        warn(f"{', '.join(names)} {verb} not apply. {reason}")
    return bool(reasons)
