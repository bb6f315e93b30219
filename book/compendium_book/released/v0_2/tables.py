"""Results in the shapes that the book prints."""

import pandas as pd

from compendium_book.paper import printed as printed


def table1(clusters: dict[str, pd.DataFrame], largest: float) -> pd.DataFrame:
    """Lay the results of ``evaluate`` out as the paper's Table 1, with ``largest`` as 1."""
    rows = {}
    for method, unscaled in clusters.items():
        table = scaled(unscaled, largest)
        rows[method] = {"total_within": table["size"] @ table["within"]} | {
            f"{which}_{side}{suffix}": table[side + suffix].iloc[position]
            for side in ("within", "between")
            for which, position in (("largest", 0), ("smallest", -1))
            for suffix in ("", "_variance")
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def scaled(clusters: pd.DataFrame, largest: float) -> pd.DataFrame:
    """Give a result of ``evaluate`` the paper's scale, and number its clusters from 1."""
    table, unit = clusters[["size"]].copy(), (largest or 1) ** 2
    for side in ("within", "between"):
        table[side] = clusters[side] / unit
        table[f"{side}_variance"] = clusters[f"{side}_variance"] / unit**2
    return table.set_axis(clusters.index + 1)


def mean_and_range(values: pd.Series, digits: int = 1) -> str:
    return f"{values.mean():.{digits}f} ({values.min():.{digits}f} to {values.max():.{digits}f})"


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
