"""What a user waits for. Our times are recorded, and their ratios to the last release printed.

``MEASURES=book make bench ONLY=builds`` leaves out the other measures, ``sweep`` and ``tests``.
"""

import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from scale import peak_of

ROOT, RELEASED = Path(__file__).parents[2], "2fd5d2a"
NEW_KS = ("6", "7", "8")  # A short run is timed at each, and the median counts.


class Version:
    """One version of the command, in its own copy of the book, with nothing compiled."""

    def __init__(self, code, folder):
        paths = os.pathsep.join(map(str, (code, code / "book")))
        self.environment = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": f"{folder}-numba"}
        self.code, self.folder = code, folder
        folder.mkdir()
        self.run("init", ".")

    def run(self, *arguments):
        """Return the seconds, and the peak of memory in GB over all its processes."""
        command = [sys.executable, "-P", "-c", "from compendium.cli import main; main()"]

        def memory():
            children = psutil.Process().children(recursive=True)
            return sum(child.memory_info().rss for child in children)

        with peak_of(memory, 0.2) as peak:
            return self._seconds([*command, *arguments], self.folder), peak[1] / 1e9

    def rebuilds(self, *arguments):
        """Time the book at each new k. It starts from a copy, so that no other measure gains."""
        out = shutil.copytree(self.folder / "_build", self.folder / f"again{len(arguments)}")
        for k in NEW_KS:
            yield self.run("build", "--out", out, "-p", "k", k, *arguments)[0]

    def notebook(self):
        """Time the chapter of Table 1 by papermill, at each new k, on the build's cache."""
        execute = self._papermill()
        for k in NEW_KS:
            yield self._seconds([*execute, "-p", "k", k], self.folder)

    def sweep(self, out):
        """Time the README's sweep, from an empty cache."""
        grid = ["--over", "k", "3..8", "--over", "data", "urban,highway"]
        return self.run("sweep", "quality", *grid, "-p", "n_encounters", "100", "--out", out)[0]

    def one_by_one(self, ks):
        """Time such runs by plain papermill, one after another, from an empty cache."""
        shutil.rmtree(self.folder / "_build", ignore_errors=True)
        execute, seconds = self._papermill(), 0
        for k, data in itertools.product(ks, ("urban", "highway")):
            values = ["-p", "k", str(k), "-p", "data", data, "-p", "n_encounters", "100"]
            seconds += self._seconds([*execute, *values], self.folder)
        return seconds

    def _papermill(self):
        """Return the command that runs the chapter of Table 1."""
        convert = ["jupytext", "--to", "ipynb", "--output", "in.ipynb", "notebooks/06_quality.py"]
        self._seconds([sys.executable, "-P", "-m", *convert], self.folder)
        return [
            sys.executable,
            "-P",
            "-m",
            "papermill",
            "--no-progress-bar",
            "in.ipynb",
            "out.ipynb",
        ]

    def unchanged(self):
        for _ in range(3):
            yield self.run("build")[0]

    def quick(self):
        """Time a quick build with no cache, once the kernels are compiled."""
        return self.run("build", "--quick", "--out", "quick")[0]

    def _seconds(self, command, folder):
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, env=self.environment, check=True)
        return time.perf_counter() - started

    def test(self):
        """Time the commands of its own ``make test``, with the tools of this environment."""
        plan = ["make", "--dry-run", "--old-file=.venv/installed", "--no-print-directory", "test"]
        commands = subprocess.check_output(plan, cwd=self.code, text=True)
        commands = commands.replace(".venv/bin/", f"{sys.executable} -m ")
        return self._seconds(["sh", "-ec", commands], self.code)


def in_turns(*timings):
    """Return the median of each series of runs. They take turns, as a machine's speed drifts."""
    rounds = list(zip(*timings, strict=True))
    return [statistics.median(seconds) for seconds in zip(*rounds, strict=True)]


def against(work, ours, theirs, target, unit="s"):
    ratio = ours / theirs
    print(f"{ratio:.2f} of the last release ({ours:.1f} and {theirs:.1f})", end=", ")
    result = f"{ours:.0f} {unit}" if ours >= 10 else f"{ours:.1f} {unit}"
    return work, result, f"{target}", ratio <= target


def book(both):
    seconds, memory = zip(*(version.run("build") for version in both), strict=True)
    both[0].run("verify")  # Speed counts only with the right results.
    yield against("A cold build of the whole book", *seconds, 1.1)
    yield against("Its memory", *memory, 1.1, "GB")
    yield against("A rebuild with nothing changed", *in_turns(*(v.unchanged() for v in both)), 1.5)
    ours, theirs, unaudited = in_turns(
        *(version.rebuilds() for version in both), both[0].rebuilds("-p", "n_repeats", "0")
    )
    yield against("A rebuild with another k", ours, theirs, 1)
    yield against("The same with `-p n_repeats 0`", unaudited, theirs, 0.45)
    seconds = in_turns(*(version.notebook() for version in both))
    yield against("The notebook of Table 1 at another k", *seconds, 1.1)
    yield against("A quick build", *(version.quick() for version in both), 1)


def sweep(both):
    ours, theirs = both
    ours.sweep("compiling"), theirs.one_by_one([3])
    seconds = ours.sweep("swept"), theirs.one_by_one(range(3, 9))
    yield against("A sweep of Table 1 over twelve small runs", *seconds, 0.4)


def tests(both):
    yield against("`make test`", *(version.test() for version in both), 1)


def builds():
    measures = {measure.__name__: measure for measure in (book, sweep, tests)}
    for name in os.environ.get("MEASURES", " ".join(measures)).split():
        with tempfile.TemporaryDirectory() as temporary:
            folder, released = Path(temporary), Path(temporary) / "released"
            # Its tests need its history.
            subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, released], check=True)
            subprocess.run(["git", "checkout", "--quiet", RELEASED], cwd=released, check=True)
            # Its version is read from here, and not from the package that is installed.
            (record := released / "interaction_compendium-0.4.0.dist-info").mkdir()
            (record / "METADATA").write_text("Name: interaction-compendium\nVersion: 0.4.0\n")
            both = Version(ROOT, folder / "ours"), Version(released, folder / "theirs")
            for number, (work, result, target, met) in enumerate(measures[name](both)):
                print(f"target {target}: {'met' if met else 'MISSED'}", end=" | ")
                yield f"builds_{name}{number}", {"work": work, "result": result}
