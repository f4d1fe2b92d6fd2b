"""Notebook cells of random kinds and sizes, in which every part has its own marker."""

import random
from itertools import count
from pathlib import Path

from tests.notebooks.making import code, encoded, md, page, picture, shown, stream


class Blocks:
    """Makes cells, and remembers the cell of each marker.

    A word's marker is its text. A picture's is its size in pixels.
    """

    def __init__(self, seed):
        self.chance, self.cells = random.Random(seed), []
        self.words, self.pictures = {}, {}
        self._numbers = count(1)

    def add(self, kind):
        made = getattr(self, kind)()
        self.cells.append(md(made) if isinstance(made, str) else made)

    def _size(self, most):
        """From 1 to `most`, and often the latter."""
        return round(most ** min(self.chance.uniform(0, 1.4), 1))

    def _word(self):
        word = f"M{next(self._numbers)}z"
        self.words[word] = len(self.cells) + 1
        return word

    def _text(self, most):
        return " ".join(f"{self._word()} lives on" for _ in range(self._size(most)))

    def _term(self):
        return rf"\text{{{self._word()}}}"

    def _sum(self, most):
        return " + ".join(self._term() for _ in range(self._size(most)))

    def _matrix(self, rows, columns):
        columns = self._size(columns)
        lines = (
            " & ".join(self._term() for _ in range(columns))
            for _ in range(self._size(rows))
        )
        return r"\begin{bmatrix}" + r" \\ ".join(lines) + r"\end{bmatrix}"

    def _png(self):
        size = 300 + next(self._numbers), self.chance.randrange(100, 900)
        self.pictures[size] = len(self.cells) + 1
        return picture(size=size)

    def _file(self):
        content = self._png()
        name = f"p{len(self.pictures)}.png"
        Path(name).write_bytes(content)
        return name

    def _label(self, kind):
        return f"{kind}-{next(self._numbers)}"

    def prose(self):
        return f"## {self._text(12)}\n\n{self._text(300)}"

    def long_word(self):
        return "-".join(self._word() for _ in range(self._size(40))).replace("-", "_x")

    def footnote(self):
        name = self._label("note")
        return f"{self._word()}[^{name}]\n\n[^{name}]: {self._text(20)}"

    def align(self):
        name = self.chance.choice(["align", "align*", "gather", "cases"])
        mark = "" if name == "gather" else "&"
        rows = (
            rf"x {mark}= \frac{{a}}{{b}} + {self._sum(4)}"
            for _ in range(self._size(70))
        )
        return rf"$$\begin{{{name}}}" + " \\\\\n".join(rows) + rf"\end{{{name}}}$$"

    def numbered_rows(self):
        rows = (
            rf"x &= {self._term()} \label{{{self._label('eq')}}}"
            for _ in range(self._size(70))
        )
        return r"\begin{align}" + " \\\\\n".join(rows) + r"\end{align}"

    def matrix(self):
        frame = self.chance.choice(
            ["$$A = %s$$", "So $%s$ holds.", r"\begin{align}A &= %s\\&= B\end{align}"]
        )
        return frame % self._matrix(100, 8)

    def wide_formula(self):
        frame = self.chance.choice(["$$x = %s$$", "So $x = %s$.", r"$$\frac{%s}{2}$$"])
        return frame % self._sum(22)

    def table(self):
        columns = self._size(16)
        rows = (
            "|".join(self._word() for _ in range(columns))
            for _ in range(self._size(70))
        )
        head = ["a|" * columns, "-|" * columns]
        return "\n".join(f"|{row}" for row in (*head, *rows))

    def crowded_table(self):
        kinds = [
            lambda: self._text(20),
            lambda: rf"$\frac{{{self._sum(4)}}}{{2}}$",
            lambda: f"${self._sum(9)}$",
            lambda: f'<img src="{self._file()}" width="{self._size(900)}">',
        ]
        columns = self.chance.randint(2, 4)
        cells = [self.chance.choice(kinds)() for _ in range(columns)]
        return f"|{'a|' * columns}\n|{'-|' * columns}\n|{'|'.join(cells)}|"

    def nested(self):
        inside = self.chance.choice([self.align, self.matrix, self.table, self.prose])()
        frame = self.chance.choice(["> ", "    "])
        indented = "\n".join(frame + line for line in inside.split("\n"))
        return f"1.  {self._word()}\n\n{indented}"

    def callout(self):
        inside = self.chance.choice([self.align, self.matrix, self.wide_formula])()
        return f"::: {{.callout-note}}\n{inside}\n\n:::"

    def columns(self):
        across = self.chance.randint(2, 3)
        kinds = [
            lambda: self._text(200),
            lambda: rf"So $\frac{{{self._sum(4)}}}{{2}}$.",
            lambda: f"![]({self._file()}){{width={self._size(18)}cm}}",
        ]
        parts = "\n\n".join(self.chance.choice(kinds)() for _ in range(across))
        return f"::: {{layout-ncol={across}}}\n{parts}\n\n:::"

    def captioned_picture(self):
        return f"![{self._text(60)}]({self._file()}){{#{self._label('fig')}}}"

    def subfigures(self):
        def part():
            width = self.chance.choice(["", " width=90%", f" width={self._size(18)}cm"])
            return f"![{self._text(4)}]({self._file()}){{#{self._label('fig')}{width}}}"

        parts = "\n\n".join(part() for _ in range(self._size(7)))
        across = self.chance.choice(["", " layout-ncol=2", " layout-ncol=3"])
        return (
            f"::: {{#{self._label('fig')}{across}}}\n{parts}\n\n{self._word()}\n\n:::"
        )

    def subtables(self):
        tables = (
            f"{self.table()}\n\n: {self._word()} {{#{self._label('tbl')}}}"
            for _ in range(2)
        )
        head = f"#{self._label('tbl')} layout-ncol=2"
        return "\n\n".join([f"::: {{{head}}}", *tables, self._word(), ":::"])

    def _labelled_cell(self, *outputs, more=""):
        options = f"#| label: {self._label('fig')}\n#| fig-cap: {self._text(9)}\n{more}"
        return code(f"{options}show()", *outputs)

    def plots(self):
        pictures = [{"image/png": encoded(self._png())} for _ in range(self._size(9))]
        across = self.chance.choice(["", "#| layout-ncol: 2\n"])
        return self._labelled_cell(*map(shown, pictures), more=across)

    def labelled_output(self):
        lines = (self._text(5) for _ in range(self._size(200)))
        return self._labelled_cell(stream("\n".join(lines)))

    def listing(self):
        return code("\n".join(f"# {self._text(20)}" for _ in range(self._size(90))))

    def tall_cell(self):
        lines = "<br>".join(self._word() for _ in range(self._size(120)))
        return code("a", page(f"<table><tr><td>{lines}<td>{self._word()}</table>"))


KINDS = [name for name in vars(Blocks) if not name.startswith("_") and name != "add"]


def make_document(seed, kinds=KINDS):
    """One block of each kind, in a random order."""
    blocks = Blocks(seed)
    blocks.cells.append(md("# Blocks"))
    for kind in blocks.chance.sample(kinds, len(kinds)):
        blocks.add(kind)
    return blocks
