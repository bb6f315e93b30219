"""A few cells as a table and as samples, without the repairs that follow in a whole reading."""

import pandas as pd

from compendium.traffic.reading.columns.samples import read_samples
from compendium.traffic.reading.files.frames import read_frame
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.report import Report

PLAIN = {"id": "a", "t": 0, "x": 0, "y": 0}


def table_of(cells, **options):
    return read_frame(pd.DataFrame(cells), ReaderOptions(**options))


def said(report):
    return "\n".join(report.lines())


def samples_of(cells, **options):
    """The samples of all agents, and the text of the report. Rows count from 0."""
    report = Report()
    report.files = ["DataFrame"]
    frames = read_samples(table_of(cells, **options), ReaderOptions(**options), {}, report)
    return frames[0] if len(frames) == 1 else pd.concat(frames), said(report)
