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
# time, picks five, and draws whole encounters from those. Each repeat is small, so that there can be many.
# For the same reason its embedding stops a little earlier, and its DTW features use the principal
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
# the paper mentions no restarts.

# %%
clusters = traffic.on_each_draw(audit.as_printed, drawn, design)
conditions = audit.conditions_of(clusters)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw", "gap"]
if conditions.empty:
    page.not_repeated({"conditions.csv": conditions})
else:
    totals = conditions["total_within"]
    relative = totals / totals.xs("mds", level="method")
    page.figure(
        figures.ranges(
            figures.by_place(relative, page.titles(methods[1:])),
            "Total, as a multiple of that of MDS (logarithmic). Lower is tighter.",
            mark=1,
            log=True,
        ),
        "conditions",
        f"""Figure U1: How tight each method's clusters are, against those of MDS. A dot is one of
        {n_repeats} repeats on at most {size:,} interactions, at k = {k}, and the black bar is their
        median. Totals are to the own medoid.""",
        conditions,
    )
    medians = relative.groupby(["method", "condition"]).median().unstack()
    geometric, baselines = medians.loc[methods[1:3]], medians.loc[methods[3:5]]
    page.say(f"""In the median repeat, the geometric methods have {geometric.min(axis=None):.2f} to
        {geometric.max(axis=None):.2f} times the total of MDS, and the two baselines
        {baselines.min(axis=None):.1f} to {baselines.max(axis=None):.1f} times. The bins of the gap have
        {page.listed(f"{medians[name]['gap']:.2f} times {page.PLACES[name]}" for name in drawn if name in medians)}.
        Where that is near 1, a tight cluster is little more than a band of the gap.""")
    if given.is_default:
        page.say("""In this default run the geometric methods seem to fail on the motorway. The cause is
            not the road but [the order in which the file lists the two
            vehicles](20_causes.py#The-order-of-the-vehicles).""")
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
    agreement = conditions["ami"].groupby(["method", "condition"]).median()
    leaders = (
        f"{page.NAMES[scores.idxmax()]} ({scores.max():.2f}) {page.PLACES[name]}"
        if scores.max() >= 0.02
        else f"no method {page.PLACES[name]}, where all are at chance"
        for name, scores in agreement.unstack()[
            conditions.index.unique("condition")
        ].items()
    )
    page.say(f"""The highest median agreement belongs to {page.listed(leaders)}. Two of
        [the rule's classes](06_quality.py#What-Table-1-can-show) only count the vehicles that stand, so
        a lead that goes when both move comes from telling standing from moving.""")

# %% [markdown]
# ## The whole sample, and our repairs
#
# Could the small size of a repeat, or the printed form of the algorithms, decide a verdict? We also
# run them on the whole sample under a few seeds and orders, and on half of the repeats with our
# repairs: the swap, and the best of `n_init` starts.

# %%
other = "urban" if own == "highway" else "highway"
whole, repaired = {}, {}
if drawn:
    D = design.distances(X)
    shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
    whole = audit.on_the_whole(X, D, shared, design, n_seeds)
    repaired = audit.with_repairs(drawn[own], design, n_repeats // 2)

runs = {
    "As printed": audit.by_repeat(clusters, own),
    "The whole sample": whole,
    "With our repairs": repaired,
    f"As printed, {other} data": audit.by_repeat(clusters, other),
    "As printed, both moving": audit.by_repeat(clusters, "moving"),
}
judged = {name: verdicts.judge("quality", run) for name, run in runs.items()}
again = pd.DataFrame({name: table["verdict"] for name, table in judged.items()})

# %% jupyter={"source_hidden": true} tags=["remove-input"]
by_seed = {own: whole, other: runs[f"As printed, {other} data"]}
by_seed = {
    name: audit.totals_by_seed(run, seed, n_seeds) for name, run in by_seed.items()
}
page.table(
    again.rename(judged["As printed"]["short"]).rename_axis("Claim"),
    f"""Table U2: The verdicts on the paper's claims, under five conditions. The first column, on the
    {own} data, is the one that we report. The second is {len(whole)} runs on one sample of {len(X):,}.""",
    {
        "claims_again.csv": again,
        "table1_seeds.csv": pd.concat(by_seed, names=["data"]),
        "table1_repaired.csv": audit.totals_by_seed(repaired, seed, n_seeds),
    },
)
if (again != "not tested").all(axis=None):
    page.say(f"""The verdict is the same in all columns for {(again.nunique(axis=1) == 1).sum()} of the
        {len(again)} claims. Any other depends on the traffic, the size of the sample or the details of
        the algorithms.""")

# %% [markdown]
# ## The paper's claims
#
# These verdicts are on the printed algorithms, whatever `swap` and `n_init` are. A claim about a total
# must pass by both of its readings, to the own medoid and to the nearest. The
# [report](01_report.py#How-a-claim-is-judged) gives the rule. The last two claims are measured against the
# largest distance, as the paper's Figure 3 is, so a few [extreme pairs](20_causes.py#Why-our-numbers-differ-from-the-paper's)
# can decide them.

# %%
seconds = tracks.groupby("scene")["t"].agg(lambda t: t.max() - t.min()).sum()
findings = {
    "claims": judged["As printed"],
    "again": again,
    "repaired": judged["With our repairs"],
    "conditions": conditions,
    "pools": pools,
    "facts": {
        "data": own,
        **traffic.counts_of((drawn[own].pool if drawn else X).index),
        "minutes": seconds / 60,
        "standing": measure_motion(X)["manoeuvre"].str.contains("stand").mean(),
        "size": size,
    },
}
page.verdicts(findings["claims"])
