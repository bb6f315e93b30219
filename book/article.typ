// The replication article. Every number and verdict is read from a build's results.
// A value that is put into the text stays text: nothing here evaluates a string.

#let run = json(bytes(sys.inputs.run))
#let given = run.parameters
#let rows(name) = csv("/" + name + ".csv", row-type: dictionary)
#let by(key, name) = rows(name).map(row => (row.at(key), row)).to-dict()

#let fixed(value, digits: 2) = {
  if value == "" { return [–] }
  let units = int(calc.round(float(value) * calc.pow(10, digits)))
  let text = str(calc.abs(units))
  text = "0" * calc.max(digits + 1 - text.len(), 0) + text
  (if units < 0 { "−" } else { "" }) + text.slice(0, -digits) + "." + text.slice(-digits)
}
#let grouped(number) = str(number).rev().clusters().chunks(3).map(array.join).join(",").rev()
#let names = (
  mds: "MDS", geometric1: "First geometric", geometric2: "Second geometric",
  coefficients: "Spline coefficients", dtw: "DTW", kmeans: "k-means (ours)",
  kmedoids: "k-medoids (ours)", angles: "Three angles",
)
#let shades = ("holds": "#a8d8f5", "partly": "#f7e8a0", "does not hold": "#f3b68c")
#let badge(verdict) = box(
  fill: rgb(shades.at(verdict, default: "#dddddd")), inset: (x: 3pt), outset: (y: 2.5pt),
  radius: 2pt, verdict,
)
#let ruled(columns, align, head, ..cells) = {
  set text(size: 9pt, hyphenate: false)
  set par(justify: false)
  table(
    columns: columns, align: align, stroke: none, inset: (x: 4pt, y: 3.5pt),
    table.hline(), table.header(..head.map(strong)), table.hline(stroke: 0.4pt),
    ..cells.pos().flatten(), table.hline(),
  )
}
#let has(name) = name in run.results_sha256
#let picture(name, caption) = if has(name + ".pdf") {
  [#figure(image("/" + name + ".pdf", width: 100%), caption: caption, placement: auto) #label(name)]
}

#let title = "[Re] Robust Unsupervised Learning of Temporal Dynamic Interactions: an independent replication"
#set document(title: title, author: "The Interaction Compendium contributors", date: none)
#set page(paper: "a4", margin: (x: 2cm, y: 2.2cm), footer: context {
  set text(size: 8pt, fill: luma(90))
  [#run.built_by #h(1fr) #counter(page).display()]
})
#set text(size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#set math.equation(numbering: "(1)")
#show heading: set block(above: 1.4em, below: 0.8em)
#show link: set text(fill: rgb("#005a8f"))
#show figure.caption: set text(size: 9pt)
#show figure.caption: set align(left)
#show figure.where(kind: table): set figure.caption(position: top)

#block(text(size: 18pt, weight: "bold", hyphenate: false, par(justify: false, title)))

The Interaction Compendium contributors

