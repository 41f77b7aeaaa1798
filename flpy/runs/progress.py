"""Showing how far a long run has come: in a terminal, in a notebook, or in a log."""

import sys
import time

from flpy.runs.costs import in_time

_QUIET_SECONDS = 2.0  # A shorter run shows nothing.
_SECONDS_BETWEEN_LINES = 10.0
_SECONDS_BETWEEN_BARS = 0.2
_WIDTH = 24


class Display:
    """One line on standard error that is written over, where it can be; and otherwise a new line now and then."""

    def __init__(self) -> None:
        self._is_live = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in type(sys.stderr).__module__)
        self._due = time.monotonic() + (_QUIET_SECONDS if self._is_live else _SECONDS_BETWEEN_LINES)
        self._task = ""
        self._start = (0.0, 0)
        self._shown = 0

    def show(self, task: str, done: int, total: int) -> None:
        now = time.monotonic()
        if task != self._task:
            self._task = task
            self._start = (now, done)
        if now < self._due or sys.stderr is None:
            return
        self._due = now + (_SECONDS_BETWEEN_BARS if self._is_live else _SECONDS_BETWEEN_LINES)
        began, done_then = self._start
        left = ""
        if total > done > done_then:
            left = f", about {in_time((now - began) * (total - done) / (done - done_then))} left"
        if not self._is_live:
            print(f"{task}: {done} of {total}{left}", file=sys.stderr, flush=True)
            return
        bar = ("#" * (_WIDTH * done // max(total, 1))).ljust(_WIDTH, ".")
        self._write(f"{task} [{bar}] {done} of {total}{left}")

    def say(self, message: str) -> None:
        """A line that stays. A user's names in it cannot steer the terminal."""
        self._clear()
        printable = "".join(each if each.isprintable() or each == "\n" else " " for each in message)
        print(printable, file=sys.stderr, flush=True)

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self._clear()

    def _clear(self) -> None:
        if self._shown:
            self._write("")
            print(end="\r", file=sys.stderr, flush=True)

    def _write(self, line: str) -> None:
        print("\r" + line.ljust(self._shown), end="", file=sys.stderr, flush=True)
        self._shown = len(line)
