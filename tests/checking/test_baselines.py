"""`check --against`: what counts as a change, and which baseline is whose."""

import json
import random
import shutil
from pathlib import Path

import pytest

from tests.notebooks.making import notebook
from tests.support import ROOT, case, command, folder, write


def line_of(output, key):
    return next(line for line in output.splitlines() if f" {key} " in line)


def work(name, **values):
    """A folder whose one question returns these values."""
    shutil.rmtree(name, ignore_errors=True)
    Path(folder(f"def q01(): return {values!r}")).rename(name)
    return f"./{name}"


def test_a_baseline_changes_only_on_request():
    baseline = Path("results.json")
    baseline.write_text(command("results", "makeham").stdout)
    stored = baseline.read_text()
    assert " 0 changed" in command("check", "--against", baseline).stdout
    other = "check", "--against", baseline, "--years", "1960-1990"
    output = command(*other, status=1).stdout
    assert "failed" in line_of(output, "q09.all_ages.a")
    assert "q05" not in output
    assert "The data differ" in output
    assert baseline.read_text() == stored
    command(*other, "--update-baseline")
    assert " 0 changed" in command(*other).stdout


@pytest.mark.parametrize(
    ("before", "now", "status"),
    [
        (1000.0, 1000.0005, 0),
        (1000.0, 1000.002, 1),
        ({"not_applicable": "No data."}, {"not_applicable": "Too few."}, 0),
        ({"not_applicable": "No data."}, {"y": 1}, 1),
    ],
)
def test_what_counts_as_a_change_from_the_baseline(before, now, status):
    folder(f"def q01(): return {{'x': {before}}}")
    Path("r.json").write_text(command("results", "own").stdout)
    folder(f"def q01(): return {{'x': {now}}}")
    said = command("check", "own", "--against", "r.json", status=status).stdout
    assert f"{status} changed" in said


def test_the_baseline_of_another_report_is_refused():
    Path("r.json").write_text(command("results", folder("")).stdout)
    said = command("check", "makeham", "--against", "r.json", status=2).stderr
    assert "r.json holds results of own" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"schema": 2}', "Upgrade"),
        ('{"schema": 1}', "does not have all of the keys"),
        ("{", "not valid JSON"),
    ],
)
def test_bad_baselines(text, cause):
    Path("r.json").write_text(text)
    assert cause in command("check", "--against", "r.json", status=2).stderr


def test_small_values_are_compared_by_their_own_size():
    case("verdicts/baseline-small")
    said = command("check", "./hw", "--against", "base.json", status=1).stdout
    assert "0 unchanged, 2 changed" in said
    assert "Too high by 6e-07 (200%)" in line_of(said, "q01.b")


@pytest.mark.parametrize(("zeros", "status"), [("", 1), ("zeros = ['q01.*_sum']", 0)])
def test_an_outline_may_declare_a_key_to_be_zero(zeros, status):
    folder("def q01(): return {'error_sum': 3e-8}", outline=zeros)
    command("check", "own", "--against", "r.json", "--update-baseline")
    folder("def q01(): return {'error_sum': -5e-8}", outline=zeros)
    command("check", "own", "--against", "r.json", status=status)
    folder("def q01(): return {'error_sum': 1e-5}", outline=zeros)
    command("check", "own", "--against", "r.json", status=1)


def test_every_named_notebook_is_compared_or_is_an_error():
    case("verdicts/against-skips-notebook")
    line = "check", "hw1.qmd", "hw2.qmd", "--against", "b2.json"
    said = command(*line, "--against", "b1.json", status=1).stdout
    assert "Passed: hw2 (b2.json). Failed: hw1 (b1.json)" in said.splitlines()[-1]
    assert "hw1 has no baseline" in command(*line, status=2).stderr


