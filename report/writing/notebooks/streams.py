"""Clean what a cell printed of its warnings and its progress bars."""

import re

from report.runner.terminal import strip_terminal_effects

_HEAD = r"(?:\S.*:\d+: )?\w*Warning: "
# Python's ends with the line that it quotes, which may come after some more words.
_PYTHON_WARNING = re.compile(
    rf"(?m)^\S.*:\d+: \w*Warning: .*\n?(?:(?:(?!{_HEAD}|  \S).*\n){{0,20}}  \S.*\n?)?"
)
_OTHER_WARNINGS = re.compile(
    # R's, which older kernels send without an end of line.
    r"(?m)Warning messages?\b.*?:\n(?:[“\"](?s:.*?)[”\"](?=Warning|$)\n?|(?:  .*\n?)+)"
    r"|^[┌╭] Warning:.*\n(?:[│└╰].*\n?)*"  # Julia
    r"|^(?:\w+Warning: |WARNING\b|DEPRECATION:|\[notice\]|\[W\b|[\d:. -]{20,}W ).*\n?"
)
_TQDM = re.compile(r"(?m)^.*\[[\d:]+(?:<[\d:?]+)?, +[\d.?]+\w*(?:/s|s/\w+)\b.*\n?")
_BAR = re.compile(
    r" ?(?:(?<=\d) \[=*>?\.*\](?= - )|[━╸╺]{10,}(?= +\d)"  # Keras, pip
    r"|\[\*+ *\d+%\*+\]|\|[█▏▎▍▌▋▊▉]+ *\|(?= *[\d.]+(?:%| ?[kM]B)))"
)


def clean_stream(text: str, stream: str, shows_warnings: bool = False) -> str:
    r"""Remove progress bars from printed text, and also warnings if it is stderr.

    The numbers beside a bar stay, because they are often the last loss of a fit.

    >>> clean_stream("9/9 [=========] - loss: 0.3\n", "stdout")
    '9/9 - loss: 0.3\n'
    """
    text = _BAR.sub(
        "",
        _TQDM.sub("", strip_terminal_effects(text))
        if "/" in text
        else strip_terminal_effects(text),
    )
    if stream == "stderr" and not shows_warnings:
        text = _OTHER_WARNINGS.sub("", _PYTHON_WARNING.sub("", text))
        return text if text.strip() else ""
    return text
