"""Store what a function returns: values as plain data, and figures as images."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis import InputError
from report.keys import Answer
from report.runner.functions import Function
from report.runner.own_code import explaining_user_errors
from report.runner.plain import Extras, Unstorable, convert_to_plain_data
from report.runner.saving import Images, save_figure


@dataclass(frozen=True)
class Stored:
    """A part's answer as plain data, with its figures as images and any warnings."""

    answer: Answer
    figures: dict[str, Images]
    forms: Answer
    warnings: list[str]


def store_answer(value: Any, part: str, function: Function) -> Stored:
    """Convert the dictionary that a function returned to plain data and images."""
    extras, file = Extras(), function.file or Path()
    try:
        answer = convert_to_plain_data(value, part, extras)
    except Unstorable as error:
        raise InputError(
            f"{function.place}: {error}, which cannot be stored. Return numbers, "
            "text, lists, dictionaries, arrays, pandas tables, figures, or objects "
            "that Jupyter can show."
        ) from None
    if not isinstance(answer, dict) or "text/plain" in answer:
        raise InputError(
            f"{function.place}: {function.name} returned {type(value).__name__}, not a "
            'dictionary. End the function with a line like: return {"total": total}'
        )
    warnings = []
    # The axes of one grid share their figure by design.
    grids = {key.rstrip(".0123456789"): id(f) for key, f in extras.figures.items()}
    if len(set(grids.values())) < len(grids):
        warnings.append(
            f"{function.place}: {', '.join(grids)} share a figure. For separate "
            "figures, call plt.figure() before each plot."
        )
    saved: dict[int, Images] = {}
    for key, figure in extras.figures.items():
        if isinstance(figure, bytes):
            saved[id(figure)] = {"png": figure}
        elif id(figure) not in saved:
            with explaining_user_errors(file):
                images, problem = save_figure(
                    figure, ("svg", "png"), bbox_inches="tight"
                )
            saved[id(figure)] = images
            if problem:
                warnings.append(f"{function.place}, {key}: {problem}")
    figures = {key: saved[id(figure)] for key, figure in extras.figures.items()}
    return Stored(answer, figures, extras.forms, warnings)
