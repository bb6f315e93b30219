"""One line that says how far a build has come."""

import sys
import threading
import time
from typing import Self

QUIET_SECONDS = 20  # Between lines, where the output is a log and not a terminal.
CLEAR_LINE = "\r\x1b[K"


def _roughly(seconds: float) -> str:
    """Put a wait in whole minutes, or a short one in steps of 5 s. It is never 0."""
    if seconds > 90:
        return f"{seconds / 60:.0f} min"
    return f"{max(5 * round(seconds / 5), 5)} s"


class Progress:
    """Estimates the time left from the seconds that each part is expected to take."""

    def __init__(self, expected: dict[str, float], workers: int) -> None:
        self.expected, self.workers = dict(expected), workers
        self.running: dict[str, float] = {}
        self.started, self.share = time.monotonic(), 0.0
        # Of the parts that have run. Both start above 0, so that the first cannot sway the pace.
        self.seconds_taken = self.seconds_expected = 60.0
        self.lock, self.ended = threading.Lock(), threading.Event()
        self.thread = threading.Thread(target=self._report, daemon=True)

    def __enter__(self) -> Self:
        self.thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.ended.set()
        self.thread.join()
        if sys.stderr.isatty():
            print(CLEAR_LINE, end="", file=sys.stderr)

    def start(self, name: str) -> None:
        """Note that a part is running from now on."""
        with self.lock:
            self.running[name] = time.monotonic()

    def finish(self, name: str) -> None:
        """Strike a part off. If it ran, its time corrects the estimates of the others."""
        with self.lock:
            expected = self.expected.pop(name)
            if name in self.running:
                self.seconds_taken += time.monotonic() - self.running.pop(name)
                self.seconds_expected += expected

    def line(self) -> str:
        """Say what share is done, which never falls, how long is left, and what is running."""
        with self.lock:
            left, names = self._seconds_left(), ", ".join(self.running)
        elapsed = time.monotonic() - self.started
        self.share = max(self.share, elapsed / (elapsed + left + 1e-9))
        return f"{self.share:4.0%} done, about {_roughly(left)} left: {names}"

    def _seconds_left(self) -> float:
        """Estimate the wait, at the pace of the parts that have run so far."""
        now, pace = time.monotonic(), self.seconds_taken / self.seconds_expected
        parts = []
        for name, expected in self.expected.items():
            spent = now - self.running.get(name, now)
            parts.append(max(pace * expected - spent, 0.1 * spent))  # It may be overdue.
        return max([sum(parts) / self.workers, *parts])  # One part cannot be shared out.

    def _report(self) -> None:
        """Until the build ends, rewrite the line on a terminal, or add one to a log."""
        on_terminal, pause = sys.stderr.isatty(), 1.0
        while not self.ended.wait(pause):
            start, end = (CLEAR_LINE, "") if on_terminal else ("", "\n")
            print(start + self.line(), end=end, file=sys.stderr, flush=True)
            pause = 1.0 if on_terminal else QUIET_SECONDS
