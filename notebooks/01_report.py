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
# This page sets the paper's claims beside what we find. It keeps two things apart. A formula that is
# **wrong as printed** is wrong on any data. A finding that is **not seen in our data** may still be
# true of the paper's, which we could not obtain. The page of [notation and terms](notation.md)
# explains the words.

# %% tags=["parameters", "remove-input"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import pandas as pd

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
from compendium_book import page

page.banner(given)

# %% [markdown]
# ## In brief

# %% tags=["remove-input"]
page.say("\n".join(f"- {line}" for line in headlines))
page.say(summary.tally(judged))

# %% [markdown]
# ## Wrong as printed
#
# These do not depend on our data, and none of them touches the paper's central idea. We have read only the
# preprint, so they may be misprints that never reached its code. Each link shows the fault by running
# it.
#
# - The [optimal rotation](corrections.ipynb#the-optimal-rotation) has its transposes the wrong way
#   round. The distance itself is right.
# - The [stability statistic](corrections.ipynb#the-pairwise-form-of-the-k-means-cost) is not the
#   k-means cost that it is said to be: it lacks a division by each cluster's size.
# - [Proposition 2.1](corrections.ipynb#proposition-21-needs-one-more-condition) needs one more
#   condition, which the paper's own distance meets.
# - The [criterion of Appendix B](corrections.ipynb#the-criterion-of-appendix-b) scores each piece on
#   samples outside it.
#
# Two algorithms also have a weakness, though the paper does not claim otherwise.
#
# - [Algorithm 4](corrections.ipynb#algorithm-4-does-not-swap-the-vehicles) does not try both orders of
#   the vehicles, as the metric does.
# - [Algorithm 3](corrections.ipynb#the-cost-of-algorithm-3-can-rise) can raise its own cost.
#
# ## The data behind the verdicts

# %% tags=["remove-input"]
page.say(f"""{summary.scope(quality["facts"], data)} One vehicle can be in many encounters, so they are
    not independent. The paper's 1,400 encounters come from vehicles that drove around a city. A verdict
    says whether a finding carries over to our data, and not whether it was true of the paper's.""")

# %% [markdown]
# ## How a claim is judged
#
# We judge the algorithms **as printed**: with no swap, and with one random start, as the paper mentions
# no restarts. We mend only the rotation and the criterion, without which they do not do what it says.
# The stability grids keep the best of `n_init` starts. Each claim has one test, and says how it is
# repeated. The repeats vary the algorithms' random choices, not the traffic.
#
# - **holds**: the test is passed in every repeat.
# - **partly**: a weaker test, which the claim's rule states, is passed in every repeat.
# - **does not hold**: no repeat passes the test, and some fail the weaker one too.
# - **cannot tell**: the repeats disagree, the two readings of Table 1's total disagree, or the control
#   does as well.
# - **not tested**: this run's data or grid is too small.
#
# A **control** is the same test on results for which the claim should fail, such as shuffled labels.
# If the control passes too, the test cannot credit the method, though the pattern may be real. The paper gives no thresholds, so they are ours, and we
# set them knowing the default run's results. Each claim therefore says whether its verdict survives
# halving and doubling our margin.
#
# ## The claims
#
# A *total* is a sum of squared distances to typical interactions, as in
# [Table 1](quality.ipynb#within-and-between). A *step* is the change in the
# [stability statistic](stability.ipynb#the-statistic) between neighbouring settings, as a share of its
# level.

# %% tags=["remove-input"]
page.verdicts(judged)
page.table(
    judged["verdict"].value_counts().rename_axis("Verdict").to_frame("Claims"),
    "Table R1: The verdicts, counted.",
    {"claims.csv": judged},
)

# %% [markdown]
# A claim about Table 1 that holds is still a narrow one. The table scores every method by the distance
# that three of them minimise, so it [cannot show](quality.ipynb#what-table-1-can-show) that their
# clusters mean more.
#
# ## With our repairs, and on other traffic

# %% tags=["remove-input"]
other = seeds["data"].iloc[-1]
runs = {
    "As printed": judged,
    "With our repairs": quality["repaired"],
    f"As printed, {other} data": quality["elsewhere"],
}
again = pd.DataFrame(
    {name: table["verdict"] for name, table in runs.items()}
).dropna()
again = again.loc[quality["repaired"].index]
page.table(
    again.rename(judged["claim"]).rename_axis("Claim"),
    """Table R2: The four claims about Table 1, under two changes. Our repairs are the swap in
    Algorithm 4, and the best of several starts.""",
    {"claims_again.csv": again},
)
page.say(f"""The verdict is the same in all three columns for {(again.nunique(axis=1) == 1).sum()} of the
    {len(again)} claims. Any other depends on the details of the algorithms or on the traffic.
    [Figure Q1](quality.ipynb#is-it-luck) shows the totals behind them.""")

# %% [markdown]
# ## What could explain a difference
#
# - **The traffic.** The paper's pairs met anywhere in a city. By default ours meet at one
#   signalised junction, where many vehicles wait.
# - **The scale.** Totals are divided by the largest squared distance, so one extreme pair lowers
#   all of them. We compare only their ratios with the paper's.
# - **Our reading.** The paper [leaves some details open](corrections.ipynb#where-the-paper-is-silent),
#   and we found no code of its authors to settle them.
#
# ## From the paper to the page
#
# | In the paper | What it is | Page |
# | --- | --- | --- |
# | Section 2, Appendix A | The metric, Propositions 2.1 and 2.2, Lemma 1 | [Metric](metric.ipynb) |
# | Section 3, Section 3.1 | Wasserstein distance, barycenter, k-means | [Transport](transport.ipynb) |
# | Section 3.2, Algorithms 1 to 3 | MDS and both geometric approximations | [Clustering](clustering.ipynb) |
# | Algorithm 4, Appendix C | Centring and reorienting | [Clustering](clustering.ipynb#align-then-average) |
# | Section 4.1, Appendix B | Encounters and the two-step spline | [Segmentation](segmentation.ipynb) |
# | Section 4.1 | The sticky HDP-HMM | [HDP-HMM](hdphmm.ipynb) |
# | Section 4.2, Figure 1, Table 1 | Silhouettes, within and between distances | [Quality](quality.ipynb#silhouettes) |
# | Figure 2, Figure 6 | Typical interactions | [Quality](quality.ipynb#what-the-clusters-look-like) |
# | Figure 3 | Distributions of distance | [Quality](quality.ipynb#the-whole-distribution) |
# | Section 4.3, Figure 4, Figure 5 | Stability | [Stability](stability.ipynb) |
# | Section 5 | The open question of more agents | [More agents](more_agents.ipynb) |
