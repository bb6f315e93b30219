# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Replication report
#
# Which of the paper's claims carry over to our traffic? The table gives each verdict, and the rule and the
# evidence follow. A claim that does not hold here may still be true of the paper's data, which we could not
# obtain. [Notation and terms](../book/notation.md) explains the words.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %%
import pandas as pd

from compendium_book import conclusions, findings_of, options

given = options(globals())
conflicts = findings_of("manoeuvres", given)
summary = conclusions.summarise(
    findings_of("audit", given),
    findings_of("stability", given),
    findings_of("hdphmm", given),
    findings_of("repeatability", given),
    conflicts,
    findings_of("causes", given),
    findings_of("choosing_k", given),
)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures, page

page.banner(given)
claims = summary.claims
shares = claims["passed"].astype(str) + " of " + claims["repeats"].astype(str)
weaker = "; the weaker test, " + claims["passed_partly"].astype(str)
shares += weaker.where(claims["verdict"] == "partly", "")
overview = {
    "Claim": claims["short"],
    "Verdict": claims["verdict"],
    "Repeats that pass": shares.where(claims["verdict"] != "not tested", "–"),
}
remarks = pd.DataFrame({"text": {"tally": summary.tally, "scope": summary.scope}})
page.table(
    pd.DataFrame(overview).reset_index(drop=True),
    f"""Table R1: The paper's claims, on the {page.name_of(data)} data. A repeat is a new draw of the traffic
    and of the seeds. “Partly” means that a weaker test passes.""",
    {
        "claims.csv": claims,
        "findings.csv": summary.findings,
        "remarks.csv": remarks.rename_axis("id"),
    },
)
page.say(f"{summary.tally}\n\n{summary.scope}")

# %% [markdown]
# The repeats share that one recording, so they show whether a verdict survives another sample of it, and
# not another site. The paper's 1,400 encounters come from vehicles that drove around a city.

# %% [markdown]
# ## How a claim is judged
#
# Each claim has one test, and a weaker one. We repeat them on many small samples. A **repeat** cuts the
# recording into ten blocks of time, and draws whole encounters from about half of those, with new seeds.
# It takes **four repeats in five** to settle a verdict, so that no one draw decides it.
#
# - **holds**: at least 80% of the repeats pass the test.
# - **partly**: fewer do, but at least 80% pass the weaker test.
# - **does not hold**: neither is so, and at least 80% fail the test.
# - **cannot tell**: the repeats are split, or the control does as well.
# - **not tested**: this run has under five repeats, or its data or grid is too small.
#
# A **control** is the same test on results for which the claim should fail, such as shuffled labels.
# If it passes too, the test cannot credit the method, though the pattern may be real. The paper gives no
# thresholds, so they are ours, and we set them knowing the default run's results. Each claim therefore says
# whether its verdict survives halving and doubling our margin.
#
# We judge the algorithms **as printed**: with no swap, and with one random start, as the paper mentions
# no restarts. We mend only the rotation and the criterion, without which they do not do what it says.
# The tests of stability keep the best of `n_init` starts. Table 1's total has
# [two readings](09_corrections.py#Table-1-disagrees-with-itself), and a claim about it must pass by both.

# %% [markdown]
# ## The findings, with their numbers
#
# We wrote the findings for the default run. Any run shows those whose
# [premises](#What-the-findings-rest-on) it meets, with its own numbers.
#
# Here and below, a number is the median over the repeats, and its brackets hold their middle 80%. A
# *total* is a sum of squared distances to typical interactions, as in Table 1, so lower is tighter.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
for row in summary.findings.itertuples():
    page.say(
        f"**{row.sentence}** {row.evidence} [More]({summary.links[row.Index]})"
    )

found, words = conflicts["conflicts"], conflicts["words"]["words"]
words = words.str.replace(r"mixed: (.*?) \(.*", r"mixed, most often \1", regex=True)
source = "urban" if conflicts["too_few"] else page.name_of(data)
page.figure(
    figures.overview(conflicts["site"], found, conflicts["model"], words.tolist()),
    "primitives",
    f"""Figure R1: The primitives of {len(found):,} conflicts in the {source} data. A conflict is two
    paths that meet within seconds. Left: one real pair from each cluster, on the tracks of all. Right:
    each cluster's primitive over some of its members, with its share. One vehicle is a solid line, and
    the other is dashed.""",
)

