"""Numbers quoted from the paper (arXiv:2006.10241). Nothing here is a result of ours."""

import pandas as pd

from compendium_book.page import titled

N_ENCOUNTERS = 1400
N_INTERACTIONS = 5622
HDPHMM_COUNTS = {"least": 8779, "mean": 8799, "most": 8829}

# Table 1: the total, then four means, each followed by its variance.
TABLE1 = pd.DataFrame.from_dict(
    {
        "mds": [10.68, 1.74e-3, 1.53e-5, 1.23e-2, 4.60e-4, 1.55e-2, 4.57e-4, 1.17e-1, 5.13e-3],
        "geometric1": [
            13.32,
            9.5e-4,
            2.96e-5,
            6.33e-3,
            3.92e-4,
            5.01e-2,
            4.97e-3,
            1.12e-2,
            2.92e-4,
        ],
        "geometric2": [
            274.27,
            3.97e-3,
            1.42e-4,
            8.01e-2,
            1.38e-3,
            1.86e-2,
            8.43e-4,
            1.84e-2,
            1.51e-3,
        ],
        "coefficients": [
            222.56,
            5.02e-2,
            3.91e-3,
            9.4e-2,
            1.05e-2,
            5.95e-2,
            4.27e-3,
            0.205,
            2.33e-2,
        ],
        "dtw": [201.12, 3.12e-2, 4.51e-3, 9.00e-3, 3.41e-4, 5.01e-2, 6.30e-3, 9.38e-3, 3.79e-4],
    },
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


def printed(table1: pd.DataFrame) -> pd.DataFrame:
    """Format a Table 1 as the paper does, with each variance in brackets after its mean."""
    columns = {"Total within": table1["total_within"].map("{:.2f}".format)}
    if "total_nearest" in table1:
        columns["Total, nearest"] = table1["total_nearest"].map("{:.2f}".format)
    for name in table1.columns[1:9:2]:
        which, side = name.split("_")
        variances = table1[f"{name}_variance"].map(" ({:.1e})".format)
        columns[f"{side.capitalize()}, {which}"] = table1[name].map("{:#.3g}".format) + variances
    return titled(pd.DataFrame(columns))
