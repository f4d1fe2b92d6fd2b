"""python -m bench [PEER_PYTHON]: this project beside its peers, as Markdown tables."""

import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bench.measure import Measurement, measure
from bench.texts import KINDS

HERE = Path(__file__).parent
ROUNDS = 6  # even, so that each case of a pair goes first equally often
OTHER_MODELS = "cbd", "apc", "rh", "m7", "plat"
Results = dict[str, Measurement | str]


class Case(NamedTuple):
    name: str
    command: Sequence[object]
    whole_tree: bool = False  # measure the memory of all its processes


def cases(scratch: Path, peer_python: str) -> Iterator[Case]:
    """Yield the cases of one round."""

    def fit(who: str, folder: Path, model: str = "lc") -> list[object]:
        python = peer_python if who == "pystmomo" else sys.executable
        link = "log" if model == "lc" else "logit"
        return [python, HERE / "worker.py", folder, who, model, link]

    course, england = scratch / "course", scratch / "england"
    yield Case("lc, ours", fit("ours", course))
    yield Case("lc, gnm", ["Rscript", HERE / "gnm.R", course, "gnm"])
    yield Case("lc, glm loop", ["Rscript", HERE / "gnm.R", course, "loop"])
    yield Case("lc, pystmomo", fit("pystmomo", course))
    yield Case("1000 refits", fit("bootstrap", course))
    yield Case("project", fit("project", course))
    for model in OTHER_MODELS:
        for who in "ours", "pystmomo":
            yield Case(f"{model}, {who}", fit(who, england, model))
    for size in "101 × 58", "101 × 580", "1010 × 58":
        yield Case(f"lc, {size}", fit("ours", scratch / size))
    command = [sys.executable, "-m", "report"]
    build = [*command, "build", "--engine", "pandoc", "--out", scratch / "build"]
    for name in "lee-carter", "forecast":
        yield Case(f"build {name}", [*build, name])
    yield Case("build all", build)
    yield Case("build all, all processes", build, whole_tree=True)
    yield Case("preview", [sys.executable, "-m", "bench.preview", scratch])
    yield Case("--help", [*command, "--help"])
    usual, saved = scratch / "usual.ipynb", [*build, "--saved"]
    nbconvert = [peer_python, "-m", "nbconvert", "--to=html", f"--output-dir={scratch}"]
    for _ in range(4):  # as runs so short vary by a third on a shared machine
        yield Case("notebook, nbconvert", [*nbconvert, usual])
        yield Case("notebook, ours", [*saved, usual])
    yield Case("notebook × 10", [*saved, scratch / "tenfold.ipynb"])
    yield Case("notebook of 20 MB", [*saved, scratch / "large.ipynb"], whole_tree=True)
    for name in "usual", "short":
        file = scratch / f"{name}-r.Rmd"
        render = f"rmarkdown::render({str(file)!r}, quiet = TRUE)"
        for _ in range(2):
            yield Case(f"{name} .Rmd, rmarkdown", ["Rscript", "-e", render])
            yield Case(f"{name} .Rmd, ours", [*build, file])
    for kind in KINDS:
        yield Case(kind, [*build, scratch / kind])
        yield Case(f"{kind} × 10", [*build, scratch / f"{kind}-tenfold"])


def rounds(one_round: list[Case]) -> list[list[Case]]:
    """Repeat the cases, in reverse order in every second round.

    Rounds keep a slow spell of the machine from falling on one case alone. Reversing
    them keeps one case of a pair from always finding the other's files in the cache.
    """
    return [one_round[::-1] if number % 2 else one_round for number in range(ROUNDS)]