# %% [markdown]
# ## Wrong as printed
#
# These are wrong on any data, and none of them touches the paper's central idea. We have read only the
# preprint, so they may be misprints that never reached its code. Each link shows the fault by running
# it.
#
# - The [optimal rotation](09_corrections.py#The-optimal-rotation) has its transposes the wrong way
#   round. The distance itself is right.
# - The [stability statistic](09_corrections.py#The-pairwise-form-of-the-k-means-cost) is not the
#   k-means cost that it is said to be: it lacks a division by each cluster's size.
# - [Table 1](09_corrections.py#Table-1-disagrees-with-itself) disagrees with itself: its totals are
#   larger than its own means allow, by either reading of what they are.
# - [Proposition 2.1](09_corrections.py#Proposition-2.1-needs-one-more-condition) needs one more
#   condition, which the paper's own distance meets.
# - The [criterion of Appendix B](09_corrections.py#The-criterion-of-Appendix-B) scores each piece on
#   samples outside it.
#
# Two algorithms also have a weakness, though the paper does not claim otherwise.
#
# - [Algorithm 4](09_corrections.py#Algorithm-4-does-not-swap-the-vehicles) does not try both orders of
#   the vehicles, as the metric does.
# - [Algorithm 3](09_corrections.py#The-cost-of-Algorithm-3-can-rise) can raise its own cost.
#
# ## The claims
#
# A *step* is the change in the [stability statistic](08_stability.py#The-statistic) between neighbouring
# settings, as a share of its level.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.verdicts(claims)

# %% [markdown]
# ## What the findings rest on
#
# Each sentence of the findings and of the article needs some things to be true. The build tests them all. A
# statement about repeats must be true in four of five. Unless it says otherwise, it is about the junction, or the
# data that takes its place. [The audit](19_audit.py#The-whole-sample,-and-our-repairs) also judges the claims on
# the whole sample, with our repairs, and on other traffic.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    summary.premises.set_axis(["Premise", "In this run"], axis=1).reset_index(
        drop=True
    ),
    "Table R2: The premises of the findings.",
    {"premises.csv": summary.premises, "numbers.csv": summary.numbers},
)

# %% [markdown]
# ## What could explain a difference
#
# - **The traffic.** The paper's pairs met anywhere in a city. By default ours meet at one
#   signalised junction, where many vehicles wait.
# - **The size.** A repeat has far fewer interactions than the paper's 5,622, so its clusters are noisier.
# - **The scale.** Totals are divided by the largest squared distance, so one extreme pair lowers
#   all of them. We compare only their ratios with the paper's, and
#   [try what such pairs do](20_causes.py#Why-our-numbers-differ-from-the-paper's).
# - **Our reading.** The paper [leaves some details open](09_corrections.py#Where-the-paper-is-silent),
#   and we found no code of its authors to settle them.
#
# ## From the paper to the page
#
# | In the paper | What it is | Here |
# | --- | --- | --- |
# | Section 2 | The metric | [The definition](02_metric.py#The-definition) |
# | Proposition 2.1 | It is a metric | [It is a metric](02_metric.py#It-is-a-metric) |
# | Proposition 2.2 | Its closed form | [Computing it](02_metric.py#Computing-it) |
# | Lemma 1, Appendix A | The invariance behind both | [It is a metric](02_metric.py#It-is-a-metric) |
# | Section 3 | The Wasserstein distance | [The Wasserstein distance](07_transport.py#The-Wasserstein-distance) |
# | Section 3.1 | The barycenter, and k-means | [k-means is quantisation](07_transport.py#k-means-is-quantisation) |
# | Section 3.2, Algorithm 1 | Clustering by MDS | [Algorithm 1](05_clustering.py#Algorithm-1:-MDS) |
# | Algorithm 2 | The first geometric approximation | [Algorithm 2](05_clustering.py#Algorithm-2:-the-first-geometric-approximation) |
# | Algorithm 3 | The second geometric approximation | [Algorithm 3](05_clustering.py#Algorithm-3:-the-second-geometric-approximation) |
# | Algorithm 4, Appendix C | Centring and reorienting | [Algorithm 4](05_clustering.py#Algorithm-4:-centring-and-reorienting) |
# | Section 4.1 | Encounters | [The data](03_segmentation.py#The-data) |
# | Section 4.1, Appendix B | The two-step spline | [The two-step spline](03_segmentation.py#The-two-step-spline) |
# | Section 4.1 | The sticky HDP-HMM | [The model](04_hdphmm.py#The-model) |
# | Section 4.2 | Silhouettes of the five methods | Figure 1, in [Silhouettes](06_quality.py#Silhouettes) |
# | Section 4.2 | Within and between distances | Table 1, in [Within and between](06_quality.py#Within-and-between) |
# | Section 4.2 | Typical interactions of MDS | Figure 2, in [What the clusters look like](06_quality.py#What-the-clusters-look-like) |
# | Section 4.2 | Distributions of distance | Figure 3, in [The whole distribution](06_quality.py#The-whole-distribution) |
# | Section 4.3 | The statistic of stability | [The statistic](08_stability.py#The-statistic) |
# | Section 4.3 | Stability of MDS over k and β | Figure 4, in [MDS over k and β](08_stability.py#MDS-over-k-and-β) |
# | Section 4.3 | Stability of three methods | Figure 5, in [Three methods side by side](08_stability.py#Three-methods-side-by-side) |
# | Appendix | Typical interactions of all five methods | Figure 6, in [What the clusters look like](06_quality.py#What-the-clusters-look-like) |
# | Abstract | The distances as a test of stability | [The abstract's claims](17_repeatability.py#The-abstract's-claims) |
# | Section 5 | The open question of more agents | [Three or more agents](13_more_agents.py) |