def test_a_table_that_an_old_baseline_lacks_is_new_and_then_compared():
    case("verdicts/baseline-table-dropped")
    line = "check", "hw.qmd", "--against", "base.json"
    said = command(*line, "--update-baseline").stdout
    assert "New, and so not compared: table.col1" in said
    assert "9 not compared: new since the baseline" in said.splitlines()[-1]
    code = Path("hw.qmd").read_text()
    write({"hw.qmd": code.replace("print(", "table.iloc[60, 4] *= 1.001\nprint(")})
    said = command(*line, status=1).stdout
    assert "1 of 121 values differs, at item 61" in line_of(said, "table.col5.61")


@pytest.mark.slow
def test_one_cell_of_a_large_array_fails_and_a_larger_one_is_named():
    start = (
        "import numpy as np, matplotlib.pyplot as plt\nfig, axes = plt.subplots(2)\n"
    )
    start += "m = np.full((101, 58), 1e-4)\npaths = np.zeros(250_001)\n"
    line = "check", notebook(start), "--against", "r.json"
    command(*line, "--update-baseline")
    notebook(start + "m[70, 9] *= 1.001")
    said = command(*line, status=1).stdout
    assert "1 of 5,858 values differs, at row 71, column 10" in said
    assert "1 not compared: not among the results (paths)" in said.splitlines()[-1]


def test_a_folder_of_baselines_is_created_used_and_completed():
    names = work("a", x=1.5), work("b", x=2.5)
    against = "--against", "stored"
    assert "--update-baseline" in command("check", *names, *against, status=2).stderr
    done = command("check", names[0], *against, "--update-baseline", "--format=json")
    assert json.loads(done.stdout)["passed"] is None
    assert "b has no baseline" in command("check", *names, *against, status=2).stderr
    command("check", *names, *against, "--update-baseline")
    assert sorted(path.name for path in Path("stored").iterdir()) == [
        "a.json",
        "b.json",
    ]
    assert "In all: 2 compared" in command("check", *names, *against).stdout
    said = command("check", names[0], *against).stdout
    assert "1 not compared: for work that was not named" in said.splitlines()[-1]
    command("check", names[0], *against, "--strict", status=1)
    assert "holds results of a" in command("check", *against, status=2).stderr


def test_the_build_folder_serves_as_a_folder_of_baselines():
    command("build", work("a", x=1.5), "--to", "qmd")
    command("check", work("a", x=1.6), "--against", "build", status=1)


def test_new_baselines_go_to_the_right_work_and_replace_no_other():
    names = work("a", x=1), work("b", x=2)
    line = "check", *names, "--update-baseline", "--against"
    assert "not clear which work" in command(*line, "one.json", status=2).stderr
    command(*line, "b.json", "--against", "one.json")
    assert json.loads(Path("one.json").read_text())["report"] == "a"
    write({"stored/a.json": Path("b.json").read_text()})
    assert "results of other work" in command(*line, "stored", status=2).stderr


@pytest.mark.parametrize("answer", ["{}", "{'plot': plt.figure()}"])
def test_a_baseline_without_a_value_is_no_pass(answer):
    folder(f"import matplotlib.pyplot as plt\ndef q01(): return {answer}")
    line = "check", "own", "--against", "r.json"
    command(*line, "--update-baseline")
    assert "nothing was compared" in command(*line, status=1).stdout


def test_results_state_their_version():
    assert json.loads(command("results", folder("")).stdout)["version"] == "0.2.0"


@pytest.mark.parametrize(
    ("release", "version", "is_quoted"),
    [("12698c3", None, True), ("12698c3", "0.10.0", False), ("853505b", None, False)],
)
def test_a_correction_is_quoted_for_an_older_baseline(release, version, is_quoted):
    samples = ROOT / "tests/formats/1" / release
    shutil.copytree(samples, ".", dirs_exist_ok=True)
    stored = json.loads((samples / "results/lee-carter.json").read_text())
    stored["answers"]["q18"]["ages"][0]["rise_to_peak"] = 0.122
    stored["answers"]["q06"]["deviance"] = 1.0
    write({"r.json": json.dumps(stored | ({"version": version} if version else {}))})
    said = command("check", "--against", "r.json", status=1).stdout
    reason = "baseline: q18.ages.1.rise_to_peak. Question 18 now finds the year"
    assert (reason in said) == is_quoted


