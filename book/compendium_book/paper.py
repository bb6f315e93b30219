"""Numbers quoted from the paper (arXiv:2006.10241), and the format of its Table 1."""

import pandas as pd

from compendium.runs.provenance import built_by, provenance
from compendium_book import first_cell, tex
from compendium_book.page import titled

N_ENCOUNTERS = 1400
N_INTERACTIONS = 5622
HDPHMM_COUNTS = {"least": 8779, "mean": 8799, "most": 8829}

# Table 1: the total, then four means, each followed by its variance.
_ROWS = {
    "mds": [10.68, 1.74e-3, 1.53e-5, 1.23e-2, 4.60e-4, 1.55e-2, 4.57e-4, 1.17e-1, 5.13e-3],
    "geometric1": [13.32, 9.5e-4, 2.96e-5, 6.33e-3, 3.92e-4, 5.01e-2, 4.97e-3, 1.12e-2, 2.92e-4],
    "geometric2": [274.27, 3.97e-3, 1.42e-4, 8.01e-2, 1.38e-3, 1.86e-2, 8.43e-4, 1.84e-2, 1.51e-3],
    "coefficients": [222.56, 5.02e-2, 3.91e-3, 9.4e-2, 1.05e-2, 5.95e-2, 4.27e-3, 0.205, 2.33e-2],
    "dtw": [201.12, 3.12e-2, 4.51e-3, 9.00e-3, 3.41e-4, 5.01e-2, 6.30e-3, 9.38e-3, 3.79e-4],
}
TABLE1 = pd.DataFrame.from_dict(
    _ROWS,
    orient="index",
    columns=[
        "total_within",
        *(
            f"{which}_{side}{suffix}"
            for side in ("within", "between")
            for which in ("largest", "smallest")
            for suffix in ("", "_variance")
        ),
    ],
).rename_axis("method")

# The columns of a Table 1, each with its heading and its format. A table need not have them all.
COLUMNS = {
    "total_within": ("Total within", ".2f"),
    "total_nearest": ("Total, nearest", ".2f"),
    "largest_within": ("Within, largest", "#.3g"),
    "smallest_within": ("Within, smallest", "#.3g"),
    "largest_between": ("Between, largest", "#.3g"),
    "smallest_between": ("Between, smallest", "#.3g"),
    "silhouette": ("Silhouette", "z.2f"),
    "ami": ("AMI", "z.2f"),
}
UNDEFINED = "–"  # With one cluster, nothing lies between.
NAME_WIDTH = 5.4  # ems
NOTE = (
    "Squared Procrustes distances to each cluster's centre, where the largest distance between two "
    "interactions counts as 1. The totals are to an interaction's own centre and to the nearest. "
    "The means are for the largest and the smallest cluster, with variances in brackets."
)
COLUMN_NOTES = {
    "silhouette": r"Silh.\ is the mean silhouette.",
    "ami": "AMI is the adjusted mutual information with the known classes.",
}


def printed(table1: pd.DataFrame) -> pd.DataFrame:
    """Format a Table 1 as the paper does, with each variance in brackets after its mean."""
    columns = {}
    for name, (heading, form) in COLUMNS.items():
        if name not in table1:
            continue
        cells = table1[name].map(f"{{:{form}}}".format)
        if f"{name}_variance" in table1:
            cells += table1[f"{name}_variance"].map(" ({:.1e})".format)
        columns[heading] = cells.where(table1[name].notna(), UNDEFINED)
    return titled(pd.DataFrame(columns))


def as_tex(table1: pd.DataFrame, k: object, data: object) -> str:
    """Write a result of ``compare`` as a ``tabular`` that fits a plain ``article`` page.

    It needs no package. A note under it explains the scale and the brackets, and a comment above
    it gives ``k``, the ``data``, the running notebook's other choices, and the commit. Names are
    set as text, whatever they hold.
    """
    shown = printed(table1).rename(columns={"Silhouette": "Silh."})
    heading = ["Method", *(_stacked(name.replace(",", "")) for name in shown)]
    rows = [
        [rf"\raggedright {tex.escaped(name, NAME_WIDTH)}", *map(_stacked, cells)]
        for name, cells in shown.iterrows()
    ]
    note = " ".join([NOTE, *(words for name, words in COLUMN_NOTES.items() if name in table1)])
    chosen = first_cell.current()._parameters.to_show()
    changed = "; ".join(f"{name} = {value}" for name, value in chosen.items())
    lines = [
        tex.comment(f"k = {k}; data: {data}"),
        tex.comment(f"Parameters that are not the defaults: {changed or 'none'}"),
        tex.comment(f"Made by {built_by(provenance())}"),
        r"\noindent\begin{minipage}{\linewidth}",
        r"\footnotesize\setlength{\tabcolsep}{0pt}",
        r"\begin{tabular*}{\linewidth}{@{\extracolsep{\fill}}"
        + f"p{{{NAME_WIDTH}em}}{'r' * shown.shape[1]}}}",
        r"\hline\noalign{\smallskip}",
        " & ".join(heading) + r" \\",
        r"\noalign{\smallskip}\hline\noalign{\smallskip}",
        *(" & ".join(row) + r" \\ \noalign{\smallskip}" for row in rows),
        r"\hline",
        r"\end{tabular*}",
        r"\par\smallskip",
        note,
        r"\end{minipage}",
    ]
    return "\n".join(lines) + "\n"


def _stacked(cell: str) -> str:
    """Set the parts of a cell one under another, as a variance under its mean."""
    parts = cell.replace(UNDEFINED, "--").split()
    parts = [f"$-${part[1:]}" if part.startswith("-0") else part for part in parts]
    if len(parts) == 1:
        return parts[0]
    return r"\begin{tabular}[t]{@{}r@{}}" + r"\\".join(parts) + r"\end{tabular}"
