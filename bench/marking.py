"""python -m bench.marking [PEER_PYTHON]: marking a class, beside otter-grader."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from bench.measure import Measurement, measure
from bench.notebooks import write
from report.runner.containing import count_parallel_runs

STUDENTS = 30
COMMAND = [sys.executable, "-m", "report"]
NAMES = "annuity", "mean", "sd", "premium"
_CELLS = [
    "import numpy as np\nimport pandas as pd",
    "x = pd.read_csv('claims.csv')['amount']\nx.describe()",
    "annuity = np.sum((1 + {i}) ** -np.arange(1, {n} + 1))\nannuity",
    "mean, sd = x.mean(), x.std()\nprint(mean, sd)",
    "premium = np.maximum(x - {d}, 0).mean()\npremium",
]
_OTTER_TEST = """OK_FORMAT = True
test = {{"name": "{name}", "points": 1, "suites": [{{"type": "doctest", "cases": [
    {{"code": ">>> bool(abs({name} - {value!r}) < 0.005)\\nTrue"}}]}}]}}
"""


def write_notebook(path: Path, seed: int) -> None:
    """Write a right solution of the example `claims`."""
    rng = np.random.default_rng([seed, 1])
    i, n = rng.integers(20, 61) / 1000, rng.integers(10, 31)
    d = 100 * rng.integers(15, 26)
    sources = [cell.format(i=i, n=n, d=d) for cell in _CELLS]
    blank: dict[str, Any] = {
        "cell_type": "code",
        "metadata": {},
        "execution_count": None,
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    write(path, [blank | {"source": source, "outputs": []} for source in sources])


def time_ours(folder: Path, students: int) -> Measurement:
    """Mark a class in which each student has a variant, and check the marks."""
    subprocess.run([*COMMAND, "new", folder / "hw", "--example", "claims"], check=True)
    roster = "".join(f"s{k:03},Student {k},{k}\n" for k in range(students))
    (folder / "class.csv").write_text(f"id,name,seed\n{roster}")
    for k in range(students):
        write_notebook(folder / f"inbox/s{k:03}.ipynb", seed=k)
    line = [*COMMAND, "mark", folder / "hw", folder / "inbox"]
    line += ["--roster", folder / "class.csv", "--out", folder / "out"]
    run = measure(line, whole_tree=sys.platform == "linux")
    assert isinstance(run, Measurement), run
    assert (folder / "out/marks.csv").read_text().count(",6,marked\n") == students
    return run


def prepare_otter(folder: Path, python: str) -> bool:
    """Write an autograder for one variant, or return False if otter is missing."""
    subprocess.run([*COMMAND, "new", folder / "hw", "--example", "claims"], check=True)
    line = [*COMMAND, "build", "./hw", "--seed", "0", "--to", "qmd"]
    subprocess.run(line, cwd=folder, check=True)
    shutil.copy(folder / "build/hw/claims.csv", folder)
    results = json.loads((folder / "build/hw/results.json").read_text())["answers"]
    values: dict[str, Any] = results["q01"] | results["q02"] | results["q03"]
    (folder / "tests").mkdir()
    for name in NAMES:
        test = _OTTER_TEST.format(name=name, value=values[name])
        (folder / f"tests/{name}.py").write_text(test)
    for k in range(STUDENTS):
        write_notebook(folder / f"s{k:03}/hw.ipynb", seed=0)
    line = [python, "-m", "otter", "generate", "claims.csv"]
    return not subprocess.run(line, cwd=folder, capture_output=True).returncode


def time_otter(folder: Path, python: str, at_once: int) -> float:
    """Return the seconds that `otter run` needs for the class, and check its marks."""

    def grade(notebook: Path) -> None:
        line: list[Any] = [
            python,
            "-m",
            "otter",
            "run",
            "--no-logo",
            "-o",
            notebook.parent,
            notebook,
        ]
        subprocess.run(line, cwd=folder, capture_output=True, check=True)
        tests = json.loads(notebook.with_name("results.json").read_text())["tests"]
        assert sum(test.get("score", 0) for test in tests) == len(NAMES), tests

    started = time.perf_counter()
    with ThreadPoolExecutor(at_once) as pool:
        list(pool.map(grade, sorted(folder.glob("s*/hw.ipynb"))))
    return time.perf_counter() - started


def main() -> None:
    python = str(Path(sys.argv[1]).absolute()) if sys.argv[1:] else sys.executable
    cores = count_parallel_runs()
    with tempfile.TemporaryDirectory() as name:
        scratch, peers = Path(name), {}
        usual = time_ours(scratch / "usual", STUDENTS)
        if prepare_otter(scratch / "otter", python):
            for at_once in {1, cores}:
                peers[at_once] = time_otter(scratch / "otter", python, at_once)
        print(f"{usual}, otter: {peers}", file=sys.stderr)
        tenfold = time_ours(scratch / "tenfold", 10 * STUDENTS)
    print("| Case | Time | Peak MB |\n|:--|--:|--:|")
    for count, run in (STUDENTS, usual), (10 * STUDENTS, tenfold):
        print(f"| mark, {count} notebooks | {run.seconds:.0f} s | {run.peak_mb:.0f} |")
    for at_once, seconds in peers.items():
        print(
            f"| otter, {STUDENTS} notebooks, {at_once} at a time | {seconds:.0f} s | |"
        )
    print("\n| Ratio | Measured | Target | Verdict |\n|:--|--:|--:|:--|")
    ratios = [
        (f"mark ÷ otter, {k} at a time", usual.seconds / s, 1) for k, s in peers.items()
    ]
    ratios.append(("mark, 300 ÷ 30 notebooks", tenfold.seconds / usual.seconds, 12))
    ratios.append(("mark, 300 notebooks ÷ 2 GB, memory", tenfold.peak_mb / 2000, 1))
    for words, ratio, bound in ratios:
        verdict = "met" if ratio < bound else "MISSED"
        print(f"| {words} | {ratio:.2f} | < {bound} | {verdict} |")
    if not peers:
        print("| mark ÷ otter | | < 1 | not measured |")


if __name__ == "__main__":
    main()
