"""Compute an assignment's results dictionary from its functions, data and settings."""

import hashlib
import pickle
import random
from collections.abc import Callable
from contextlib import chdir, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from analysis import ConvergenceError, InputError, _door
from report.assignment.data_options import PLACES, announce_data
from report.assignment.model import Library, Part, make_function_name
from report.keys import Answer, flatten, question_name
from report.messages import progress, say, warn
from report.runner.calling import Caller
from report.runner.functions import Function, Functions, Value, built_in_functions
from report.runner.graph import Graph
from report.runner.own_code import HOME
from report.runner.plain import Extras, plain
from report.runner.process import Request, results_of
from report.runner.saving import Images
from report.runner.storing import Stored

if TYPE_CHECKING:
    from analysis._door import Choice


class Solver:
    def __init__(self, request: Request, caller: Caller) -> None:
        self.request, self.program = request, request.assignment.program
        self.built_in = built_in_functions(request.assignment)
        self.functions = Functions(self.built_in)
        self.choice: Choice | None = None
        self._caller = caller
        self._folder = self.program.folder.resolve()

    def solve(self) -> tuple[Answer, dict[str, Images]]:
        """The fields of a `Solution`, and its figures."""
        random.seed(self.program.seed)
        np.random.seed(self.program.seed % 2**32)
        if self.program.code:
            module = self._caller.load(self.program.code)
            self.functions.add_own(module, self.request.assignment)
        parts = self._parts_to_answer()
        with threadpool_limits(1, "blas"):  # which at these sizes is the fastest
            if self._needs_data(parts):
                self.choice = self._choose_data()
            with self.choice.advising() if self.choice else nullcontext():
                answers, stored = self._shared_answers(), self._stored(parts)
            answers |= {name: each.answer for name, each in stored.items()}
            slips = {
                p.name: self._slips(p) for p in parts if p.name in self.request.slips_in
            }
        if _announce_gaps(answers) and self.choice and self.choice.advice:
            say(self.choice.advice)
        self._caller.note_named_files(self._folder)
        altered = {name: self.functions.own_behind(name) for name in self.built_in}
        own = [p.name for p in parts if p.name in stored and self._is_own(p)]
        return {
            "results": results_of(self.request.assignment, self._described(), answers),
            "own": own,
            "altered": {name: own for name, own in altered.items() if own},
            "tables": self._tables_for_scripts(),
            "slips": slips,
            "forms": {k: v for s in own for k, v in stored[s].forms.items()},
            "printed": self._caller.printed,
        }, {k: v for each in stored.values() for k, v in each.figures.items()}

    def _tables_for_scripts(self) -> dict[str, list[list[float]]]:
        if not (self.choice and self.request.assignment.scripts):
            return {}
        by_group = any(library.by_group for library in self.program.libraries)
        return self.choice.cells(by_group)

    def _is_own(self, part: Part) -> bool:
        return self.functions[part.function].file is not None

    def _parts_to_answer(self) -> list[Part]:
        """The needed ones first, so that no other can change their answers."""
        grouped = {
            make_function_name(library.name, name)
            for library in self.program.libraries
            for name in library.by_group
        }
        parts = [
            part
            for part in self.request.assignment.parts
            if part.function in self.functions
            and (self._is_own(part) or part.built_in not in (None, *grouped))
        ]
        spare = [part for part in parts if not part.is_needed]
        if not self.request.everything:
            spare = [p for p in spare if not self.functions.own_behind(p.function)]
        return [part for part in parts if part.is_needed] + spare

    def _needs_data(self, parts: list[Part]) -> bool:
        names = [part.function for part in parts]
        for library in self.program.libraries:
            stored = library.shared + library.by_group
            names += [make_function_name(library.name, name) for name in stored]
        takes_data = any("data" in self.functions.behind(name)[1] for name in names)
        return takes_data or self.program.always_reads_data

    def _choose_data(self) -> "Choice":
        program = self.program
        if not (program.data.keys() & PLACES or program.default_data):
            raise InputError(
                f"A function of {program.folder} takes `data`, but no table is named. "
                'Pass --data, or put data = "course" in outline.toml.'
            )

        def probe(table: Any) -> Any:
            graph = self._graph(self.built_in, table, [table])
            fits = [
                self._evaluate(graph, library, _door.workings(library.name).probe)
                for library in program.libraries
            ]
            return next(filter(None, fits), None)

        leader = _door.workings(program.leader) if program.leader else None
        with chdir(HOME):
            choice = _door.choose(program.data, probe, leader, program.settings)
        announce_data(program.name, choice, program.default_data)
        return choice

    def _evaluate(
        self, graph: Graph, library: Library, call: Callable[..., Any]
    ) -> Any:
        """One of a library's workings, with that library's values for arguments."""
        prefix = make_function_name(library.name, "")
        full = {
            n.removeprefix(prefix): n for n in self.built_in if n.startswith(prefix)
        }
        return graph.evaluate(
            Function.of(f"{library.name} {call.__name__}", call, full)
        ).value

    def _graph(
        self, functions: Functions, table: Any = None, tables: Any = None
    ) -> Graph:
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
        return Graph(functions, values, self._caller.call)

    def _shared_answers(self) -> Answer:
        answers: Answer = {}
        for library in self.program.libraries:
            shared = self._shared(library)
            for home in library.homes:
                answers |= {home: shared} if home else shared
        return answers

    def _stored(self, parts: list[Part]) -> dict[str, Stored]:
        """In the outline's order. The faults of all the parts are told at once."""
        graph, stored, faults = self._graph(self.functions), {}, list[str]()
        for part in parts:
            if faults and not part.is_needed:
                break
            progress(f"{self.program.name}: {part.name}")
            function = self.functions[part.function]
            try:
                value = graph[part.function]
                stored[part.name] = self._caller.store(part.name, function, value)
            except (InputError, ConvergenceError) as error:
                if not part.is_needed:
                    warn(f"{part.name} is left out, and has no answer:\n{error}")
                elif isinstance(error, InputError) and (function.file or faults):
                    faults.append(str(error))
                elif not faults:
                    raise
        if faults:
            raise InputError("\n\n".join(dict.fromkeys(faults)))
        order = (part.name for part in self.request.assignment.parts)
        return {name: stored[name] for name in order if name in stored}

    def _shared(self, library: Library) -> Answer:
        """What a built-in report stores besides its parts."""

        def values(names: list[str], table: Any = None) -> Answer:
            graph, found = self._graph(self.functions, table), {}
            for name in names:
                progress(f"{self.program.name}: {name}")
                found[name] = plain(graph[make_function_name(library.name, name)].value)
            return found

        groups = self.choice.groups if self.choice and library.by_group else {}
        return values(library.shared) | {
            group: values(library.by_group, table) for group, table in groups.items()
        }

    def _described(self) -> Answer:
        if not self.choice:
            return {}
        return plain(self.choice.describe(self._graph(self.functions)["data"].value))

    def _slips(self, part: Part) -> dict[str, Answer | None]:
        """A part's answer under each classic mistake that bears on it."""
        right, found = self._graph(self.functions), dict[str, Answer | None]()
        behind = {function.name for function in self.functions.behind(part.function)[0]}
        for library in self.program.libraries if self.choice else ():
            if not (slips := _door.workings(library.name).slips):
                continue
            for slip, values in self._evaluate(right, library, slips).items():
                wrong = {
                    make_function_name(library.name, name): Value(
                        f"{slip} {name}", value
                    )
                    for name, value in values.items()
                }
                if wrong.keys() & behind:
                    try:
                        answer = replace(right, replaced=wrong)[part.function].value
                        found[slip] = plain(answer, part.name, Extras())
                    except (InputError, ConvergenceError):
                        found[slip] = None
        return found


def _announce_gaps(answers: Answer) -> bool:
    reasons: dict[str, list[str]] = {}
    for key, reason in flatten(answers):
        if key.endswith(".not_applicable"):
            reasons.setdefault(str(reason), []).append(key.rpartition(".")[0])
    for reason, keys in reasons.items():
        names = (f"{question_name(k)} ({k})" if question_name(k) else k for k in keys)
        warn(f"{', '.join(names)} {'do' if keys[1:] else 'does'} not apply. {reason}")
    return bool(reasons)
