"""python -m bench.texts FOLDER: assignments whose one paragraph is long, or longer."""

import random
import sys
from pathlib import Path

LENGTH = 15_000  # characters of the shorter paragraph
KINDS = "prose", "formulas", "brackets"
_WORDS = (
    "the force of mortality rises with age, and a life table gives its expected value "
    "for each cohort. We estimate it from deaths and exposures in every year"
).split()


def write_piece(kind: str, chance: random.Random) -> str:
    """Return a few words, with a formula or a half-open interval if the kind asks."""
    words, age = " ".join(chance.choices(_WORDS, k=4)), chance.randrange(100)
    if kind == "formulas":
        return rf"{words} $\mu_{{{age}}} = \frac{{d_x}}{{E_{{{chance.randrange(9)}}}}}$"
    return f"{words} [{age}, {age + 5})," if kind == "brackets" else words


def write_assignment(folder: Path, kind: str, length: int) -> None:
    """Write an assignment that has one paragraph of this kind and length."""
    chance, text = random.Random(1), ""
    while len(text) < length:
        text += write_piece(kind, chance) + " "
    folder.mkdir()
    (folder / "outline.toml").write_text('title = "Text"\nparts = ["q01"]\n')
    (folder / "q01.qmd.j2").write_text(text + "\n")


if __name__ == "__main__":
    for name in KINDS:
        write_assignment(Path(sys.argv[1], name), name, LENGTH)
        write_assignment(Path(sys.argv[1], f"{name}-tenfold"), name, 10 * LENGTH)
