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
# Nguyen and Zhao propose to compare two pairs of paths by sliding and turning one onto the other, to
# cluster those that are alike, and to keep one typical pair, a **primitive**, for each cluster.
#
# This book is an independent replication of their paper,
# [*Robust Unsupervised Learning of Temporal Dynamic Interactions*](https://arxiv.org/abs/2006.10241),
# on other real traffic. It is also <a href="article.pdf">a short article (PDF)</a> to read and cite. And it is the
# manual of a Python package: give it your own tracks, and it finds the manoeuvres at your site, who
# yields in each, and the closest calls, with a replay of each.

# %% tags=["parameters", "remove-input"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
from compendium_book import conclusions, findings_of, options

given = options(globals())
quality, conflicts = findings_of("quality", given), findings_of("manoeuvres", given)
summary = conclusions.summarise(
    quality,
    findings_of("stability", given),
    findings_of("hdphmm", given),
    findings_of("repeatability", given),
    conflicts,
)

# %% tags=["remove-input"]
from compendium import describe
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
    f"""Figure O1: What the package finds in the {source} data. Its {len(found):,} conflicts, or places
    where two paths meet within seconds, form {len(words)} cluster{"s" * (len(words) > 1)}. Conflicts are our addition, and are
    rarer than the paper's encounters, which need only be near each other. Left: one real pair from each, on the
    tracks of all. Right: each cluster's primitive over some of its members, with its share. One
    vehicle is a solid line, and the other is dashed.""",
)

# %% [markdown]
# ## What we found
#
# The paper offers three ways to cluster by its distance. **MDS** (multidimensional scaling) first turns
# each pair into a point, and two **geometric methods** align the pairs and average them. It compares these
# with two older methods, its *baselines*: **spline coefficients**, and dynamic time warping (**DTW**). It also
# proposes the **Wasserstein distance**, to say how far apart two sets of primitives are.

# %% tags=["remove-input"]
first = "the supplied data" if page.name_of(data) == "supplied" else "a junction"
page.say(f"""We tried them with {k} clusters, on three kinds of traffic: {first}, the part of it in which both vehicles
    move, and a motorway. Each link leads to the evidence and its limits.""")
for group, rows in summary.findings.groupby("group", sort=False):
    lines = (
        f"- {row.sentence} [Evidence]({row.page})" for row in rows.itertuples()
    )
    page.say("\n".join([f"**{group}**", "", *lines]))
page.say(f"{summary.tally} The [report](report.ipynb) lists them in one table.")

# %% [markdown]
# ## Three ways on
#
# - **Read.** Take <a href="article.pdf">the article</a>, or start with [the distance](metric.ipynb) and
#   follow the paper, or [watch the vehicles move](explorer.ipynb).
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
page.say(f"""{summary.scope} An *encounter* is two vehicles that stay near each
    other, and an *interaction* is a short piece of one. A claim that fails here may still be true of
    the paper's data. AI models wrote the code and the text. Every number in these pages is computed
    when the book is built, unless it is marked as the paper's or as a recorded benchmark. Here is
    [how to cite it](cite.md).""")
