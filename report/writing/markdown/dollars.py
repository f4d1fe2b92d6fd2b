"""Decide whether a pair of dollar signs encloses a formula."""

import re

_SIGNS = re.compile(r"[\\^_=<>{]")
_AMOUNT_END = re.compile(r"\d[k \u00a0]?$")
_AMOUNT = re.compile(r"\**[-−]?\.?\d|'0|(?:m|bn|k)[ ,.;)]+\w")
_BEFORE_A_FORMULA = re.compile(r"""[\s(\[]$|\s[*_"“‘]{1,3}$""")
_NEW_ITEM = re.compile(r"\w\w\W?\n *(?:[-*+]|\d+[.)]) ")
WORD = re.compile(
    r"(?<![\\\w{])(?!log|exp|sin|cos|max|min)(?:[^\W\d_]{3,}|or|to|of|is|in|at)\b"
)


def leaves_its_cell(body: str) -> bool:
    """Return whether the text between two dollar signs spans a table's cells."""
    is_paired = body.count("|") % 2 == 0 or "\\" in body
    if body.endswith("|") and not is_paired:
        return True
    return bool(re.search(r"\n|\|\s+$|^[\d.,]+(?: *\| | +\|)[^\\|]*$", body))


def leaves_its_element(body: str) -> bool:
    """Return whether the text between two dollar signs spans HTML's cells or items."""
    if re.search(r"(?i)</(?:t[dhr]|li|p|div)>|<t[dhr][ >]", body):
        return True
    return bool(_AMOUNT.match(body) and _NEW_ITEM.search(body)) and "\\" not in body


def _follow_amounts(leading: str, body: str) -> bool:
    """Return whether both dollar signs come after an amount, as in **35$** or 40$."""
    if not (_AMOUNT_END.search(leading) and _AMOUNT_END.search(body[-2:])):
        return False
    text = re.sub(r"</?[a-z]+>|(?<!\w)_+|_+(?=\W)", "*", body)  # all emphasis as *
    if re.match(r"\w", text) or _SIGNS.search(text) or body.startswith("_{"):
        return False
    is_spaced = not leading[-1].isdigit()  # as a formula after a number would be
    return bool(WORD.search(text) or "**" in text or (not is_spaced and " " in text))


def _are_r_columns(leading: str, body: str, after: str, words: int) -> bool:
    """Return whether both dollar signs choose a column in R, as in df$qx and df$lx."""
    whole = leading[-1:] + body + after
    if not re.fullmatch(r"[a-z]\w+,? [\w ,.+*/()-]*[a-z]{2}", whole, re.ASCII):
        return False
    return words > 0 or body.endswith(leading.lstrip())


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
        opens_another = _BEFORE_A_FORMULA.search(body) and re.match(r"[!-~]", after)
        if after.isdigit() or (opens_another and after not in ".,;:?!)]*"):
            return True
    words = len(WORD.findall(re.sub(r"\{[^{}]*\}", "", body)))
    if _are_r_columns(leading, body, after, words):
        return True
    has_a_country = before.isupper() or re.search(r" (US|AU?|CA?|NZ|HK)$", body)
    if _AMOUNT.match(body) and words and not _SIGNS.search(body):
        ends_in_an_amount = words > 1 and re.search(r" [\d.,]+$", body)
        if has_a_country or ends_in_an_amount or body.endswith(" "):
            return True
    if body == body.strip() and not after.isdigit():
        return False
    if (body.lstrip()[:1].isdigit() or before.isdigit()) and "\\" not in body:
        is_open = not _SIGNS.search(body) and body[:1].isdigit()
        return bool(words) or after.isdigit() or (is_open and body[-2:-1] in ",.;")
    return words > 1 and not _SIGNS.search(body)
