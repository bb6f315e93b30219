"""Results in the shapes that the book prints."""

import pandas as pd

from compendium_book.page import titled


def table1(clusters: dict[str, pd.DataFrame], largest: float) -> pd.DataFrame:
    """Lay the results of ``evaluate`` out as the paper's Table 1, with ``largest`` as 1."""
    rows, unit = {}, (largest or 1) ** 2
    for method, table in clusters.items():
        rows[method] = {"total_within": table["size"] @ table["within"] / unit} | {
            f"{which}_{side}{suffix}": table[side + suffix].iloc[position] / unit**power
            for side in ("within", "between")
            for which, position in (("largest", 0), ("smallest", -1))
            for suffix, power in (("", 1), ("_variance", 2))
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def printed(table1: pd.DataFrame) -> pd.DataFrame:
    """Format Table 1 as the paper does, with each variance in brackets after its mean."""
    columns = {"Total within": table1["total_within"].map("{:.2f}".format)}
    if "total_nearest" in table1:
        columns["Total, nearest"] = table1["total_nearest"].map("{:.2f}".format)
    for name in table1.columns[1:9:2]:
        which, side = name.split("_")
        variances = table1[f"{name}_variance"].map(" ({:.1e})".format)
        columns[f"{side.capitalize()}, {which}"] = table1[name].map("{:#.3g}".format) + variances
    return pd.DataFrame(columns).set_axis(list(titled(table1.T))).rename_axis("Method")


def as_tex(table: pd.DataFrame) -> str:
    """Write a table of our own words and numbers as a plain LaTeX ``tabular``."""
    table = table.reset_index()
    head, *body = (" & ".join(row) + r" \\" for row in [table.columns, *table.to_numpy()])
    begin = rf"\begin{{tabular}}{{l{'r' * (table.shape[1] - 1)}}}"
    return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def origins(found: pd.DataFrame) -> pd.DataFrame:
    """Format the result of a search, so that a reader can go back to the recording."""
    return pd.DataFrame(
        {
            "Scene": found["scene"],
            "Tracks": found.filter(like="track_").agg(", ".join, axis=1),
            "Start (s)": found["start"].map("{:.1f}".format),
            "End (s)": found["end"].map("{:.1f}".format),
            "Distance (m)": found["distance"],
        }
    ).set_axis(pd.RangeIndex(1, len(found) + 1, name="Rank"))
