"""What a user waits for, against the first release. The two take turns at each step."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import psutil
from scale import peak_of

ROOT, RELEASED = Path(__file__).parents[2], "7f43178"


class Version:
    """One version of the command, in its own copy of the book, with nothing compiled."""

    def __init__(self, code, folder):
        paths = os.pathsep.join(map(str, (code, code / "book")))
        self.environment = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": f"{folder}-numba"}
        self.folder = folder
        folder.mkdir()
        self.run("init", ".")

    def run(self, *arguments):
        """Return the seconds, and the peak of memory in GB over all its processes."""
        command = [sys.executable, "-P", "-c", "from compendium.cli import main; main()"]

        def memory():
            children = psutil.Process().children(recursive=True)
            return sum(child.memory_info().rss for child in children)

        with peak_of(memory, 0.2) as peak:
            started = time.perf_counter()
            subprocess.run(
                [*command, *arguments], cwd=self.folder, env=self.environment, check=True
            )
            return time.perf_counter() - started, peak[1] / 1e9

    def edit_prose(self):
        with (self.folder / "book" / "scale.md").open("a") as page:
            page.write("\nOne more sentence.\n")
        return self.run("build")


def against(work, ours, theirs, target, unit="s"):
    form = "{:.0f}" if min(ours, theirs) >= 10 else "{:.1f}" if min(ours, theirs) >= 1 else "{:.2f}"
    both = f"{form.format(ours)} {unit} against {form.format(theirs)} {unit}"
    result = f"{ours / theirs:.2f} of version 0.1 ({both})"
    return work, result, f"{target}", ours <= target * theirs


def builds():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", RELEASED], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as sources:
            sources.extractall(folder / "released", filter="data")
        both = Version(ROOT, folder / "ours"), Version(folder / "released", folder / "theirs")

        seconds, memory = zip(*(version.run("build") for version in both), strict=True)
        both[0].run("verify")  # Speed counts only with the right results.
        yield against("A cold build of the whole book", *seconds, 0.6)
        yield against("Its memory", *memory, 1, "GB")
        steps = {
            "A rebuild with nothing changed": (lambda version: version.run("build"), 0.25),
            "A rebuild with one page of prose edited": (Version.edit_prose, 0.25),
            "A rebuild with another k": (lambda version: version.run("build", "-p", "k", "8"), 0.5),
        }
        for work, (step, target) in steps.items():
            yield against(work, *(step(version)[0] for version in both), target)
        rounds = [[version.run("--help")[0] for version in both] for _ in range(3)]
        yield against("`compendium --help`", *map(min, zip(*rounds, strict=True)), 0.2)
        best = min(both[0].run("conflicts", "urban")[0] for _ in range(3))
        yield "`compendium conflicts urban`, once compiled", f"{best:.1f} s", "10 s", best < 10