#block(fill: luma(245), inset: 8pt, width: 100%, {
  set text(size: 9pt)
  set par(justify: false)
  grid(
    columns: (auto, 1fr), gutter: 7pt,
    [*Replicates*], [A. Guha, R. Lei, J. Zhu, X. Nguyen and D. Zhao, "Robust Unsupervised Learning of
      Temporal Dynamic Interactions", #link("https://arxiv.org/abs/2006.10241")[arXiv:2006.10241].],
    [*Data*], [#if run.supplied [Tracks supplied by whoever made this build, and recordings] else [Recordings]
      by the German Aerospace Center (DLR), Institute of Transportation Systems.],
    [*Code*], [#run.built_by. #if run.source != none { link(run.source) } else [This build was given no
      address for its source. An installed package writes the book's sources out with `compendium init`.]],
    [*Authorship*], [AI models wrote this article and its code. The paper's authors did not write, review or
      endorse them, and they have not been peer reviewed.],
    [*This run*], if run.changed.len() == 0 [The default parameters and data.] else [*Not the default run.*
      Its numbers and verdicts are for #run.changed.map(raw).join([, ]).],
  )
})

#let needed = ("claims", "findings", "table1", "conditions", "repeatability", "figure5", "table1_bounds")
#let article() = [
#let findings = by("id", "findings")
#let remarks = by("id", "remarks")
#let claims = rows("claims")
#let finding(id) = if id in findings [*#findings.at(id).sentence* #findings.at(id).evidence]
#let data = if run.supplied [the supplied data] else if given.data == "urban" [the junction] else [the motorway]

#heading(numbering: none)[Abstract]

Guha and colleagues compare pairs of vehicle paths by a Procrustes distance, cluster them into typical pairs
called primitives, and propose the Wasserstein distance for comparing such results. They offer three methods,
multidimensional scaling (MDS) and two geometric ones, against two baselines, spline coefficients and dynamic
time warping (DTW). We wrote every method anew and ran the paper's experiments on other traffic, since we could
obtain neither its code nor its data.
#for id in ("baselines", "ranking", "geometric2", "gap", "statistic").filter(id => id in findings) [#findings.at(id).sentence ]
#remarks.tally.text We also correct some formulas, and add a test of stability and a way to find the
manoeuvres at a junction.

= Introduction

A recording of traffic holds thousands of moments in which two vehicles are near each other. The paper
@guha2020 asks how to sum these up without labels and without a model of the drivers. Its answer is a distance
that ignores where an interaction happens, which way it faces and which vehicle is called the first. It uses that
distance to form clusters, to score them, and to judge their stability.

We ask whether the methods can be rebuilt from the text, and whether the findings carry over to other traffic. We
follow the preprint, and have not read the journal version @guha2022. A finding that fails here may still be true
of the paper's data. This article is the short form of an executable book, and both are made by one command from
the same results.

= Methods in brief

*Interactions.* An _encounter_ is a stretch of at least #given.min_duration s in which two vehicles stay under
#given.radius m apart. The paper cuts it into _interactions_ where a cubic in time stops fitting, or where the hidden
state of a sticky hierarchical Dirichlet process hidden Markov model (HDP-HMM) changes @fox2011. This run uses the
segmentation #raw(given.segmentation), and resamples each piece to #given.n_points points.

*The distance.* An interaction is a pair of paths $f = (f_1, f_2)$ over a time from 0 to 1. With $O$ a rotation,
$c$ a shift and $sigma$ either order of the vehicles,
$ d(f, g)^2 = min_(O, c, sigma) sum_(i=1)^2 integral_0^1 norm(f_i (t) - O g_(sigma(i)) (t) - c)^2 dif t. $
The best rotation has a closed form @kabsch1976, and $d$ is in metres.
#if given.separation_weight != 1 [This run departs from that: it weights the vehicles' mean separation by
#given.separation_weight.]

*Clustering.* The aim is $k$ primitives $Gamma_j$ that minimise $sum_i min_j d(f_i, Gamma_j)^2$. _MDS_ places the
interactions in $beta$ dimensions so as to keep their distances, and runs k-means there. The _first geometric_
method aligns all interactions to one of them and runs k-means, and the _second_ aligns each cluster to its own first
member. The baselines ignore $d$. They run k-means on the _spline coefficients_ of the paths, or on the cost matrices
of _DTW_, which we follow as far as we know it @wang2018. Here $k = #given.k$ and $beta = #given.beta$. A clustering's
_total_ is the sum of squared distances to each cluster's medoid, with the largest distance scaled to 1.

*Stability.* For $n$ interactions in clusters $C_j$, the paper follows
$ S = 1 / (2 n) sum_(j=1)^k sum_(f, g in C_j) d(f, g)^2 $ <statistic>
over a grid of settings, and calls a method stable where $S$ is flat. Two sets of primitives, with weights $a$ and
$b$, lie a Wasserstein distance apart:
$ W^2 = min_pi sum_(i, j) pi_(i j) d(Gamma_i, Gamma'_j)^2, quad sum_j pi_(i j) = a_i, quad sum_i pi_(i j) = b_j. $

= Data, and how a claim is judged

The paper has 1,400 encounters from the Safety Pilot programme in Ann Arbor, cut into 5,622 interactions. We use
DLR's recordings of a signalised junction in Braunschweig @dlr_urban and of a motorway nearby @dlr_highway, thinned to
10 Hz.#if run.supplied [ In this run, the supplied data takes the junction's place.] #remarks.scope.text
To recompute the paper's table and figures, we take #grouped(run.encounters) encounters of #data, which give
#grouped(run.interactions) interactions.

One sample can mislead, so each claim has a test that we repeat on up to #given.n_repeats small samples. Encounters
that are close in time share vehicles. A repeat therefore draws them from about half of ten blocks of time, and takes
new seeds. A claim _holds_ if at least 80% of the repeats pass, and holds _partly_ if as many pass a weaker test.
Otherwise it _does not hold_ if 80% fail. We _cannot tell_ if the repeats are split, or if a control, such as shuffled
labels, does as well. The thresholds are ours, and we set them knowing the default run's results. We judge the
algorithms as printed and with one start, but for the corrected rotation and criterion of @wrong. The tests of stability keep
the best of #given.n_init starts. Below, a
number with brackets is the median of the repeats and their middle 80%.

= Results

== The quality of the clusters

#let block-of(label, name) = {
  let found = rows(name)
  let unit = float(found.first().total_within)
  (table.cell(colspan: 7, emph(label)),) + found.map(row => (
    names.at(row.method), fixed(row.total_within),
    if unit > 0 { fixed(float(row.total_within) / unit) } else [–],
    ..("largest_within", "smallest_within", "largest_between", "smallest_between").map(
      column => fixed(row.at(column), digits: 4),
    ),
  ))
}
#figure(
  ruled(
    (auto,) + (1fr,) * 6, (left,) + (right,) * 6,
    ([Method], [Total], [Over MDS], [Within, largest], [Within, smallest], [Between, largest], [Between, smallest]),
    block-of([Ours: #grouped(run.interactions) interactions of #data, k = #given.k], "table1"),
    block-of([The paper's, quoted: 5,622 interactions in Ann Arbor, k = 5], "table1_paper"),
  ),
  caption: [Our Table 1 beside the paper's. _Within_ is the mean squared distance from a cluster's members to its
    medoid, and _between_ that from all others, for the largest and the smallest cluster. The two halves have different
    scales, so compare the column "Over MDS". Ours is one sample, with the best of #given.n_init starts.],
  placement: auto,
) <table1>

@table1 repeats the paper's main experiment on one sample, and @figure1 gives its silhouettes. @conditions
repeats it on three kinds of traffic: #if run.supplied [the supplied data] else [the junction], its interactions in which
both vehicles move, and the motorway.

#picture("figure1")[Silhouettes of the five methods on #data, as in the paper's Figure 1. A value near 1 is an
  interaction that is well placed, and a negative one is nearer to another cluster than to its own.]
#picture("conditions")[Each method's total over that of MDS. A dot is one repeat, and the black bar is their median.
  "Bins of the gap" is our trivial rival, which knows only how far apart the two vehicles are.]

#finding("baselines")

#finding("ranking")

#finding("geometric2")

#finding("figures")

#finding("gap")

#finding("rule")

== Stability

@figure4 and @figure5 recompute the paper's grids, and @stability_printed sets them beside random labels.

#picture("figure4")[The paper's statistic of stability for MDS on #data, as in its Figure 4. Each panel has its own colour
  scale.]
#picture("figure5")[The paper's statistic of stability on #data, as in its Figure 5. Panel (c) gives each interaction to
  the nearest DTW primitive. Each panel has its own colour scale.]
#picture("stability_printed")[The same statistic against $k$, beside random labels with the same cluster sizes. These
  show how much of it the sizes alone explain. Lines are means over $beta$ or $gamma$, and bands their range.]

