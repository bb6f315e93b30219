"""One line that says how far a build has come."""

import sys
import threading
import time
from typing import Self

QUIET_SECONDS = 20  # Between lines, where the output is a log and not a terminal.


class Progress:
    """Estimates the time left from the seconds that each part is expected to take."""

    def __init__(self, expected: dict[str, float], workers: int) -> None:
        self.expected, self.workers = dict(expected), workers
        self.running: dict[str, float] = {}
        self.started, self.share, self.pace = time.monotonic(), 0.0, [60.0, 60.0]
        self.lock, self.ended = threading.Lock(), threading.Event()
        self.thread = threading.Thread(target=self._report, daemon=True)

    def __enter__(self) -> Self:
        self.thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.ended.set()
        self.thread.join()
        if sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr)

    def start(self, name: str) -> None:
        with self.lock:
            self.running[name] = time.monotonic()

    def finish(self, name: str) -> None:
        """Strike a part off. If it ran, its time corrects the estimates of the others."""
        with self.lock:
            expected = self.expected.pop(name)
            if name in self.running:
                self.pace[0] += time.monotonic() - self.running.pop(name)
                self.pace[1] += expected

    def line(self) -> str:
        with self.lock:
            now, pace, names = time.monotonic(), self.pace[0] / self.pace[1], list(self.running)
            spent = {name: now - self.running.get(name, now) for name in self.expected}
            parts = [max(pace * s - spent[n], 0.1 * spent[n]) for n, s in self.expected.items()]
        left = max([sum(parts) / self.workers, *parts])
        self.share = max(self.share, (now - self.started) / (now - self.started + left + 1e-9))
        wait = f"{left / 60:.0f} min" if left > 90 else f"{max(5 * round(left / 5), 5)} s"
        return f"{self.share:4.0%} done, about {wait} left: {', '.join(names)}"

    def _report(self) -> None:
        on_terminal, pause = sys.stderr.isatty(), 1.0
        while not self.ended.wait(pause):
            start, end = ("\r\x1b[K", "") if on_terminal else ("", "\n")
            print(start + self.line(), end=end, file=sys.stderr, flush=True)
            pause = 1.0 if on_terminal else QUIET_SECONDS
