"""Read the results that variables.R has written."""

import json
from pathlib import Path

from report.keys import Answer
from report.runner.notebooks import variables

LIMITS = {
    "answer": variables.MOST_IN_AN_ANSWER,
    "variable": variables.MOST_IN_A_VARIABLE,
    "total": variables.MOST_IN_ALL_VARIABLES,
}
_CHOOSE = "To include it, put the results in a list called `answers`"


def read_r_results(file: Path) -> Answer:
    """Return R's storable results, and the reason why each other one is left out."""
    text, decoder = file.read_text("utf-8"), json.JSONDecoder(strict=False)
    written, end = decoder.raw_decode(text)
    others = decoder.decode(text[end:])["values"] if text[end:].strip() else {}
    answers, is_chosen = written["values"], written["is_chosen"]
    reasons = {
        "size": f"it holds over {LIMITS['answer']:,} values"
        if is_chosen
        else f"it holds over {LIMITS['variable']:,} values. {_CHOOSE}",
        "total": f"the variables together hold over {LIMITS['total']:,} values. "
        f"{_CHOOSE}",
    }
    unstored = {
        name: reasons.get(problem, problem)
        for name, problem in written["problems"].items()
    }
    for name in [] if is_chosen else list(answers):
        if variables.may_be_a_secret(name, answers[name]):
            del answers[name]
            unstored[name] = f"it may be a secret. {_CHOOSE}"
    return {
        "answers": answers,
        "unstored": unstored,
        "is_chosen": is_chosen,
        "variables": others,
    }