# The results are read from a file, so that a test can change one value. `fitted` comes
# from BLAS, and `residual` is rounding noise.
RESULTS = """import json, numpy as np, pandas as pd, threadpoolctl
def _rebuild(node):
    kind, content = node
    if kind == "dict": return {key: _rebuild(item) for key, item in content.items()}
    if kind == "list": return [_rebuild(item) for item in content]
    makers = {"array": np.array, "series": pd.Series, "frame": pd.DataFrame}
    return makers.get(kind, float)(content)
def _results(path):
    given = json.load(open(path))
    with threadpoolctl.threadpool_limits(given["threads"], "blas"):
        x = np.random.default_rng(0).normal(size=(20_000, 60))
        y = x[:, 0] ** 2
        fitted = np.linalg.solve(x.T @ x, x.T @ y)
        residual = (y - x @ fitted) @ x[:, 1]
    return {"tree": _rebuild(given["tree"]), "fitted": fitted, "residual": residual}
"""


def random_tree(rng, depth, numbers):
    """A description of nested results. `numbers` gets the place of each number."""

    def row(length):
        values = [
            rng.choice([-1, 1]) * 10 ** rng.uniform(-8, 12) for _ in range(length)
        ]
        values[0] = rng.choice([1e-8, 1e12, values[0]])
        numbers.extend((values, position) for position in range(length))
        return values

    kinds = ["dict", "list"] if depth else ["number", "array", "series", "frame"]
    match rng.choice(kinds):
        case "dict":
            names = rng.sample(["a", "1", "1.5", "0.5", "x y", "figure"], 3)
            items = {n: random_tree(rng, rng.randrange(depth), numbers) for n in names}
            return ["dict", items]
        case "list":
            return ["list", [random_tree(rng, depth - 1, numbers) for _ in range(2)]]
        case "array":
            return ["array", [row(3), row(3)]]
        case "frame":
            return ["frame", {"q": row(3), "m": row(3)}]
        case "series":
            node = dict(zip(["30", "30.5"], row(2), strict=True))
            numbers[-2:] = [(node, label) for label in node]
            return ["series", node]
    node = ["number", row(1)[0]]
    numbers[-1] = node, 1
    return node


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seed"),
    [("folder", seed) for seed in range(12)]
    + [("notebook", seed) for seed in range(3)],
)
def test_any_change_of_a_thousandth_fails_and_other_threads_do_not(kind, seed):
    rng, numbers = random.Random(f"{kind} {seed}"), []
    tree = random_tree(rng, rng.randint(1, 5), numbers)
    if kind == "folder":
        name = folder(RESULTS + "def q01(): return _results('given.json')")
    else:
        name = notebook(RESULTS, "globals().update(_results('given.json'))")

    def check(*more, threads=1, status=0):
        write({"given.json": json.dumps({"tree": tree, "threads": threads})})
        return command("check", name, "--against=r.json", *more, status=status).stdout

    check("--update-baseline")
    check("--strict", threads=2)
    for holder, place in rng.choices(numbers, k=8 if kind == "folder" else 3):
        before = holder[place]
        holder[place] *= rng.choice([1.001, 0.999, 1 + 10 ** rng.uniform(-3, 1)])
        assert " 1 changed" in check(status=1), before
        holder[place] = before


@pytest.mark.slow
def test_a_run_has_one_thread_whatever_the_environment_says(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    name = notebook(
        "import numpy, threadpoolctl\n"
        "threads = threadpoolctl.threadpool_info()[0]['num_threads']"
    )
    assert json.loads(command("results", name).stdout)["answers"] == {"threads": 1}


@pytest.mark.parametrize(
    ("before", "now"), [([0.0, 5.0], {"1": 0.0, "2": 5.0}), (6.5, {"wrong": 6.5})]
)
def test_new_labels_on_the_same_numbers_are_a_change(before, now):
    command("check", work("a", x=before), "--against", "v1.0", "--update-baseline")
    said = command(
        "check", work("a", x=now), "--against", "v1.0/a.json", status=1
    ).stdout
    assert "have labels now, but had none" in said
