"""Decide whether a pair of dollar signs encloses a formula."""

import re

_SIGNS = re.compile(r"[\\^_=<>{]")
_AMOUNT_END = re.compile(r"\d[k \u00a0]?$")
_AMOUNT = re.compile(r"[-−]?\.?\d|'0|(?:m|bn|k)[ ,.;)]+\w")
WORD = re.compile(
    r"(?<![\\\w{])(?!log|exp|sin|cos|max|min)(?:[^\W\d_]{3,}|or|to|of|is|in|at)\b"
)


def leaves_its_cell(body: str) -> bool:
    """Return whether the text between two dollar signs spans a table's cells."""
    is_paired = body.count("|") % 2 == 0 or "\\" in body
    return bool(re.search(r"\n|\|\s+$", body)) or (body.endswith("|") and not is_paired)


def _follow_amounts(leading: str, body: str) -> bool:
    """Return whether both dollar signs come after an amount, as in **35$** or 40$."""
    if not (_AMOUNT_END.search(leading) and _AMOUNT_END.search(body[-2:])):
        return False
    text = re.sub(r"</?[a-z]+>|(?<!\w)_+|_+(?=\W)", "*", body)  # all emphasis as *
    if re.match(r"\w", text) or _SIGNS.search(text) or body.startswith("_{"):
        return False
    is_spaced = not leading[-1].isdigit()  # as a formula after a number would be
    return bool(WORD.search(text) or "**" in text or (not is_spaced and " " in text))


def is_money(leading: str, body: str, after: str) -> bool:
    """Return whether two dollar signs mean money, so that `body` is no formula.

    `leading` is the two characters before the first sign, and `after` is the
    character after the second.
    """
    before = leading[-1:]
    if _follow_amounts(leading, body):
        return True
    if body.startswith((")", "/")) and "\\" not in body:
        return True
    if _AMOUNT.match(body) or before.isdigit():
        opens_another = re.search(r"[\s(\[]$", body) and re.match(r"[!-~]", after)
        if after.isdigit() or (opens_another and after not in ".,;:?!)]*"):
            return True
    words = len(WORD.findall(re.sub(r"\{[^{}]*\}", "", body)))
    if re.fullmatch(r"[a-z]\w+ [\w ,.]*[a-z]{2}", before + body + after) and words > 1:
        return True  # as in R: df$age and df$year
    has_a_country = before.isupper() or re.search(r" (US|AU?|CA?|NZ|HK)$", body)
    if has_a_country and _AMOUNT.match(body) and words and not _SIGNS.search(body):
        return True
    if body == body.strip() and not after.isdigit():
        return False
    if (body.lstrip()[:1].isdigit() or before.isdigit()) and "\\" not in body:
        is_open = not _SIGNS.search(body) and body[:1].isdigit()
        return bool(words) or after.isdigit() or (is_open and body[-2:-1] in ",.;")
    return words > 1 and not _SIGNS.search(body)
