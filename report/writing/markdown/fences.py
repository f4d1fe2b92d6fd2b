"""Write code and printed output as Markdown, between fences that it cannot close."""

import re

from report.writing.markers import BACKTICK, GUARD, UNPRINTABLE

CODE_BLOCK = re.compile(r"(?ms)(^(```+).*?^\2$)")
_CONTROLS = re.compile(f"[\x00-\x08\x0b-\x1f{UNPRINTABLE}]")
# What Quarto acts on even within code: a shortcode, a cell to run, and settings.
_LIVE = re.compile(
    r"(?m)(?<=\{\{)(?=<)|(?<=`)(?=[ \t]*\{[ \t]*[a-zA-Z])|(?<=(?<!-)---)(?=[ \t]*$)"
)


def write_code_block(text: str, language: str = "") -> str:
    """Write code or output as a fenced block, or return "" if it is blank."""
    text = re.sub(r"\A(?:[ \t]*\n)+", "", guard_code(text)).rstrip()
    if not text:
        return ""
    if not re.fullmatch(r"[a-zA-Z][\w+-]*", language, re.ASCII):
        language = ""
    fence = make_fence(text, shortest=3)
    return f"{fence}{language}\n{text}\n{fence}"


def write_folded_listing(source: str, language: str, summary: str) -> str:
    """Write a block of code that the HTML page shows only when it is clicked."""
    return (
        f"\n```{{=html}}\n<details><summary>{summary}</summary>\n```\n\n"
        f"{write_code_block(source, language)}\n\n```{{=html}}\n</details>\n```\n"
    )


def write_inline_code(text: str) -> str:
    """Write code for a place within a line, or return "" if it is blank."""
    text = guard_code(" ".join(text.split("\n")).strip())
    if not text:
        return ""
    fence = make_fence(text, shortest=1)
    if "`" in text or text.startswith("{"):
        text = f" {text} "
    return guard_code(fence + text + fence)


def restore_backticks(code: str) -> str:
    """Put a value's backticks back into typed code, and lengthen the code's fence."""
    if BACKTICK not in code:
        return code
    more = "`" * max(map(len, re.findall(f"{BACKTICK}+", code)))
    if code.startswith("`") and not code.startswith("```"):
        code = re.sub(r"(?s)^(`+)(.*?)(`+)$", r"\1 \2 \3", code)
    if code.startswith("`"):
        code = more + code + more
    return code.replace(BACKTICK, "`")


def make_fence(code: str, shortest: int) -> str:
    """Return a run of backticks that is longer than any run in the code."""
    return "`" * max([shortest, *(len(run) + 1 for run in re.findall("`+", code))])


def guard_code(text: str) -> str:
    """Remove control characters from code, and stop Quarto from acting on it."""
    return _LIVE.sub(GUARD, _CONTROLS.sub("", text))
