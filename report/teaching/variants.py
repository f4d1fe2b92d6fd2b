"""Run the teacher's solution for each seed, for a student's files and answers."""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path
from threading import Lock
from typing import Any

from analysis import InputError
from report.assignment.model import Assignment, Reference
from report.checking.comparison import format_briefly, values_agree
from report.checking.outcome import Line
from report.checking.references import (
    LEFT_OUT,
    compare_with_references,
    explain_missing_key,
    find_tolerance,
    settle_weights,
)
from report.files import compute_checksum
from report.keys import MISSING, Answer, flatten, is_number, look_up, matches_any
from report.messages import Failure, abbreviate_list, progress, say
from report.runner.process import Request, Run, Solution
from report.teaching.data_files import collect_data_files, list_written_files
from report.teaching.pool import Pool
from report.teaching.store import Store
from report.tracing import Use, compute_digest, list_changed_uses


@dataclass(frozen=True)
class Variant:
    """The assignment for one seed: its data files, right answers and slips."""

    seed: int
    files: dict[str, str]  # their checksums in the store, by name
    right: Answer  # by marked key: the reference value, or else the computed one
    computed: Answer  # by marked key, with any standard errors of a numerical search
    slips: dict[str, Answer]  # by marked key, the value under each slip


class Teacher:
    """The teacher's solution, which gives a `Variant` for each seed."""

    def __init__(self, assignment: Assignment, store: Store, pool: Pool) -> None:
        """Run the solution with its own seed, and raise InputError if it is unfit."""
        self.assignment, self.store, self._pool = assignment, store, pool
        self._turn: Lock | nullcontext[None] = nullcontext()
        if not assignment.references:
            raise InputError(
                assignment.unchecked
                or f"{assignment.name} has no keys to mark. List them in "
                f"{assignment.program.folder / 'reference.toml'}, under the line "
                f'[{assignment.name}], like "q01.total" = {{ tol = 0.01 }}.'
            )
        run = self._run(assignment.program.seed, is_quiet=False)
        self.solution = run.wait_for_solution()
        self.assignment = settle_weights(assignment, self.solution)
        self.references = self._choose_marked_references()
        self.usual = self._make_variant(run)
        self.written_files = list_written_files(run)
        if self.written_files:  # which runs side by side would mix up
            self._turn = Lock()

    @property
    def full_marks(self) -> float:
        """Return the points of a hand-in in which everything is right."""
        return sum(reference.points for reference in self.references.values())

    def check_repeatable(self) -> None:
        """Raise InputError if the same seed gives other files or answers again."""
        first, again = self.usual, self.find_variant(self.usual.seed, is_repeat=True)
        changed = [n for n in first.files if first.files[n] != again.files.get(n)]
        changed += [
            key
            for key, value in first.right.items()
            if not values_agree(
                again.right[key], value, find_tolerance(self.references[key])
            )
        ]
        if changed:
            raise InputError(
                f"{self.assignment.name}: two runs of the solution differ in "
                f"{abbreviate_list(changed)}, so students cannot be marked by it. Give "
                "every random generator a seed, as in np.random.default_rng(seed), and "
                "do not use the date or the time."
            )

    def solve(self, seed: int) -> tuple[Variant, Solution]:
        """Run the solution with a seed, and return the variant and all its results."""
        if self._is_usual(seed):
            return self.usual, self.solution
        with self._turn:
            run = self._run(seed)
            return self._make_variant(run), run.wait_for_solution()

    def find_variant(self, seed: int, is_repeat: bool = False) -> Variant:
        """Return the variant of a seed: from the store, unless the solution changed."""
        if self._is_usual(seed) and not is_repeat:
            return self.usual
        digest = self._digest_inputs(seed)
        if record := self.store.load_record(digest):
            trace = {
                Use(kind, Path(path)): state for kind, path, state in record["uses"]
            }
            variant = Variant(**record["variant"])
            files = map(self.store.find_file, variant.files.values())
            if not list_changed_uses(trace) and all(map(Path.is_file, files)):
                return variant
        with self._turn:
            run = self._run(seed)
            variant = self._make_variant(run)
        uses = [(use.kind, str(use.path), state) for use, state in run.trace.items()]
        self.store.save_record(digest, {"variant": asdict(variant), "uses": uses})
        return variant

    def find_spare_variant(self, seed: int) -> Variant:
        """Return the variant of a seed that no student has, or else the usual one.

        An assignment without variants need not work with another seed.
        """
        if self.assignment.folder:
            with suppress(InputError, Failure):
                return self.find_variant(seed)
        return self.usual

    def find_variants(self, seeds: Iterable[int]) -> dict[int, Variant]:
        """Return the variant of each seed, with the runs side by side."""
        wanted, found = dict.fromkeys(seeds), dict[int, Variant]()
        for seed, variant in self._pool.call_on_each(self.find_variant, wanted):
            found[seed] = variant
            progress(f"Solving each variant: {len(found)} of {len(wanted)}")
        return found

    def _is_usual(self, seed: int) -> bool:
        """Return whether a seed gives the usual variant, as any does for a notebook."""
        return seed == self.usual.seed or bool(self.assignment.notebook)

    def _digest_inputs(self, seed: int) -> str:
        """Return a digest of what a variant depends on, besides the files it reads."""
        assignment, folder = self.assignment, self.assignment.program.folder
        templates = sorted(folder.glob("*.j2")) if assignment.folder else []
        return compute_digest(
            version("mortality-report"),
            seed,
            folder.resolve(),
            assignment.program,
            [(part.name, part.built_in, part.is_needed) for part in assignment.parts],
            assignment.notebook and assignment.notebook.list_run_inputs(),
            self.references,
            [(path.name, compute_checksum(path)) for path in templates],
            self.usual,
        )

    def _run(self, seed: int, is_quiet: bool = True) -> Run:
        """Run the solution with a seed, and return the finished run."""
        program = replace(self.assignment.program, seed=seed)
        request = Request(
            replace(self.assignment, program=program),
            slips_in=sorted(
                {key.partition(".")[0] for key in self.assignment.references}
            ),
            is_unattended=is_quiet,
        )
        with Run(request, self._pool.cancel) as run:
            try:
                run.wait_for_solution(is_quiet)
            except InputError as error:
                if is_quiet:
                    raise InputError(f"With the seed {seed}: {error}") from error
                raise
        return run

    def _choose_marked_references(self) -> dict[str, Reference]:
        """Return the entries to mark, and name those that the solution leaves out."""
        marked, unanswered = {}, []
        parts = {part.name for part in self.assignment.parts}
        for line in compare_with_references(self.assignment, self.solution):
            reference = self.assignment.references[line.key]
            if reference.slips and line.key.partition(".")[0] not in parts:
                raise reference.slips[0].place.make_error(
                    "a slip is a function of answers.py, so its key must start with a "
                    "part of an assignment's folder. Remove the slip"
                )
            is_unanswered = line.computed is MISSING and not line.is_compared
            if is_unanswered or line.why_not_compared == LEFT_OUT:
                unanswered.append(line.key)
                continue
            marked[line.key] = reference
        if unanswered:
            say(f"Not in the solution, so not marked: {abbreviate_list(unanswered)}.")
        if not marked:
            raise InputError(
                f"{self.assignment.name}: none of the reference values applies. Run "
                "`check` on it to see why."
            )
        return marked

    def _make_variant(self, run: Run) -> Variant:
        """Make the variant from a finished run."""
        solution, seed = run.wait_for_solution(), run.assignment.program.seed
        answers = solution.results["answers"]
        lines = compare_with_references(self.assignment, solution)
        lines = [line for line in lines if line.key in self.references]
        computed = {line.key: line.computed for line in lines}
        for key in self.references:
            errors = f"{key.rpartition('.')[0]}.errors"
            is_searched = matches_any(key, self.assignment.searched)
            if is_searched and look_up(answers, errors) is not MISSING:
                computed[errors] = look_up(answers, errors)
        files = collect_data_files(run).items()
        return Variant(
            seed=seed,
            files={name: self.store.add_file(content) for name, content in files},
            right={x.key: self._choose_right_value(x, solution, seed) for x in lines},
            computed=computed,
            slips={
                key: dict(self._list_slip_values(key, solution))
                for key in self.references
            },
        )

    def _choose_right_value(self, line: Line, solution: Solution, seed: int) -> Any:
        """Return the right answer to a key, or raise InputError if there is none."""
        reference = self.references[line.key]
        when = "" if self.assignment.notebook else f"with the seed {seed}, "
        if line.computed is MISSING:
            problem = explain_missing_key(line.key, self.assignment, solution)
            raise InputError(f"{reference.place}: {when}{problem}")
        if reference.value is not None and line.is_compared:
            if line.has_failed:
                raise InputError(
                    f"{reference.place}: {when}the solution gives "
                    f"{format_briefly(line.computed)} for {line.key}, but its `value` "
                    f"is {format_briefly(reference.value)}. Correct one of them. To "
                    "mark by what the solution computes for each student, remove "
                    "`value`."
                )
            return reference.value
        items = [item for _, item in flatten(line.computed, lists=True)]
        is_figure = isinstance(line.computed, dict) and "figure" in line.computed
        if is_figure or all(item is None for item in items):
            raise InputError(
                f"{reference.place}: {when}{line.key} is NaN, None, empty or a figure, "
                "so it cannot be marked. Correct the solution, or remove this key."
            )
        return line.computed

    def _list_slip_values(
        self, key: str, solution: Solution
    ) -> Iterator[tuple[str, Any]]:
        """Yield the name of each slip that affects a key, with the value it gives."""
        part = key.partition(".")[0]
        for name, answer in solution.slips.get(part, {}).items():
            if (value := look_up({part: answer}, key)) not in (MISSING, None):
                yield name, value
        right = look_up(solution.results["answers"], key)
        if self.references[key].built_in and is_number(right):
            yield "the sign is flipped", -right