# The numerator, the denominator, the quantity, and the bound on their ratio.
TARGETS = [
    ("lc, gnm", "lc, ours", "seconds", "≥", 2000),
    *((f"{m}, pystmomo", f"{m}, ours", "seconds", "≥", 3) for m in OTHER_MODELS),
    ("1000 refits", "lc, gnm", "seconds", "<", 0.5),
    ("build lee-carter", "lc, gnm", "seconds", "<", 0.45),
    ("build all", "lc, gnm", "seconds", "<", 1.3),
    ("build all, all processes", "1 GB", "peak_mb", "<", 1),
    ("preview", "build lee-carter", "seconds", "<", 0.3),
    *(
        (f"lc, {size}", "lc, 101 × 58", quantity, "<", 20)
        for size in ("101 × 580", "1010 × 58")
        for quantity in ("seconds", "allocated")
    ),
    ("notebook, ours", "notebook, nbconvert", "seconds", "<", 0.6),
    ("notebook × 10", "notebook, ours", "seconds", "<", 12),
    ("notebook of 20 MB", "1 GB", "peak_mb", "<", 1),
    *(
        (f"{name} .Rmd, ours", f"{name} .Rmd, rmarkdown", "seconds", "<", 1.3)
        for name in ("usual", "short")
    ),
    *((f"{kind} × 10", kind, "seconds", "<", 12) for kind in KINDS),
]
UNITS: Results = {"1 GB": Measurement(seconds=0, peak_mb=1000)}


def seconds(run: Measurement | str) -> float:
    return float("inf") if isinstance(run, str) else run.seconds


def row(name: str, run: Measurement | str) -> str:
    if isinstance(run, str):
        return f"| {name} | {run} | | |"
    time = f"{run.seconds:.2f} s" if run.seconds > 1 else f"{1e3 * run.seconds:.3g} ms"
    deviance = "" if run.deviance is None else f"{run.deviance:.2f}"
    deviance += "" if run.converged else " (unconverged)"
    return f"| {name} | {time} | {run.peak_mb:.0f} | {deviance} |"


def verdicts(results: Results) -> Iterator[str]:
    for above, below, quantity, relation, bound in TARGETS:
        one, other = results[above], UNITS.get(below) or results[below]
        name = f"{above} ÷ {below}" + ("" if quantity == "seconds" else ", memory")
        if isinstance(one, str) or isinstance(other, str):
            yield f"| {name} | | {relation} {bound} | not measured |"
            continue
        ratio = getattr(one, quantity) / getattr(other, quantity)
        verdict = "met" if (ratio >= bound) == (relation == "≥") else "MISSED"
        if relation == "≥" and (other.deviance or 0) > (one.deviance or 0) + 1e-3:
            verdict += ", but at a HIGHER deviance"
        shown = f"{ratio:.0f}" if ratio > 20 else f"{ratio:.2f}"
        yield f"| {name} | {shown} | {relation} {bound} | {verdict} |"


def main() -> None:
    # Every contestant gets one thread, which at these sizes is also its fastest.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    peer_python = sys.argv[1] if len(sys.argv) > 1 else sys.executable
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {sys.version[:4]}\n")
    results: Results = {}
    with tempfile.TemporaryDirectory() as scratch:
        # In a child, because a process's peak memory starts from its parent's size.
        for maker in "tables", "notebooks", "r_markdown", "texts":
            line = [sys.executable, "-m", f"bench.{maker}", scratch]
            subprocess.run(line, check=True)
        one_round = list(cases(Path(scratch), peer_python))
        for number, in_order in enumerate(rounds(one_round), 1):
            print(f"Round {number} of {ROUNDS}", file=sys.stderr)
            for name, command, whole_tree in in_order:
                run = measure(command, whole_tree)
                results[name] = min(results.get(name, run), run, key=seconds)
    print("| Case | Time | Peak MB | Deviance |\n|:--|--:|--:|--:|")
    print("\n".join(row(name, run) for name, run in results.items()))
    print("\n| Ratio | Measured | Target | Verdict |\n|:--|--:|--:|:--|")
    print("\n".join(verdicts(results)), end="\n\n", flush=True)
    subprocess.run([sys.executable, "-m", "bench.protocol"], check=True)
    subprocess.run([sys.executable, "-m", "bench.marking", peer_python], check=True)


if __name__ == "__main__":
    main()
