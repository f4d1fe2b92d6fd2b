"""The preview equals a fresh build, and redoes only what an edit can affect."""

import random
import threading
from pathlib import Path

import pytest

from report.assignment.loading import load_assignments
from report.preview import Preview
from report.writing.figures import drawing
from tests.support import command, folder, until, write

TEXT = "{{ q.x }}\n{% if q.get('plot') %}{{ figure('f' ~ q.n, q.plot) }}{% endif %}\n"
PARTS = "q01", "q02", "q03"


def preview():
    return Preview(lambda: load_assignments(["own"])[0])


def assert_fresh(live):
    page = live.build_html()
    assert not live.is_stale()
    command("build", "own", "--to", "html")
    assert page == Path("build/own/own.html").read_text("utf-8")


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new, 1))


def code(top="", **bodies):
    """Each function says that it runs."""
    text = (
        "import os, random, functools\nimport numpy as np\nfrom pathlib import Path\n"
    )
    text += f"HERE = Path(__file__).parent\n{top}\n"
    for name, body in bodies.items():
        text += f"def {name}():\n    print('ran {name}')\n    {body}\n"
    return text


@pytest.mark.slow
def test_only_what_an_edit_can_affect_is_redone(capfd, monkeypatch):
    text = code(
        "import helper\nrng = np.random.default_rng(1)\ndef scale(): return 2",
        q01="q02 = rng.random() + np.random.rand(); return {'x': q02 * helper.one()}",
        q02="return {'x': scale() * int((HERE / 'x.txt').read_text()) * helper.two()}",
        q03="return {'x': rng.random()}",
    )
    text += "if __name__ == '__main__':\n    print(q01(), q02(), q03())"
    figure = "{{ figure('f', [panel([line([0, 1], [0, answers.q02.x])])]) }}"
    folder(text, "One {{ q.x }} {{ code('q01') }}", PARTS)
    write({"own/x.txt": "1", "own/introduction.qmd.j2": figure, "own/notes.txt": "a"})
    write({"own/helper.py": "def one(): return 1\ndef two(): return 2"})
    write({"coursework.toml": "title = 'A'"})
    live, draw = preview(), drawing.draw_svg
    monkeypatch.setattr(drawing, "draw_svg", lambda d: print("ran draw") or draw(d))
    live.build_html()
    for file, old, new, redone in [
        ("own/q01.qmd.j2", "One", "Two", ""),
        ("coursework.toml", "A", "B", ""),
        ("own/answers.py", "    q02 = ", "    # A comment\n\n    q02 = ", ""),
        ("own/answers.py", "return 2", "return 3", "q02 draw"),
        ("own/helper.py", "return 2", "return 5", "q02 draw"),
        ("own/answers.py", "{'x': rng.random()}", "{'x': -rng.random()}", "q03"),
        ("own/answers.py", "q02 * helper", "q02 / helper", "q01"),
        ("own/answers.py", "q02 = rng.random()", "q02 = rng.random(2)[0]", "q01 q03"),
        ("own/x.txt", "1", "4", "q02 q03 draw"),
    ]:
        capfd.readouterr()
        edit(file, old, new)
        assert live.is_stale()
        live.build_html()
        said = capfd.readouterr()
        assert (said.err + said.out).replace("ran", "").split() == redone.split()
        assert_fresh(live)
    edit("own/notes.txt", "a", "b")
    assert not live.is_stale()


def test_what_was_computed_outlasts_a_mistake(capfd):
    folder(code(q01="return {'x': 1}", q02="return {'x': 2}"), TEXT, PARTS[:2])
    live = preview()
    live.build_html()
    for mistake in "return {", "return 1 / 0", "os._exit(0)":
        edit("own/answers.py", "return {'x': 2}", mistake + " # here")
        with pytest.raises(ValueError, match=r"answers\.py"):
            live.build_html()
        assert not live.is_stale()
        edit("own/answers.py", mistake + " # here", "return {'x': 2}")
        assert live.is_stale()
        live.build_html()
    assert capfd.readouterr().err.count("ran q01") == 1


def test_an_error_in_the_outline_is_shown_once_and_hides_no_edit():
    folder(code(q01="return {'x': 1}"), "It is {{ q.x }}.")
    live = preview()
    live.build_html()
    edit("own/answers.py", ": 1}", ": 2}")
    edit("own/outline.toml", "title", "titel")
    with pytest.raises(ValueError, match="titel"):
        live.build_html()
    assert not live.is_stale()
    edit("own/outline.toml", "titel", "title")
    assert "It is 2." in live.build_html()


def test_built_in_answers_outlast_an_edit_to_the_user_s_code():
    folder("def q10(): return {}", parts=["q10", "q05"], outline="extends = 'makeham'")
    Path("own/q05.qmd.j2").unlink()
    live = preview()
    live.build_html()
    before = dict(live._memory)
    edit("own/answers.py", "{}", "{'x': 1}")
    assert_fresh(live)
    renewed = {n for n in before if live._memory[n].keys() != before[n].keys()}
    assert "makeham_q05" in before
    assert renewed == {"q10", "q10 as stored"}


