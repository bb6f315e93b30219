# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Learning how vehicles interact
#
# Can a computer learn the few ways in which two vehicles meet, from their tracks alone? In
# [*Robust Unsupervised Learning of Temporal Dynamic Interactions*](https://arxiv.org/abs/2006.10241), Guha, Lei,
# Zhu, Nguyen and Zhao cut each **encounter** of two vehicles into pieces. They compare two pieces by sliding and
# turning one onto the other, and measuring what is left. They cluster pieces that are alike, and keep a typical
# one, a **primitive**, for each cluster. This book teaches that method, and tests it on other real traffic.

# %% tags=["parameters", "remove-input"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import conclusions, findings_of, lessons, options, page

given = options(globals())
summary = conclusions.summarise(
    findings_of("audit", given),
    findings_of("stability", given),
    findings_of("hdphmm", given),
    findings_of("repeatability", given),
    findings_of("manoeuvres", given),
    findings_of("causes", given),
    findings_of("choosing_k", given),
)
page.figure(
    lessons.method_overview(),
    "front_page",
    "The paper's method, on real cars at a junction in Braunschweig.",
    alt="Two cars' paths are cut into pieces, aligned and clustered into primitives.",
)

# %% [markdown]
# ## What we found
#
# The paper's Table 1 ranks its three algorithms and two older methods, its *baselines*, by how tight their
# clusters are: how near the pieces lie to their primitive. It calls a method *stable* if a like measure stops
# changing with the settings. By default we ask for five clusters, as it does.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
five = summary.findings.query("headline").set_index("sentence")["page"]
if not given.is_default:
    page.banner(given)
    page.say("""**The findings below are those of the default run.** [The report](01_report.py) has this
        run's own.""")
    five = conclusions.default_headlines()
lines = (f"1. {sentence} [See why]({link})." for sentence, link in five.items())
page.say(
    "\n".join(lines).replace(
        "Table 1", "[Table 1](06_quality.py#Within-and-between)", 1
    )
)

# %% [markdown]
# ## Ways on
#
# - **Learn** [the whole method in ten minutes](00_method.py), or [watch the vehicles move](15_explorer.py).
# - **Check** each claim in [the report](01_report.py), or read <a href="article.pdf">the article (PDF)</a>,
#   and [cite it](../book/cite.md).
# - **Rerun** the book [with other parameters](../book/rerun.md), or [judge a method of your own](18_own_method.py).
# - **Use it on your tracks.** [The tutorial](16_tutorial.py) finds a site's manoeuvres, who gives way, and the
#   closest calls.
#
# ## What this book is not
#
# The paper's authors did not write or check it, and we had neither their code nor their data. We wrote each
# method from the preprint {cite:p}`guha2020`, and run it on a junction and a motorway
# [recorded by the German Aerospace Center](../book/cite.md#The-data). A claim that fails here may be true of their data.
# AI models wrote the code and the text. Each number is computed when the book is built, unless it is marked as
# the paper's or as a recorded benchmark.