#finding("statistic") Each of the paper's four claims about stability must therefore also pass on the clusters
themselves, by their adjusted Rand index (ARI), which is 1 for equal partitions.

#finding("grids")

We add a direct test. It fits a method to half of the traffic, fits it again with one thing changed, and measures the
move by the ARI#if has("repeatability.pdf") [ (@repeatability)] and by $W$. Its yardstick is what unrelated clusterings get, whose primitives are members drawn at
random.

#picture("repeatability")[How well each method's clusters come back on #data. A dot is one repeat, and the black bar is
  their median.]

#finding("refit")

#finding("assess_stability")
#if "assess_stability" in findings [This test varies seeds and samples, with our own k-means, and no tuning parameter.]

#finding("compare_algorithms")

== The verdicts

#remarks.tally.text @verdicts lists them, with what we measured. The book's report adds each claim's rule and control,
and says whether its verdict survives halving and doubling our threshold.

#figure(
  ruled(
    (1fr, auto, 2.2fr), left, ([Claim], [Verdict], [What we measure]),
    claims.map(row => (row.short, badge(row.verdict), row.ours)),
  ),
  caption: [The paper's claims, and our verdicts.],
  placement: auto,
) <verdicts>

#place.flush()
= What is wrong as printed <wrong>

These do not depend on our data, and none touches the paper's central idea. Some may be misprints that never reached its
code. The book shows each by running it.

