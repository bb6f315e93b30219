"""Two whole builds: a quick one from the wheel, and one on a tiny file with awkward names."""

import compileall
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from filelock import FileLock
from helpers import AWKWARD, pairs_in_degrees
from playwright.sync_api import sync_playwright

from compendium.sources import SOURCES


def unpack_wheel(folder):
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(command, cwd=SOURCES, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    for package in (
        "compendium",
        "compendium_book",
    ):  # As pip does, so that imports are quick.
        compileall.compile_dir(folder / package, quiet=1, rx=re.compile("_sources"))


@pytest.fixture(scope="session")
def once(tmp_path_factory, worker_id):
    """Fill a folder once, for all the processes that run tests."""
    base = tmp_path_factory.getbasetemp()
    base = base if worker_id == "master" else base.parent

    def once(name, fill):
        with FileLock(base / f"{name}.lock"):
            if not (base / f"{name}.done").exists():
                (base / name).mkdir()  # After a failure, this fails at once.
                fill(base / name)
                (base / f"{name}.done").touch()
        return base / name

    return once


@pytest.fixture(scope="session")
def installed(once):
    return once("installed", unpack_wheel)


@pytest.fixture(scope="session")
def start(installed):
    """Start the command from the unpacked wheel."""

    def start(folder, *arguments, package=installed):
        return subprocess.Popen(
            [sys.executable, "-P", "-c", "from compendium.cli import main; main()", *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(package), "PYTHONDONTWRITEBYTECODE": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    return start


@pytest.fixture(scope="session")
def run(start):
    def run(folder, *arguments, status=0, **options):
        process = start(folder, *arguments, **options)
        output = process.communicate()[0]
        assert process.returncode == status, output
        return output

    return run


@pytest.fixture(scope="session")
def quick(run, once):
    return once("quick", lambda folder: run(folder, "build", "--quick")) / "_build"


@pytest.fixture(scope="session")
def tiny(run, once):
    def build(folder):
        name, tracks = "a \"b\" {c} $d$ `e` #panic() <img src=x> 'é'.csv", pairs_in_degrees(2)
        tracks.assign(id=AWKWARD + tracks["id"]).to_csv(folder / name, index=False)
        (folder / "matplotlibrc").write_text("text.usetex: True\nsavefig.facecolor: black\n")
        run(
            folder,
            "build",
            "--quick",
            "-p",
            "data",
            folder / name,
            "-p",
            "k",
            "3",
            "--out",
            "out {x} [y]",
        )

    return once("tiny", build) / "out {x} [y]"


@pytest.fixture(params=["quick", "tiny"])
def book(request):
    """Each built book, or the one in the folder that ``BOOK`` names."""
    if "BOOK" not in os.environ:
        return request.getfixturevalue(request.param)
    if request.param != "quick":
        pytest.skip("BOOK names the one book to test.")
    return Path(os.environ["BOOK"]).resolve()


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if found is None:
        assert not os.environ.get("REQUIRE_BROWSER"), "There is no Chromium on the path."
        pytest.skip("There is no Chromium on the path, so the pages were not checked in a browser.")
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=flags)
