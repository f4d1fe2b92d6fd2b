"""The one comparison: what it excuses, and what it says of a difference."""

import pytest

from report.checking.comparison import (
    Rounding,
    Tolerance,
    find_difference,
    make_tolerance,
    values_agree,
)
from report.keys import look_up


@pytest.mark.parametrize(
    ("computed", "expected", "tol", "rtol", "is_same"),
    [
        (sum([0.1] * 10**6), 100_000, None, None, True),
        (0.1 + 0.2 - 0.3, 0, None, None, True),
        (0.10000000149011612, 0.1, None, None, True),  # a float32
        (1000000.5, 1000000.52, None, None, False),
        (777.0000001, 777, None, None, False),
        (3e-15, 1e-15, None, None, False),
        (0.0, 1e-15, None, None, False),
        (1e12 + 1, 10**12, None, None, False),
        (5e-10, 0, 1e-12, None, False),
        (1.11, 1.1, 0.01, None, True),
        (1.110000001, 1.1, 0.01, None, False),
        (1e9 + 0.01, 1e9, 0.001, None, False),
        (-101, -100, None, 0.01, True),
        (101.01, 100, None, 0.01, False),
        ([0.4, 1005], [0, 1000], 0.5, 0.01, True),
        (101.5, 100, 1, 0.01, False),
        (float("inf"), 1, 1, 1, False),
        (10**400, 1.0, 1, None, False),
        ([[5.0]], 5, None, None, True),
        (5, [5], None, None, True),
        ({"30": 5.0}, 5, None, None, True),
        ({"30": 0.1, "31": 0.2}, [0.1, 0.2], None, None, True),
        ({"30": 0.2, "31": 0.1}, [0.1, 0.2], None, None, False),
        ([[1], [2]], [1, 2], None, None, True),
        ([[1, 2]], [1, 2], None, None, True),
        ({"a": 5}, {"b": 5}, None, None, False),
        ([5, 5], 5, None, None, False),
        ([5], [5, 5], None, None, False),
        ([], 0, None, None, False),
        ([None], [0], None, None, False),
    ],
)
def test_a_reference_value(computed, expected, tol, rtol, is_same):
    assert values_agree(computed, expected, make_tolerance(tol, rtol)) == is_same


@pytest.mark.parametrize(
    ("now", "before", "is_same"),
    [(3e-10, -8e-10, True), (1.001e-8, 1e-8, False), (2_000_001, 2_000_000, False)],
)
def test_a_floor_excuses_only_noise(now, before, is_same):
    assert values_agree(now, before, Rounding(relative=1e-6, floor=1e-9)) == is_same


@pytest.mark.parametrize(
    ("computed", "expected", "words"),
    [
        (90, 100, "Too low by 10 (10%)."),
        ("777", 777, "The text '777' instead of 777."),
        ([1, 2], [1, 2, 3], "2 items instead of 3 items."),
        (
            {"q": [1, 5, 6]},
            {"q": [1, 2, 3]},
            "2 of 3 values differ, first at row 2 of q: 5 instead of 2, too high by 3 "
            "(150%).",
        ),
    ],
)
def test_a_difference_is_described(computed, expected, words):
    assert str(find_difference(computed, expected, Tolerance())) == words


def test_a_name_with_a_dot_is_found_beside_its_first_part():
    assert look_up({"t": {"1": 7, "1.5": 8}}, "t.1.5") == 8
