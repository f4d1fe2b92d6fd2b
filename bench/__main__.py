"""python -m bench [PEER_PYTHON]: this project beside its peers, as Markdown tables."""

import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.measure import Measurement, measure

HERE = Path(__file__).parent
ROUNDS = 5
OTHER_MODELS = "cbd", "apc", "rh", "m7", "plat"
UNTUNED = "import gc; gc.set_threshold = gc.freeze = lambda *arguments: None"
Results = dict[str, Measurement | str]


def run_all(scratch: Path, peer_python: str) -> Iterator[tuple[str, Measurement | str]]:
    def fit(who: str, folder: Path, model: str = "lc") -> Measurement | str:
        python = peer_python if who == "pystmomo" else sys.executable
        link = "log" if model == "lc" else "logit"
        return measure([python, HERE / "worker.py", folder, who, model, link])

    course, england = scratch / "course", scratch / "england"
    yield "lc, ours", fit("ours", course)
    yield "lc, gnm", measure(["Rscript", HERE / "gnm.R", course, "gnm"])
    yield "lc, glm loop", measure(["Rscript", HERE / "gnm.R", course, "loop"])
    yield "lc, pystmomo", fit("pystmomo", course)
    yield "1000 refits", fit("bootstrap", course)
    yield "project", fit("project", course)
    for model in OTHER_MODELS:
        for who in "ours", "pystmomo":
            yield f"{model}, {who}", fit(who, england, model)
    for size in "101 × 58", "101 × 580", "1010 × 58":
        yield f"lc, {size}", fit("ours", scratch / size)
    command = [sys.executable, "-m", "report"]
    build = [*command, "build", "--engine", "pandoc", "--out", scratch / "build"]
    for names in ["lee-carter"], ["forecast"], []:
        yield f"build {names[0] if names else 'all'}", measure([*build, *names])
    untuned = ["env", f"PYTHONPATH={scratch / 'untuned'}", *build, "lee-carter"]
    yield "build lee-carter, default gc", measure(untuned)
    yield "build all, all processes", measure(build, whole_tree=True)
    yield "preview", measure([sys.executable, "-m", "bench.preview", scratch])
    yield "--help", measure([*command, "--help"])
    usual, saved = scratch / "usual.ipynb", [*build, "--saved"]
    nbconvert = [peer_python, "-m", "nbconvert", "--to=html", f"--output-dir={scratch}"]
    for _ in range(4):  # as runs so short vary by a third on a shared machine
        yield "notebook, nbconvert", measure([*nbconvert, usual])
        yield "notebook, ours", measure([*saved, usual])
    yield "notebook × 10", measure([*saved, scratch / "tenfold.ipynb"])
    yield (
        "notebook of 20 MB",
        measure([*saved, scratch / "large.ipynb"], whole_tree=True),
    )


# The numerator, the denominator, the quantity, and the bound on their ratio.
TARGETS = [
    ("lc, gnm", "lc, ours", "seconds", "≥", 2000),
    *((f"{m}, pystmomo", f"{m}, ours", "seconds", "≥", 3) for m in OTHER_MODELS),
    ("1000 refits", "lc, gnm", "seconds", "<", 0.5),
    ("build lee-carter", "lc, gnm", "seconds", "<", 0.45),
    ("build all", "lc, gnm", "seconds", "<", 1.5),
    # A piece of tuning stays only while it saves a tenth.
    ("build lee-carter", "build lee-carter, default gc", "seconds", "<", 0.9),
    ("preview", "build lee-carter", "seconds", "<", 0.3),
    *(
        (f"lc, {size}", "lc, 101 × 58", quantity, "<", 20)
        for size in ("101 × 580", "1010 × 58")
        for quantity in ("seconds", "allocated")
    ),
    ("notebook, ours", "notebook, nbconvert", "seconds", "<", 0.6),
    ("notebook × 10", "notebook, ours", "seconds", "<", 12),
    ("notebook of 20 MB", "1 GB", "peak_mb", "<", 1),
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
        for maker in "bench.tables", "bench.notebooks":
            subprocess.run([sys.executable, "-m", maker, scratch], check=True)
        Path(scratch, "untuned").mkdir()
        Path(scratch, "untuned/sitecustomize.py").write_text(UNTUNED)
        # Rounds, so that a slow spell of the machine cannot fall on one side alone.
        for number in range(1, ROUNDS + 1):
            print(f"Round {number} of {ROUNDS}", file=sys.stderr)
            for name, run in run_all(Path(scratch), peer_python):
                results[name] = min(results.get(name, run), run, key=seconds)
    print("| Case | Time | Peak MB | Deviance |\n|:--|--:|--:|--:|")
    print("\n".join(row(name, run) for name, run in results.items()))
    print("\n| Ratio | Measured | Target | Verdict |\n|:--|--:|--:|:--|")
    print("\n".join(verdicts(results)), end="\n\n", flush=True)
    subprocess.run([sys.executable, "-m", "bench.protocol"], check=True)


if __name__ == "__main__":
    main()
