# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Learning how vehicles interact
#
# Can a computer learn the few ways in which two vehicles meet, from their tracks alone? Guha, Lei, Zhu,
# Nguyen and Zhao propose to compare two such pairs of paths by sliding and turning one onto the other, to
# group those that are alike, and to keep one typical pair, a **primitive**, for each group.
#
# This book is an independent replication of their paper,
# [*Robust Unsupervised Learning of Temporal Dynamic Interactions*](https://arxiv.org/abs/2006.10241),
# and the manual of a Python package that does the same for your own tracks.

# %% tags=["parameters", "remove-input"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import pandas as pd

from compendium import describe
from compendium_book import findings_of, options, summary

given = options(globals())
quality, conflicts = findings_of("quality", given), findings_of("manoeuvres", given)
parts = quality, findings_of("stability", given), findings_of("hdphmm", given)
judged = pd.concat([part["claims"] for part in parts])
seeds = quality["seeds"].reset_index()
headlines = summary.headlines(
    judged, seeds, quality["context"], conflicts["agreement"]
)

# %% tags=["remove-input"]
from compendium_book import figures, page

page.banner(given)

# %% tags=["remove-input"]
found, model = conflicts["conflicts"], conflicts["model"]
words = describe(found, model.labels_)["words"]
words = words.str.replace(r"mixed: (.*?) \(.*", r"mixed, most often \1", regex=True)
source = "urban" if conflicts["too_few"] else page.name_of(data)
page.figure(
    figures.overview(conflicts["site"], found, model, words.tolist()),
    "primitives",
    f"""Figure O1: From recorded vehicles to primitives. In the {source} data we find {len(found):,}
    conflicts: places where two paths meet within seconds. Our k-means groups them by the paper's
    measure of shape. Left: one such pair from each group, on the tracks of all. Right: each
    group's primitive over some of its members, with its share. One vehicle is a solid line, and the
    other is dashed.""",
)

# %% [markdown]
# ## What we found

# %% tags=["remove-input"]
page.say("\n".join(f"{number}. {line}" for number, line in enumerate(headlines, 1)))
page.say(
    f"""{summary.tally(judged)} The [replication report](report.ipynb) gives the evidence for each."""
)

# %% [markdown]
# ## Three ways on
#
# - **Read.** Start with [the distance](metric.ipynb) and follow the paper, or go straight to
#   [conflicts](manoeuvres.ipynb), or [watch the vehicles move](explorer.ipynb).
# - **Rerun.** One command [builds this book again](rerun.md), with any parameter changed.
# - **Use it on your data.** The ten-minute [tutorial](tutorial.ipynb) goes from a CSV file to the
#   primitives and the closest calls.
#
# ## What this book is, and is not
#
# The paper's authors did not write or check it. We found no code of theirs, and could not obtain their
# data from Ann Arbor. So we wrote each method from the preprint {cite:p}`guha2020`, and by default run
# it on vehicles that the German Aerospace Center (DLR) [recorded in Braunschweig](cite.md#the-data).

# %% tags=["remove-input"]
page.say(f"""{summary.scope(quality["facts"], data)} An *encounter* is two vehicles that stay near each
    other, and an *interaction* is a short piece of one. A claim that fails here may still be true of
    the paper's data. Every number in these pages is computed when the book is built, unless it is
    marked as the paper's or as a recorded benchmark. Here is [how to cite it](cite.md).""")