#let bounds = by("method", "table1_bounds")
+ *The optimal rotation.* For the cross-moment matrix $U D V^top$ it is $V "diag"(1, det V U^top) U^top$. The paper has
  the transposes the other way round. Its formula for the distance is right.
+ *The statistic of stability.* @statistic is introduced as the k-means cost, but lacks a division of each cluster's sum
  by its size.
+ *The paper's Table 1 disagrees with itself.* The total to the nearest of five centres, which its caption names, is at most $n$ times
  the larger of one centre's within and between means.
  That allows #fixed(bounds.geometric2.nearest, digits: 1) for the second geometric method and
  #fixed(bounds.dtw.nearest, digits: 1) for DTW, where #bounds.geometric2.total_within and #bounds.dtw.total_within are
  printed. By the triangle inequality, totals to each cluster's own medoid could not exceed
  #fixed(bounds.dtw.own, digits: 1), and two rows do. This assumes that all rows share $n = 5622$ and one scale. We judge by
  the total to the own medoid.
+ *Proposition 2.1* also needs the underlying distance to be unchanged when both arguments are turned or reordered. The
  paper's own distance is.
+ *The criterion of Appendix B* scores each segment's cubic on samples outside that segment.

Two algorithms also have a weakness. Algorithm 4 never swaps the vehicles, though the distance does, and Algorithm 3 can
raise its own cost.

= What we add

A segment of an encounter need not be an event for a driver. We therefore also cut interactions around _conflicts_: places
where two paths cross or merge, and are passed within #given.max_pet s of each other. Each path is kept for #given.reach m
on either side and sampled by distance, so that a wait changes no shape. A k-means under $d$ itself clusters them#if has("primitives.pdf") [ (@primitives)]. The data
can choose $k$, as the fewest primitives that bring 90% of the conflicts within #given.tolerance m of theirs.

#picture("primitives")[Conflicts and their primitives, each with its share and a name given by a rule. Left: one real pair from
  each cluster. #if run.supplied [If the supplied data has under 20 conflicts, these are of DLR's junction.]]

#if "conflicts" in findings { finding("conflicts") } else [This run's site has too few crossings for our test of the
manoeuvres, which needs a junction.]

The package also times each conflict between the vehicles' bodies, says who yields, and replays the closest calls. The book
records benchmarks on outside data, including cases where the distance loses to a simpler rival.

= Limits

- The repeats share their recording. They show that a verdict survives another sample, and not that it holds at another site.
  The paper's vehicles met anywhere in a city.
- A repeat is much smaller than the paper's sample, so its clusters are noisier.
- The total scores all five methods by the distance that three of them minimise. It cannot show that a cluster is a manoeuvre.
- Our classes of motion and of manoeuvres come from geometric rules, and not from observers.
- The paper leaves details open, among them the DTW features and the priors of the HDP-HMM. Another reading could change the
  results of the baselines. The book lists our choices.
- A short time between two vehicles is no measure of the risk of a crash.

#set text(size: 9pt)
#bibliography(bytes(sys.inputs.references), title: "References", style: "ieee")
]

#if needed.all(name => has(name + ".csv")) { article() } else [
  This build did not run all of the chapters that the article draws on. Build without `--only` to fill it in.
]