PLOT = "return {'x': 0, 'n': 2, 'plot': plt.plot([1, 2])[0]}"
PYPLOT = "import matplotlib.pyplot as plt\n"
# The top of the file, two bodies, and an edit to the first of these that reaches q02.
WAYS = {
    "style": (
        PYPLOT + "plt.style.use('ggplot')",
        "",
        PLOT,
        "plt.style.use('ggplot')",
        "",
    ),
    "style within": (PYPLOT, "plt.style.use('bmh')", PLOT, "'bmh'", "'default'"),
    "rc": (PYPLOT, "plt.rcParams['font.size'] = 5", PLOT, "= 5", "= 9"),
    "list": ("xs = []", "xs.append(1)", "return {'x': xs}", "append(1)", "append(2)"),
    "global": ("n = 0", "global n; n = 0 # a", "return {'x': n}", "0 # a", "1"),
    "class": ("class A: n = 0", "A.n += 1", "return {'x': A.n}", "+= 1", "+= 2"),
    "default": (
        "def f(seen=[]): seen.append(0); return len(seen)",
        *("f() # a", "return {'x': f()}", "f() # a", "pass"),
    ),
    "generator": (
        "g = (n for n in range(9))",
        *("next(g) # a", "return {'x': next(g)}", "next(g) # a", "pass"),
    ),
    "cache": (
        "@functools.cache\ndef f(): return np.random.rand()",
        *("f() # a", "np.random.rand(); return {'x': f()}", "f() # a", "pass"),
    ),
    "stream": (
        "",
        "random.random() # a",
        "return {'x': random.random()}",
        "# a",
        "* random.random()",
    ),
    "decimal": (
        "from decimal import *",
        "context = getcontext(); context.prec = 3",
        *("return {'x': Decimal(1) / 3}", "= 3", "= 4"),
    ),
    "environment": (
        "",
        "os.environ['A'] = 'a'",
        "return {'x': os.getenv('A')}",
        "'a'",
        "'b'",
    ),
    "file": (
        "",
        "(HERE / 'made').write_text('a')",
        *("return {'x': (HERE / 'made').read_text()}", "'a'", "'b'"),
    ),
    "reflection": (
        "def f(): return 1",
        "",
        "return {'x': globals()['f']()}",
        "return 1",
        "return 2",
    ),
    "registry": (
        "all = []\ndef add(f): all.append(f)\n@add\ndef f(): return 1",
        *("", "return {'x': all[0]()}", "return 1", "return 2"),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
def test_an_edit_reaches_all_that_it_can_affect(way):
    top, first, second, old, new = WAYS[way]
    first = f"{first or 'pass'}\n    return {{'x': 0}}"
    folder(code(top, q01=first, q02=second), TEXT, PARTS[:2])
    live = preview()
    before = live.build_html()
    # If the first were skipped now, the second would miss its effect.
    edit("own/answers.py", "ran q02", "ran again")
    assert live.build_html() == before
    edit("own/answers.py", old, new)
    assert live.build_html() != before
    assert_fresh(live)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("value", "file"),
    [
        ("Path('outside.txt').read_text()", "outside.txt"),
        ("np.loadtxt(HERE / '.hidden/build/a.r')", "own/.hidden/build/a.r"),
        ("(HERE / 'new.txt').exists()", "own/new.txt"),
        ("os.path.isfile('new.txt')", "new.txt"),
        ("len(list(HERE.glob('*.csv')))", "own/new.csv"),
        ("os.popen('cat own/unseen.txt').read()", "own/unseen.txt"),
        ("__import__('late').x", "own/late.py"),
        ("list(Pool(4).map(Path.read_text, [HERE / 'x.txt'] * 9))", "own/x.txt"),
    ],
)
def test_every_file_that_a_run_uses_is_watched(value, file):
    top = "from concurrent.futures import ThreadPoolExecutor as Pool"
    folder(code(top, q01=f"return {{'x': {value}}}"), TEXT)
    start = "x = " if file.endswith(".py") else ""
    if "new" not in file:
        write({file: f"{start}1"})
    live = preview()
    before = live.build_html()
    write({file: f"{start}2"})
    assert live.is_stale()
    assert live.build_html() != before
    assert_fresh(live)


@pytest.mark.parametrize(
    ("text", "file", "content"),
    [
        ("{% include 'a/b/c/d/e/f.j2' %}", "own/a/b/c/d/e/f.j2", "Deep"),
        ("[@new]", "own/new.bib", "@book{new, title = {T}}"),
        ("![A](build/a.svg)", "own/build/a.svg", "<svg/>"),
        ("{{ code('f') }}", "own/more.py", "def f(): pass"),
    ],
)
def test_a_file_that_the_text_lacked_is_awaited(text, file, content):
    folder("", text)
    live = preview()
    with pytest.raises((ValueError, RuntimeError)):
        live.build_html()
    write({file: content})
    assert live.is_stale()
    assert_fresh(live)


def test_a_name_that_was_printed_as_typed_becomes_a_citation_with_its_entry():
    folder("", "As @new says.")
    live = preview()
    assert "As @new says." in live.build_html()
    write({"own/new.bib": "@book{new, author = {Ames}, title = {T}, year = 1999}"})
    assert live.is_stale()
    assert "Ames" in live.build_html()
    assert not live.warnings


def test_a_file_that_is_saved_during_a_run_is_not_missed():
    body = "x = (HERE / 'x.txt').read_text(); os.mkdir('read' + x)\n"
    body += "    while (HERE / 'x.txt').read_text() == '1': pass\n    return {'x': x}"
    write({f"{folder(code(q01=body), 'It is {{ q.x }}.')}/x.txt": "1"})

    def save():
        until(Path("read1").exists)
        write({"own/saving": "2"})
        Path("own/saving").replace("own/x.txt")

    threading.Thread(target=save).start()
    live = preview()
    assert "It is 1." in live.build_html()
    assert live.is_stale()
    assert "It is 2." in live.build_html()


def test_what_a_run_writes_does_not_start_another():
    body = "open(HERE / 'log.txt', 'a').write('x'); os.listdir(HERE)\n"
    body += "    (HERE / f'{os.getpid()}.txt').touch()\n"
    body += "    with __import__('tempfile').TemporaryDirectory() as t:\n"
    body += "        os.system(f'echo 1 > {t}/a'); Path(t, 'a').read_text()\n"
    body += "    os.system('echo $$ > b'); Path('b').read_text(); os.remove('b')\n"
    body += "    return {'x': (HERE / 'log.txt').read_text()}"
    folder(code(q01=body), TEXT)
    live = preview()
    assert live.build_html() == live.build_html()
    assert not live.is_stale()


STEPS = [
    "x += {n}",
    "x += np.random.rand({n}).sum()",
    "np.random.seed({n})",
    "x += random.random()",
    "x += rng.normal(size={n}).sum()",
    "x += sum(shared)",
    "shared.append({n})",
    "x += local()",
    "x += helper.f() + helper.count",
    "helper.count += {n}",
    "x += cached()",
    "x += float((HERE / 'inside.txt').read_text())",
    "x += float(Path('outside.txt').read_text())",
    "x += (HERE / 'maybe.txt').exists()",
    "plt.rcParams['lines.linewidth'] = {n}",
    "plot = plt.plot([0, x])[0]",
    "# comment {n}",
]


class Work:
    """An assignment that edits itself at random."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.steps = {
            part: [self.step() for _ in range(3)] for part in ("base", *PARTS)
        }
        names = "local", "helper", "inside", "outside", "text", "style", "maybe", "fee"
        self.numbers = dict.fromkeys(names, 1)
        self.save()

    def step(self):
        return self.rng.choice(STEPS).format(n=self.rng.randint(1, 3))

    def edit(self):
        if self.rng.random() < 0.6:
            steps = self.rng.choice(list(self.steps.values()))
            steps[self.rng.randrange(3)] = self.step()
        else:
            self.numbers[self.rng.choice(list(self.numbers))] += 1
        self.save()

    def save(self):
        n = self.numbers
        text = code(
            f"{PYPLOT}import helper\nrng = np.random.default_rng(0)\nshared = []\n"
            f"def local(): return {n['local']}\n"
            "@functools.cache\ndef cached(): return np.random.rand()\n"
            + ("plt.style.use('ggplot')" if n["style"] % 2 else "")
        )
        arguments = {"base": "", "q01": "fee", "q02": "base", "q03": "q01"}
        for name, steps in self.steps.items():
            start = {"": "0", "fee": "fee"}.get(
                given := arguments[name], given + "['x']"
            )
            lines = [f"x, plot = {start}, None", *steps]
            lines.append(f"return {{'x': x, 'plot': plot, 'n': {name!r}}}")
            text += f"def {name}({given}):\n    " + "\n    ".join(lines) + "\n"
        folder(text, f"Edit {n['text']}: {TEXT}", PARTS, "[settings]\nfee = 0")
        write(
            {
                "own/helper.py": f"count = 0\ndef f(): return {n['helper']}",
                "own/inside.txt": str(n["inside"]),
                "outside.txt": str(n["outside"]),
                "coursework.toml": f"[own]\nfee = {n['fee']}",
                "own/maybe.txt": "",
            }
        )
        if n["maybe"] % 2:
            Path("own/maybe.txt").unlink()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_after_random_edits_the_preview_equals_a_fresh_build(seed):
    work, live = Work(seed), preview()
    page = live.build_html()
    for _ in range(10):
        work.edit()
        if live.is_stale():  # as the command does
            page = live.build_html()
        command("build", "own", "--to", "html")
        assert page == Path("build/own/own.html").read_text("utf-8")
