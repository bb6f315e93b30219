"""The tables of ``traffic`` in the forms that the reader's repairs take, one repair at a time."""

import numpy as np
import pandas as pd

from compendium.traffic.reading.repairs.packed import Packed
from compendium.traffic.reading.report import Report


def new_report(files="fg"):
    report = Report()
    report.files += list(files)
    return report


def said(report):
    return " ".join(report.lines())


def samples_of(*parts):
    """Some tracks as samples, in the order given. Messages count their rows from 0."""
    table = pd.concat(parts, ignore_index=True).rename(columns={"id": "track"})
    columns = {"scene": "s", "kind": "vehicle", "speed": np.nan, "file": 0} | dict(table)
    for name in ("scene", "track", "kind"):
        columns[name] = pd.Categorical(np.broadcast_to(columns[name], len(table)))
    return pd.DataFrame(columns | {"row": table.index, "agent": pd.factorize(table["track"])[0]})


def packed_of(*parts):
    """Some tracks that are on one clock already."""
    samples, sizes = samples_of(*parts), np.array([len(part) for part in parts])
    starts, t = sizes.cumsum() - sizes, samples["t"].to_numpy()
    roster = samples.loc[starts, ["scene", "track", "file", "kind"]].astype({"kind": str})
    roster = roster.assign(step=(t[starts + 1] - t[starts]).round(9), size=sizes)
    values = samples[samples.columns.intersection(["t", "x", "y", "speed", "z"])]
    return Packed(roster.reset_index(drop=True), values.astype(float))
