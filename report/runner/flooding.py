"""Detect endless output, by its size or by its speed.

A notebook's kernel loads this too, so it needs the standard library alone.
"""

from __future__ import annotations

import time

MOST_CHARACTERS = 50_000_000
FLOOD_LINES = 500  # per second
FLOOD_SECONDS = 10  # for which that pace must last
TOO_LARGE = (
    f"the output has no end, or is far too large: over {MOST_CHARACTERS:,} characters. "
    "Look for a loop that never ends, or print less."
)
TOO_FAST = (
    f"the output seems to have no end: over {FLOOD_LINES} lines a second for "
    f"{FLOOD_SECONDS} seconds. Look for a loop that never ends. If it does end, print "
    "less, or pass --timeout with the seconds that it may take."
)


class Flood(Exception):
    """Raised for endless output, with a message that says what to do."""


class OutputMeter:
    """Measures the output of a run, and raises `Flood` if it seems to have no end."""

    def __init__(self, limits_pace: bool) -> None:
        self._limits_pace = limits_pace
        self._characters = 0
        self._lines = 0.0  # in the current second
        self._second_began = time.monotonic()
        self._busy_seconds = 0.0

    def add_text(self, text: str) -> None:
        """Count printed text, and raise `Flood` if there is too much or too fast."""
        self._characters += len(text)
        if self._characters > MOST_CHARACTERS:
            raise Flood(TOO_LARGE)
        if "\r" in text and "\n" not in text:  # a counter that overwrites itself
            self._lines = 0
        else:
            self.add_lines(max(text.count("\n"), len(text) / 80, 0.5))

    def add_lines(self, lines: float) -> None:
        """Count printed lines, and raise `Flood` if they come too fast for long."""
        self._lines += lines
        elapsed = time.monotonic() - self._second_began
        if elapsed < 1:
            return
        # Output after a pause is a burst, not a steady flood.
        is_busy = self._lines >= FLOOD_LINES * elapsed and elapsed < 3
        self._busy_seconds = self._busy_seconds + elapsed if is_busy else 0
        self._lines, self._second_began = 0, time.monotonic()
        if self._limits_pace and self._busy_seconds >= FLOOD_SECONDS:
            raise Flood(TOO_FAST)
