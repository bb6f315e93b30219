"""A real sweep, from the wheel and in an empty folder."""

import re

import pandas as pd

from compendium.sources import SOURCES


def test_a_sweep_gives_the_numbers_of_a_build_and_of_the_guides_loop(quick, run, tmp_path):
    run(tmp_path, "sweep", "quality", "--over", "k", "4..5", "-p", "n_encounters", "100")
    for name in ("table1.csv", "figure3.csv"):
        swept = pd.read_csv(tmp_path / "swept" / name).query("k == 5").drop(columns="k")
        built = pd.read_csv(quick / "results" / name)
        pd.testing.assert_frame_equal(swept.reset_index(drop=True), built)
    assert [path.name for path in tmp_path.glob("swept/*.p*") if path.stem != "sweep"] == []

    guide = (SOURCES / "book/rerun.md").read_text(encoding="utf-8")
    loop = re.search(r"## A plain loop.*?```python\n(.*?)```", guide, re.S)[1]
    exec(loop.replace("range(3, 9)", "(4, 5)"), variables := {})
    swept = pd.read_csv(tmp_path / "swept/table1.csv", index_col=["k", "method"])
    looped = variables["table1"][swept.columns]
    pd.testing.assert_frame_equal(swept, looped, rtol=1e-5)
