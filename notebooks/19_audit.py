# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Is it luck? The audit
#
# [Table 1](06_quality.py#Within-and-between) is one sample of the traffic, and one draw of each method's
# random starts. This chapter draws both again and again, and gives a verdict on each claim that the paper
# makes about the quality of its clusters. The [next chapter](20_causes.py) asks why they come out so.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
beta = 10
n_init = 10
separation_weight = 1.0
seed = 0
n_seeds = 5
n_repeats = 40

# %% [markdown]
# ## A repeat
#
# Encounters that are close in time share vehicles. So a **repeat** cuts the recording into ten blocks of
# time, picks five, and draws whole encounters from those. Each repeat is small, so that there can be
# many. For the same reason its embedding stops a little earlier, and its DTW features use the principal
# components of the whole recording.
#
# We draw from three kinds of traffic: the junction, or your own recording; its interactions in which both
# vehicles move; and the motorway.

# %%
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import dtw_features, mds, measure_motion
from compendium_book import cached, options, page, verdicts
from compendium_book.experiments import audit, traffic

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
recorded = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(recorded, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)

own, size = page.name_of(data), traffic.draw_size(len(X), k)
design = traffic.Design(k, beta, n_init, separation_weight, seed)
drawn = traffic.three_kinds(
    own, recorded, len(encounters), given.cutting, size, n_repeats, design
)
pools = traffic.sizes_of(drawn)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures

page.banner(given)
if drawn:
    page.table(
        pools.rename(page.PLACES)
        .rename(str.capitalize)
        .rename(columns=str.capitalize)
        .rename_axis("Traffic"),
        f"Table U1: What the repeats draw from. Each takes at most {size:,} interactions.",
    )
else:
    page.not_repeated()

# %% [markdown]
# ## Three kinds of traffic
#
# On each draw we run the five methods **as printed**: with no swap in Algorithm 4, and with one start, as
# the paper mentions no restarts. Beside them stand the two yardsticks of Table Q2, which are equal bins
# of the gap between the vehicles, and shuffled labels. We divide each total by that of MDS on the same
# draw. The table has the medians, and the figure every repeat.

# %%
clusters = traffic.on_each_draw(audit.as_printed, drawn, design)
conditions = audit.conditions_of(clusters)

totals = conditions[["total_within"]]
# MDS is the first row of each draw.
of_mds = totals.groupby(["repeat", "condition"]).transform("first")
relative = totals / of_mds
traffic.medians(relative, "total_within").round(2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw", "gap"]
if conditions.empty:
    page.not_repeated({"conditions.csv": conditions})
else:
    lines = page.titles([*methods[1:], "random"])
    page.figure(
        figures.over_mds(relative["total_within"], lines),
        "conditions",
        f"""Figure U1: How tight each method's clusters are, against those of MDS. A dot is one of
        {n_repeats} repeats on at most {size:,} interactions, at k = {k}, and the black bar is their
        median. Totals are to the own medoid.""",
        conditions,
    )

# %% [markdown]
# Read each method between the yardsticks. One that is as loose as the shuffled labels knows nothing of
# this distance. And where the bins of the gap come near 1, a tight cluster is little more than a band of
# the gap.
#
# In the default run both baselines lose in every kind of traffic, and the spline coefficients do hardly
# better than shuffled labels. Those have only about four times the total of MDS, so no method could lag
# by the paper's factor of twenty. The bins are as tight as MDS at the junction, but not on the motorway.
# There the geometric methods seem to fail too. The cause is not the road but [the order in which the file
# lists the two vehicles](20_causes.py#The-order-of-the-vehicles).
#
# Tight clusters need not be meaningful ones. So on the same draws, we ask how well they agree with [a
# simple rule](06_quality.py#What-Table-1-can-show) of how the vehicles move.

# %%
traffic.medians(conditions, "ami").round(2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if not conditions.empty:
    page.figure(
        figures.ranges(
            figures.by_place(conditions["ami"], page.titles(methods)),
            "Agreement with the rule's classes (AMI). Higher is closer.",
            mark=0,
        ),
        "conditions_ami",
        """Figure U2: How well each method's clusters agree with a simple rule of how the vehicles move.
        The repeats are those of Figure U1.""",
    )

# %% [markdown]
# Two of the rule's classes only count the vehicles that stand. So a lead that goes when both vehicles
# move comes from telling standing from moving.
#
# In the default run that is the case for DTW: it leads by far at the junction, and falls behind the
# paper's three methods once both move. On the motorway nearly all pairs are of one class, and every
# method is at chance.
#
# ## The whole sample, and our repairs
#
# Could the small size of a repeat, or the printed form of the algorithms, decide a verdict? We also run
# them on the whole sample under a few seeds and orders, and on half of the repeats with our repairs: the
# swap, and the best of `n_init` starts. Then we judge the paper's claims under each condition.

# %%
other = "urban" if own == "highway" else "highway"
whole, repaired = {}, {}
if drawn:
    D = design.distances(X)
    shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
    whole = audit.on_the_whole(X, D, shared, design, n_seeds)
    repaired = audit.with_repairs(drawn[own], design, n_repeats // 2)

elsewhere = audit.by_repeat(clusters, other)
runs = {
    "As printed": audit.by_repeat(clusters, own),
    "The whole sample": whole,
    "With our repairs": repaired,
    f"As printed, {other} data": elsewhere,
    "As printed, both moving": audit.by_repeat(clusters, "moving"),
}
judged = {name: verdicts.judge("quality", run) for name, run in runs.items()}
again = pd.DataFrame({name: table["verdict"] for name, table in judged.items()})
by_seed = [
    audit.totals_by_seed(run, seed, n_seeds) for run in (whole, elsewhere, repaired)
]

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    again.rename(judged["As printed"]["short"]).rename_axis("Claim"),
    f"""Table U2: The verdicts on the paper's claims, under five conditions. The first column, on the
    {own} data, is the one that we report. The second column is {len(whole)} runs on one sample of
    {len(X):,}. The pairs that both move are from the junction, or from your own recording.""",
    {
        "claims_again.csv": again,
        "table1_seeds.csv": pd.concat(
            by_seed[:2], keys=[own, other], names=["data"]
        ),
        "table1_repaired.csv": by_seed[2],
    },
)

# %% [markdown]
# Read along a row. A verdict that changes depends on the traffic, on the size of the sample or on the
# details of the algorithms, and should be quoted with its condition.
#
# In the default run fewer than half of the rows are the same throughout. That the baselines lose is one
# of them. That MDS is the tightest is not: with our repairs, it only ties.
#
# ## The paper's claims
#
# These verdicts are on the printed algorithms, whatever `swap` and `n_init` are. A claim about a total
# must pass by both of its readings, to the own medoid and to the nearest. The
# [report](01_report.py#How-a-claim-is-judged) gives the rule. The last two claims are measured against
# the largest distance, as the paper's Figure 3 is, so a few [extreme
# pairs](20_causes.py#Why-our-numbers-differ-from-the-paper's) can decide them.
#
# The variable `findings` holds what the report takes from this chapter.

# %%
seconds = tracks.groupby("scene")["t"].agg(lambda t: t.max() - t.min()).sum()
findings = {
    "claims": judged["As printed"],
    "whole": judged["The whole sample"],
    "again": again,
    "conditions": conditions,
    "pools": pools,
    "facts": {
        "data": own,
        "k": k,
        **traffic.counts_of((drawn[own].pool if drawn else X).index),
        "minutes": seconds / 60,
        "standing": measure_motion(X)["manoeuvre"].str.contains("stand").mean(),
    },
}
page.verdicts(findings["claims"])
