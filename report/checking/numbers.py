"""Numbers as students type them: 7%, 2/3, €812.45, 1.234,5 or 4.56 x 10^-3."""

import re
from decimal import Decimal
from fractions import Fraction

from analysis._door import plain_number

Number = Decimal | Fraction  # a decimal is as exact as its digits; a fraction is exact

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹]|EUR|USD|GBP|CHF)"
_MONEY = re.compile(rf"([-+]?) *{_CURRENCY} *(.+)|(.+?) *{_CURRENCY}")
_POWER = re.compile(
    r"(?:(.+?) *(?:[x×*·⋅]|\\times|\\cdot) *)?"
    r"10 *(?:\^|\*\*) *[({]?([-+]?\d{1,3})[)}]?",
    re.IGNORECASE,
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")


def read_number(text: str, decimal_mark: str) -> Number | None:
    """
    >>> [str(read_number(t, ".")) for t in ("7%", "2/3", "-€1,500", "4.56 × 10⁻³")]
    ['0.07', '2/3', '-1500', '0.00456']
    """
    text = " ".join(text.replace("−", "-").replace("–", "-").split())
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+", lambda m: "^" + m[0].translate(_RAISED), text)
    if money := _MONEY.fullmatch(text):
        text = money[3] or money[1] + money[2]
    if fraction := re.fullmatch(r"([-+]?\d{1,30}) ?/ ?([1-9]\d{0,29})", text, re.ASCII):
        return Fraction(int(fraction[1]), int(fraction[2]))
    exponent = 0
    if text.endswith("%"):
        text, exponent = text[:-1].strip(), -2
    if power := _POWER.fullmatch(text):
        text, exponent = power[1] or "1", exponent + int(power[2])
    if not (plain := plain_number(text, decimal_mark)):
        return None
    sign, digits, own = Decimal(plain).as_tuple()
    return Decimal((sign, digits, int(own) + exponent))


def readings(text: str) -> dict[str, Number]:
    """The number under each decimal mark that makes it one."""
    found = {mark: read_number(text, mark) for mark in ".,"}
    return {mark: number for mark, number in found.items() if number is not None}


def half_unit(number: Number) -> float:
    if isinstance(number, Fraction):
        return 0
    return float(Decimal((0, (5,), int(number.as_tuple().exponent) - 1)))


def rounds_to(number: Number, value: float, slack: float = 0) -> bool:
    reach = half_unit(number) + slack + 1e-9 * abs(value)
    return abs(float(number) - value) <= reach < float("inf")


def is_value(number: Number, value: float, slack: float = 0) -> bool:
    """Whether it is the value to the digits given. One digit must be all but exact.

    >>> tuple(is_value(Decimal(t), 23406.7096) for t in ("23406.7", "23406.70"))
    (True, False)
    """
    if isinstance(value, int):
        return number == value
    is_close = abs(float(number) - value) <= 0.01 * abs(value)
    has_digits = isinstance(number, Decimal) and len(number.as_tuple().digits) > 1
    return rounds_to(number, value, slack) and (is_close or has_digits)
