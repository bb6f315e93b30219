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
# turning one onto the other, and measuring what is left. They cluster similar pieces, and keep a typical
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
# The paper ranks its three algorithms and two older methods, its *baselines*, by how tight their clusters
# are. It calls a method *stable* if a score of tightness stops changing with the settings. *Random
# labels* deal the pieces into clusters by chance. *Aligned features* are numbers, such as angles, taken
# after turning every pair the same way.
#
# In the default run:

# %% jupyter={"source_hidden": true} tags=["remove-input"]
five = summary.as_written
if given.is_default:
    five = summary.findings.query("headline")["sentence"]
else:
    page.banner(given)
page.say(
    "\n".join(
        f"1. {text} [See why]({summary.links[name]})."
        for name, text in five.items()
    )
)

# %% [markdown]
# ## Ways on
#
# - **Learn** [the method in ten minutes](00_method.py), or [watch the vehicles move](15_explorer.py).
# - **Find** any figure in [From the paper to the page](01_report.py#From-the-paper-to-the-page).
# - **Check** [this run's report](01_report.py), or read <a href="article.pdf">the article (PDF)</a>,
#   and [cite it](../book/cite.md).
# - **Rerun** the book [with other parameters](../book/rerun.md), or [judge your own method](18_own_method.py).
# - **Use it** [on your tracks](16_tutorial.py).
#
# ## What this book is not
#
# The paper's authors did not write or check it, and we had neither their code nor their data. We follow
# the preprint {cite:p}`guha2020`, on a junction and a motorway [recorded by the German Aerospace
# Center](../book/cite.md#The-data). A claim that fails here may be true of their data. AI models wrote
# the code and the text. The build computes each number that is not marked as quoted or recorded.
