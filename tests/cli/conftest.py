from unittest.mock import Mock

import pytest
from click.testing import CliRunner
from helpers import pairs_in_degrees
from traffic.conflicts.planted import junction

from compendium.cli import analysis, main
from compendium.cli.report.panels import Panel

UNDRAWN = {
    "plots": Mock(),
    "render": lambda *_, **__: b"figure",
    "panels_of": lambda *_: [Panel("", 1, "")],
}


@pytest.fixture(autouse=True)
def in_a_folder_with_tracks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pairs_in_degrees(8).to_csv("tracks.csv", index=False)
    junction(["SW NS"] * 6 + ["SE WE"] * 4).to_csv("junction.csv", index=False)


@pytest.fixture
def run(monkeypatch):
    """Run a command line. Figures take most of its time, so only ``drawn`` runs make them."""
    drawing = {name: getattr(analysis, name) for name in UNDRAWN}

    def run(line, status=0, drawn=False):
        for name, value in (drawing if drawn else UNDRAWN).items():
            monkeypatch.setattr(analysis, name, value)
        done = CliRunner().invoke(main, line.split(), catch_exceptions=False)
        assert done.exit_code == status, done.output
        assert done.output.count("Error:") == (status != 0)
        return done.output

    return run
