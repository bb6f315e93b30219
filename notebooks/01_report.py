# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Replication report
#
# This page sets each empirical claim of the paper beside what we find. A claim is a few conditions:
# it **holds** if all are met, holds **partly** if some are, and **does not hold** if none is. The
# verdicts are computed, so they change with the data and the parameters.
#
# The paper reads most of its claims from figures and gives no thresholds. Ours are stated, with the
# measured values, so that you can judge by others. The data differs too, so a verdict says whether
# a finding *carries over*, and not whether it was true of the paper's data.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import pandas as pd
from compendium.publish import page, tables
from compendium.study import Study, claims, paper

from compendium import plots

study = Study.from_notebook(globals())
page.banner(study)
# In a build, the front page meanwhile computes the totals of the study itself.
_ = study.companion().totals()

# %% [markdown]
# ## The claims
#
# A *total* is the sum of squared distances to each cluster's typical interaction, as in [Table
# 1](quality.ipynb). A *step* is the change in the [stability statistic](stability.ipynb) from one
# setting to the next, as a share of its level.

# %% tags=["remove-input"]
judged = claims.judge(study)
page.verdicts(judged)
page.table(
    judged["verdict"].value_counts().rename_axis("Verdict").to_frame("Claims"),
    "The verdicts, counted.",
    {"claims.csv": judged},
)

# %% [markdown]
# ## Is the ranking luck?
#
# One run of a clustering method is one draw of its random starts. So we repeat Table 1's totals
# under several seeds, on the same interactions in a shuffled order, and do it all again on a second
# recording.

# %%
companion = study.companion()
totals = {study.name: study.totals(), companion.name: companion.totals()}

# %% tags=["remove-input"]
shown = {"Paper": paper.TABLE1[["total_within"]].T}
shown |= {f"{name.capitalize()} data": table for name, table in totals.items()}
page.figure(
    plots.seed_totals({name: pd.DataFrame(tables.titled(table)) for name, table in shown.items()}),
    "table1_seeds",
    f"""Table 1's totals in the paper and on two recordings. Each dot of ours is one of
    {study.parameters.n_seeds} seeds, at k = {study.k}; lower is better. Totals are scaled by each
    set's largest distance, so only their ratios compare.""",
    pd.concat(totals, names=["data"]),
)
ranges = {
    f"{name.capitalize()} data": tables.titled(
        {m: f"{v.mean():.1f} ({v.min():.1f} to {v.max():.1f})" for m, v in table.items()}
    )
    for name, table in totals.items()
}
page.table(
    pd.DataFrame({"Paper": tables.titled(paper.TABLE1["total_within"]), **ranges}).rename_axis(
        "Method"
    ),
    "The same totals. Ours are the mean over the seeds, with the least and the greatest.",
)
page.say(f"On the {companion.name} data, the four claims about Table 1 come out as follows.")
again = pd.DataFrame([claim.row() for claim in claims.about_totals(companion.totals())])
page.verdicts(again.set_index(again.pop("id") + "-again"), brief=True)

# %% [markdown]
# ## What could explain a difference
#
# - **The traffic.** The paper's pairs met anywhere in a city. By default ours meet at one
#   signalised junction, where many vehicles wait.
# - **The scale.** Totals are divided by the largest squared distance, so one extreme pair lowers
#   all of them.
# - **Our reading.** The paper leaves some details open, and a few formulas needed repair.
#   [Corrections and choices](corrections.ipynb) lists each, and shows the effect of several.
# - **Dependence.** One vehicle is in many encounters, so our interactions are not independent. The
#   seeds above vary the algorithms, not the traffic.
