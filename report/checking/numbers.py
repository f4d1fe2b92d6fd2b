"""Read numbers as students type them: 7%, 2/3, €812.45, 1.234,5 or 4.56 x 10^-3."""

import re
from decimal import Decimal
from fractions import Fraction

from analysis._door import plain_number
from report.checking.comparison import Tolerance, values_agree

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
    """Parse a typed number with this decimal mark, or return None if it is not one.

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


def read_with_each_mark(text: str) -> dict[str, Number]:
    """Return a text as a number, for each decimal mark that makes it one."""
    found = {mark: read_number(text, mark) for mark in ".,"}
    return {mark: number for mark, number in found.items() if number is not None}


def remove_binary_noise(number: Decimal) -> Decimal:
    """Round a float that was printed with all its digits to 15 significant digits.

    >>> remove_binary_noise(Decimal("9.109999999999999"))
    Decimal('9.11')
    """
    if len(number.as_tuple().digits) <= 15:
        return number
    return Decimal(f"{float(number):.15g}") if abs(number.adjusted()) < 15 else number


def count_rounded_digits(number: Number, value: float, slack: float = 0) -> int | None:
    """Count the significant digits to which `value` rounds to give `number`.

    Return None if no rounding gives it. The zeros that end a whole number may or may
    not be significant, so the largest count that fits is taken.

    >>> texts = "1216.7", "1220", "1216.70"
    >>> [count_rounded_digits(Decimal(text), 1216.66) for text in texts]
    [5, 3, None]
    >>> count_rounded_digits(Decimal("1.00"), 0.9951)  # to three digits, that is 0.995
    2
    """
    if isinstance(number, Fraction):  # a fraction is exact, not rounded
        return None
    _, digits, exponent = number.as_tuple()
    last, first = int(exponent), Decimal(value).adjusted()
    zeros = len(digits) - len("".join(map(str, digits)).rstrip("0"))

    def is_rounded_at(place: int) -> bool:
        """Return whether `value` rounds to `number` at this power of ten."""
        half_unit = float(Decimal((0, (5,), place - 1)))
        return values_agree(float(number), value, Tolerance(half_unit + slack))

    for place in range(last, last + zeros + 1 if last == 0 else last + 1):
        if is_rounded_at(place):
            # 0.9996 rounds up to 1.00, which then has one digit more before the point.
            has_carry = number.adjusted() > first and is_rounded_at(place - 1)
            return max(first - place + (2 if has_carry else 1), 0)
    return None
