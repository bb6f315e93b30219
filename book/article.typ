// The replication article. Every number and verdict is read from a build's results.
// Its argument is about the default run, and is set only if that run meets all of premises.csv.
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
#let capital(text) = upper(text.first()) + text.slice(text.first().len())
#let name-of(method) = capital(run.names.at(method))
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
#let picture(name, caption, width: 100%) = if has(name + ".pdf") {
  [#figure(image("/" + name + ".pdf", width: width), caption: caption, placement: auto) #label(name)]
}
#let see(name) = if has(name + ".pdf") [ (#ref(label(name)))]

#let title = "[Re] Robust Unsupervised Learning of Temporal Dynamic Interactions: a partial replication"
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
    [*This run*], if run.is_default [The default parameters and data.] else [*Not the default run.*
      Its tables, figures and verdicts are for #run.changed.map(raw).join([, ]). The article's argument is about
      the default run, and is left out.],
  )
})

#let needed = ("claims", "findings", "premises", "numbers", "table1", "table1_context", "figure5", "table1_bounds")
#let article() = [
#let findings = by("id", "findings")
#let remarks = by("id", "remarks")
#let claims = rows("claims")
#let numbers = by("id", "numbers")
#let argued = run.is_default and rows("premises").all(row => row.verdict == "holds")
#let data = if run.supplied [the supplied data] else if given.data == "urban" [the junction] else [the motorway]
#let main = if run.supplied [the supplied data] else [the junction]

// A number of the run: its median over the repeats, and with `range` their middle 80% too.
#let n(id, digits: 2) = fixed(numbers.at(id).median, digits: digits)
#let range(id, digits: 2) = {
  let (low, median, high) = ("low", "median", "high").map(end => fixed(numbers.at(id).at(end), digits: digits))
  [#median (#low to #high)]
}
#let measured(id) = numbers.at(id).median != ""
#let count(id) = if measured(id) { grouped(int(float(numbers.at(id).median))) }
#let percent(id) = if measured(id) [#int(calc.round(100 * float(numbers.at(id).median)))%]
// Both texts are worked out in every run, so that a number with an unknown name is always an error.
#let either(argument, plain) = if argued { argument } else { plain }
// Any other run states those findings whose premises it meets, with its own numbers.
#let found(..ids) = for id in ids.pos().filter(id => id in findings) [
  *#findings.at(id).sentence* #findings.at(id).evidence #parbreak()
]
#let titled(argument, plain) = heading(level: 2, either(argument, plain))

#heading(numbering: none)[Abstract]

Guha and colleagues compare pairs of vehicle paths by a Procrustes distance, and cluster them into typical pairs
called primitives. We rebuilt their methods from the text, and ran them on other traffic, since we had neither
their code nor their data.
#either[
  The replication is partial. Their method makes tighter clusters than their two baselines, by factors of
  #n("dtw_nearest_main", digits: 1) to #n("coefficients_main", digits: 1). They print about twenty, which their own table contradicts, and which
  our data could not give: shuffled labels reach only #n("random_main", digits: 1). The method wins because it aligns the pairs and measures them in
  metres, and baselines that are made to do the same catch up at our junction. On their segments of encounters, their three algorithms tie once
  the two vehicles may be swapped. At the junction and at the paper's $k = 5$, however, the clusters are only bands of the gap between the
  vehicles. When we cut the same tracks around the places where paths cross or merge, the same distance recovers the junction's manoeuvres,
  mainly because each vehicle then has its own window of time. These manoeuvres are pairs of routes, and the distance does not see their timing:
  vehicles that never met give them as well. We also show that the paper's statistic of stability levels off for random labels too.
][
  This copy gives the tables, figures and verdicts of one run, and those of our findings that it bears out.
  #if run.is_default [It does not meet every premise of our argument, which is therefore left out.]
]

= Introduction

A recording of traffic holds thousands of moments in which two vehicles are near each other. Whoever tests an
automated car, or studies a junction, would like a short list of the kinds of thing that happen in them. The paper
@guha2020 asks how to learn that list with no labels and no model of the drivers, and how to tell a good list from a bad
one. Its answer to both is a distance between two pairs of paths, which ignores where they are, which way they face and
which vehicle is called the first#see("method_overview").

We ask whether the methods can be rebuilt from the text, whether the findings carry over to other traffic, and what
causes each result. For that last question we change one thing at a time, and see whether the result goes. We follow the
preprint, and have not read the journal version @guha2022. A finding that fails here may still be true of the paper's
data. This article is the short form of an executable book, and one command makes both from the same results.

#picture("method_overview", width: 92%)[The paper's method, on real cars at DLR's junction. The thirty pieces that are
  clustered here are only an example.]

= Related work

The paper belongs to a line of work on driving encounters. Earlier studies clustered whole encounters by features that
autoencoders learn @li2018 @wang2018encounters, or cut them into pieces with a Bayesian model and clustered those by
dynamic time warping @wang2018. Traffic safety has another unit, the _conflict_ of two paths that cross or merge
@rahmani2024, and we borrow it below.

Its tools have a history too. Lloyd's k-means has been run under a Procrustes distance to cluster body shapes @vinue2016,
also in a trimmed form that withstands outliers @cuesta1997. For curves, it is known that the choice of basis changes what
k-means finds in their coefficients @tarpey2007, which bears on one of the paper's baselines.

A clustering is hard to judge without a yardstick. One can hold it against data that has no clusters @tibshirani2001, or
against random clusterings of the same data @akhanli2020, and we do both. Stability alone is not enough, since in large
samples k-means is stable whenever its objective has one minimum, clusters or none @bendavid2006. We read these works in
abstract only.

= The method

*Interactions.* An _encounter_ is a stretch of at least #given.min_duration s in which two vehicles stay under
#given.radius m apart. The paper cuts it into segments, or _interactions_, where a cubic in time stops fitting, or where the
hidden state of a sticky hierarchical Dirichlet process hidden Markov model (HDP-HMM) changes @fox2011. This run uses the
segmentation #raw(given.segmentation), and resamples each piece to #given.n_points points.

*The distance.* Slide and turn one pair of paths onto another, and measure what is left. For pairs $f = (f_1, f_2)$ and $g$
over a time from 0 to 1, with $O$ a rotation, $c$ a shift and $sigma$ either order of the vehicles,
$ d(f, g)^2 = min_(O, c, sigma) sum_(i=1)^2 integral_0^1 norm(f_i (t) - O g_(sigma(i)) (t) - c)^2 dif t. $
The best rotation has a closed form @kabsch1976, and $d$ is in metres.
#if given.separation_weight != 1 [This run departs from that: it weights the vehicles' mean separation by
#given.separation_weight.]

*Clustering.* The aim is $k$ primitives $Gamma_j$ that minimise $sum_i min_j d(f_i, Gamma_j)^2$, and the paper has three
algorithms for it. _MDS_ (multidimensional scaling) places the interactions in $beta$ dimensions so as to keep their distances,
and runs k-means there. The _first geometric_ method aligns all interactions to one of them and runs k-means, and the _second_
aligns each cluster to its own first member. Two baselines ignore $d$. They run k-means on the _spline coefficients_ of the
paths, or on the cost tables of dynamic time warping (_DTW_), which we follow as far as we know it @wang2018. Here
$k = #given.k$ and $beta = #given.beta$. A clustering's _total_ is the sum of squared distances to the clusters' medoids, with
the largest distance scaled to 1. Lower is tighter.

*Stability.* For $n$ interactions in clusters $C_j$, the paper follows
$ S = 1 / (2 n) sum_(j=1)^k sum_(f, g in C_j) d(f, g)^2 $ <statistic>
over a grid of settings, and calls a method stable where $S$ is flat. It also proposes to compare two sets of primitives by
the least work that carries the shares $a$ of one onto the shares $b$ of the other. That is the Wasserstein distance of order
$r >= 1$:
$ W_r^r = min_pi sum_(i, j) pi_(i j) d(Gamma_i, Gamma'_j)^r, quad sum_j pi_(i j) = a_i, quad sum_i pi_(i j) = b_j. $

= Data, and how a claim is judged

The paper has 1,400 encounters from the Safety Pilot programme in Ann Arbor, cut into 5,622 interactions. We use
DLR's recordings of a signalised junction in Braunschweig @dlr_urban and of a motorway nearby @dlr_highway, thinned to
10 Hz.#if run.supplied [ In this run, the supplied data takes the junction's place.] #remarks.scope.text
To recompute the paper's table and figures, we take #grouped(run.encounters) encounters of #data, which give
#grouped(run.interactions) interactions.

#if measured("n_encounters_highway") [
  One sample can mislead, so we repeat each test on up to #given.n_repeats small draws. They come from three kinds of traffic:
  #main (#count("n_interactions_main") interactions), its part in which both vehicles move (#count("n_interactions_moving")),
  and the motorway (#count("n_interactions_highway"), from #count("n_encounters_highway") encounters among
  #count("n_tracks_highway") vehicles). Encounters that are close in time share vehicles, so a draw takes them from about half
  of ten blocks of time, and has new seeds.
] else [This run makes no repeats.]
A claim _holds_ if at least 80% of the repeats pass, and holds _partly_ if as many pass a weaker test. Otherwise it _does not
hold_ if 80% fail. We _cannot tell_ if the repeats are split, or if a control, such as shuffled labels, does as well. Under five
repeats, it is _not tested_. The thresholds are ours, and we set them knowing the default run's results. We judge the algorithms
as printed and with one start, but for the corrected rotation and criterion of @wrong. The tests of stability keep the best of
#given.n_init starts. A number from the repeats is their median, and brackets hold their middle 80%. We compare two labellings
by the adjusted Rand index (ARI) or the adjusted mutual information (AMI), which are 1 for a perfect match and corrected for
chance @vinh2010.

= Results

#titled[The paper's Table 1 replicates in part][The paper's Table 1]

#let block-of(label, found) = {
  let unit = float(found.first().total_within)
  (table.cell(colspan: 8, emph(label)),) + found.map(row => (
    name-of(row.method), fixed(row.total_within),
    if unit > 0 { fixed(float(row.total_within) / unit) } else [–],
    if "total_nearest" in row and float(found.first().total_nearest) > 0 {
      fixed(float(row.total_nearest) / float(found.first().total_nearest))
    } else [–],
    ..("largest_within", "smallest_within", "largest_between", "smallest_between").map(
      column => fixed(row.at(column, default: ""), digits: 4),
    ),
  ))
}
#figure(
  ruled(
    (auto,) + (1fr,) * 7, (left,) + (right,) * 7,
    ([Method], [Total], [Over MDS], [Nearest, over MDS], [Within, largest], [Within, smallest], [Between, largest], [Between, smallest]),
    block-of([Ours: #grouped(run.interactions) interactions of #data, k = #given.k],
      rows("table1") + (by("method", "table1_context").random,)),
    block-of([The paper's, quoted: 5,622 interactions in Ann Arbor, k = 5], rows("table1_paper")),
  ),
  caption: [Our Table 1 beside the paper's. _Within_ is the mean squared distance from a cluster's members to its
    medoid, and _between_ that from all others, for the largest and the smallest cluster. The two halves have different
    scales, so compare the column "Over MDS". Ours is one sample, with the best of #given.n_init starts, and its total is to
    each interaction's own medoid, or else to the _nearest_. Shuffled labels know nothing, and so are its ceiling.],
  placement: auto,
) <table1>

@table1 repeats the paper's main experiment on one sample#if has("figure1.pdf") [, and @figure1 gives its silhouettes].
#either[
  The paper's text calls the two baselines the worst methods, and that carries over: all three algorithms make tighter clusters. That
  is so in all three kinds of traffic, and at the junction in #count("passed_baselines") of #count("repeats_baselines") repeats.
  But the margins do not carry over. Spline coefficients have #range("coefficients_main", digits: 1) times the total of MDS and DTW
  #range("dtw_main", digits: 1), where the paper has 21 and 19. By the total's other reading, to the nearest centre (@wrong), they have
  only #n("coefficients_nearest_main", digits: 1) and #n("dtw_nearest_main", digits: 1). The second geometric method, which the paper has at 26, is at
  #range("geometric2_main").

  A lead also has a ceiling. Shuffled labels have only #range("random_main", digits: 1) times the total of MDS
  here, and #n("random_highway", digits: 1) on the motorway. So on our data, and at the paper's $k$, no method could be twenty times as loose, and the paper's
  ratios could not have come back.

  Why do the baselines lose? We changed their features a step at a time#see("baselines"). The coefficients record where a pair is
  and which way it faces. Centring, turning and ordering each pair takes them to #n("steps_ordered_main", digits: 1) times the
  total of MDS. What is left is the basis $1, t, t^2, t^3$, in which near paths can have far coefficients. In an orthonormal basis
  they reach #n("steps_orthonormal_main"), though that basis alone leaves #n("steps_orthonormal_alone_main", digits: 1). DTW, as we
  read it, divides each table by its largest entry, and so forgets the metres. Without that division it reaches
  #n("steps_tables_in_metres_main"). On the motorway the coefficients reach only #n("steps_orthonormal_highway"), and the tables
  need one more rule: listing the leader first takes them from #n("steps_tables_in_metres_highway") to #n("steps_tables_ordered_highway"). What the distance is worth is that it needs no such rules.
][#parbreak() #found("baselines", "geometric2", "extremes")]

#picture("baselines")[The baselines' totals over that of MDS, as their features are changed a step at a time. A dot is one draw,
  and the black bar is their median.]

#titled[On segments, the three algorithms tie][The order of the vehicles]

The distance tries both orders of the two vehicles. The alignment inside the geometric methods, as printed, tries one#see("order").
#either[
  The paper ranks MDS first, and on the motorway it seems to be right: the geometric methods have #n("order_geometric1_highway") and
  #n("order_geometric2_highway") times its total. But to them a car that follows another is one scene if the file lists the leader first,
  and another if it does not. With the swap they have #n("geometric1_swap_highway") and #n("geometric2_swap_highway"), and with the
  leader listed first #n("order_geometric1_leader_highway") and #n("order_geometric2_leader_highway"). At the junction, even the
  printed forms are close. MDS is the tightest by both readings of the total in only #count("passed_ranking") of
  #count("repeats_ranking") repeats, though it keeps a narrow lead on the whole sample. With the swap, the other two have
  #n("geometric1_swap_main") and #n("geometric2_swap_main"). This tie is for segments only. On the conflicts of @conflicts, the second
  geometric method has #range("geometric2_swap_conflicts") times the total of MDS even with the swap, and the first
  #n("geometric1_swap_conflicts").
][#parbreak() #found("ranking")]

#picture("order")[The geometric methods' totals over that of MDS, when only the order of the two vehicles changes. A dot is one
  draw, and the black bar is their median.]

#titled[Five clusters of segments are bands of the gap][What the clusters of segments are]

A low total does not show that there are clusters to find. @figure2 shows what MDS finds, as the paper's Figure 2 does.
#either[
  The primitives differ mainly in how far apart the two vehicles are. The clusters explain #percent("gaps_mds_main") of the variance
  of that gap, and five equal bins of it, which know nothing of motion, have only #range("gap_main") times the total of MDS. The
  gap outweighs the motion because the distance knows only metres. If it is given no weight, the share that k-means explains falls
  from #percent("gaps_kmeans_main") to #percent("gaps_kmeans_without_gap_main"). All this is at $k = 5$. More clusters hold more than the gap: at
  $k = 15$ its bins have #range("gap_k15_main", digits: 1) times the total of MDS#see("totals_by_k").

  Nor do the bands have natural borders. At no $k$ that we tried is there a valley between all the clusters: the busiest border is always at
  least as crowded as the middle of a cluster beside it. That test is strict, and the junction's #count("n_conflicts") conflicts fail it too. At
  $k = 5$, the clusters of two halves of the traffic agree with an ARI of #range("real_ari_main"). A Gaussian cloud with the segments' mean and
  covariance has no clusters, and gets #range("cloud_ari_main")#see("clouds"), but that comparison depends on $k$. None of the five descriptions that the paper
  reads from its own clusters recurs reliably over the repeats (@verdicts). This finding is about the junction. On the motorway, bins of the gap have
  #n("gap_highway", digits: 1) times the total of MDS.
][#parbreak() #found("gap", "figures", "rule")]

#picture("figure2", width: 92%)[The three most typical interactions of each MDS cluster on #data, as in the paper's Figure 2. One
  vehicle is solid and the other dashed, and a square is one that stands. Each panel has its own scale.]
#picture("totals_by_k", width: 80%)[The total of each method against $k$ on #main, beside equal bins of the gap and shuffled labels. Each
  point is the median of a few draws.]
#picture("clouds")[How well clusters come back on the other half of the traffic, beside a simulated cloud that has none. A dot is one
  split, and the black bar is their median.]

#titled[Around conflicts, the same distance finds pairs of routes][Conflicts] <conflicts>

A segment of an encounter need not be an event for a driver. We therefore also cut interactions around _conflicts_: places where two
paths cross or merge, and are passed within #given.max_pet s of each other. Each path is kept for #given.reach m on either side and
sampled by distance, so that a wait changes no shape. A k-means under $d$ itself clusters them#see("primitives"). It can take as $k$
the fewest primitives that bring 90% of the conflicts within #given.tolerance m of theirs. We chose the default tolerance with our
sites in view, so none of them is held out.

#either[
  The junction has only #count("n_conflicts") conflicts, and they form #count("chosen_k") primitives. A rule that plays no part in the
  clustering classes #count("n_classed") of them by the arms on which the vehicles enter and leave. The clusters agree with these
  manoeuvres at an AMI of #n("ami_kmeans"). And unlike the bands, they come back: at $k = 5$ two halves agree at
  #range("real_ari_conflicts"), and those of their cloud at #range("cloud_ari_conflicts").

  Both the unit and the method matter. For the #count("n_unit_conflicts") pairs that have both a conflict and an encounter, we kept the distance, the
  algorithm and $k$. Their conflicts give #n("unit_conflicts"), and their segments #n("unit_segments"). Even the one segment in which the
  first vehicle passes the place gives only #n("unit_passing"). On the same conflicts, MDS gets #n("ami_mds") and the paper's baselines
  #n("ami_coefficients") and #n("ami_dtw"), but coefficients in a fixed frame and order get #n("ami_ordered_coefficients"),
  and three plain angles #n("ami_angles"). A recorded benchmark on 1,310 pairs at a junction in Lyft's data, with the labels of Rahmani
  and colleagues @rahmani2024, has the same pattern: 0.93 on conflicts against 0.02 on segments, with 0.81 for the ordered coefficients
  and 0.84 for the angles.

  Most of the gain over segments comes from giving each vehicle its own window of time. We cut the conflicts out again in four ways. One window for both
  vehicles gives #n("window_shared_by_time") if it is sampled in time, and #n("window_shared_by_distance") by distance. A window for each, in which it drives
  its own stretch, gives #n("window_own_by_time") and #n("window_own_by_distance"). But then a path no longer says when the other vehicle came. We shifted
  each track by a random time of its own, found the conflicts again, and left out the pairs that had a real one. Among these vehicles that never met, the
  AMI is #range("ami_never_met"). So conflicts recover pairs of routes, and do not see timing.
][#found("conflicts")]

#picture("primitives")[Conflicts and their primitives, each with its share and a name given by a rule. Left: one real pair from
  each cluster. #if run.supplied [If the supplied data has under 20 conflicts, these are of DLR's junction.]]

#titled[Stability needs another test][Stability]

The paper calls a method stable where @statistic is flat#if has("figure4.pdf") [, and @figure4 and @figure5 recompute its grids]. But
that statistic falls like $1 slash k$ for equal groups, and so levels off for random labels too#see("stability_printed"). We therefore
ask each of the paper's claims about stability to pass on the clusters themselves as well.
#either[
  As the paper says, at large $k$ the dimension of MDS hardly matters, and DTW is as stable in $k$ as MDS. @verdicts has the rest.

  The paper's other proposal can assess stability, with care. We fitted six planted clusters to two simulated samples. Matched one to one, their
  primitives move #n("planted_traffic_primitives_moved") m, and yet $W_2$ is #n("planted_traffic_wasserstein", digits: 1) m, because
  a chance share $s$ that travels $L$ metres adds $L sqrt(s)$. In $W_1$ it adds only $L s$. So $W_1$ tells planted clusters from a
  cloud in #count("passed_assess_stability_1_mean") of #count("repeats_assess_stability") repeats, and $W_2$ in
  #count("passed_assess_stability_2_mean").

  It compares methods only in part. To tell two apart, their primitives must lie farther apart than either moves between halves of the
  traffic. With each cluster's Procrustes mean as its primitive, MDS moves #n("mds_traffic_wasserstein_1_means", digits: 1) m. It lies
  #n("mds_coefficients_wasserstein_1_means", digits: 1) and #n("mds_dtw_wasserstein_1_means", digits: 1) m from the baselines, but only
  #n("mds_geometric1_wasserstein_1_means", digits: 1) and #n("mds_geometric2_wasserstein_1_means", digits: 1) m from the geometric methods, so it does not tell
  the paper's three apart. Nor can it rank methods by stability. The means of shuffled labels all fall near the overall mean, and move only
  #n("random_traffic_wasserstein_1_means", digits: 1) m: like the paper's statistic, it rewards labels that mean nothing. One member as the primitive is no
  cure, since DTW's then move #n("dtw_traffic_wasserstein_1", digits: 1) m by themselves, and lie #n("mds_dtw_wasserstein_1", digits: 1) m from those of MDS.
][#parbreak() #found("grids", "assess_stability", "compare_algorithms")]
Our verdicts on the Wasserstein distance use order 1 and the clusters' means. The paper allows both, and we chose them after seeing the
alternatives.

#picture("stability_printed")[The paper's statistic against $k$, beside random labels with the same cluster sizes. These
  show how much of it the sizes alone explain. Lines are means over $beta$ or $gamma$, and bands their range.]

= What is wrong as printed <wrong>

These do not depend on our data, and none touches the paper's central idea. Some may be misprints that never reached its
code. The book shows each by running it.

#let bounds = by("method", "table1_bounds")
+ *The paper's Table 1 disagrees with itself.* Its total may be to each interaction's own medoid, as its heading suggests, or to the
  nearest, as its caption says. Neither can be over twice the total to any one centre, and the table's means put that at no more than
  #fixed(bounds.dtw.nearest, digits: 1). So no total can exceed #fixed(bounds.dtw.own, digits: 1), and three of the five do. This assumes
  that all rows share $n = 5622$ and one scale. As we cannot tell which total is meant, a verdict needs both.
+ *The statistic of stability.* @statistic is introduced as the k-means cost, but lacks a division of each cluster's sum
  by its size.
+ *The optimal rotation.* For the cross-moment matrix $U D V^top$ it is $V "diag"(1, det V U^top) U^top$. The paper has
  the transposes the other way round. Its formula for the distance is right.
+ *Proposition 2.1* also needs the underlying distance to be unchanged when both arguments are turned or reordered. The
  paper's own distance is.
+ *The criterion of Appendix B* scores each segment's cubic on samples outside that segment.

Two algorithms also have a weakness. Algorithm 4 never swaps the vehicles, though the distance does, and Algorithm 3 can
raise its own cost.

= Discussion

#either[
  The paper's central idea survives. A distance that aligns two pairs of paths is easy to rebuild, needs no rule for the frame or the order, and can score
  any method's clusters. On segments, its three algorithms tie once the vehicles may be swapped, though on conflicts
  they do not. What the clusters mean depends on the unit. Five clusters of segments sort pairs by their gap, and those of
  conflicts by their routes.

  *What differs from the paper, and why.* Its clusters look ten times tighter than ours: its mean squared distance within is 0.0019 of the
  largest, and ours #n("within_none0", digits: 3). Since one extreme pair sets that scale, we added simulated glitches, in which both
  vehicles jump by 200 to 1,000 m. One in 200 takes ours to #n("within_glitch5", digits: 4), and the second geometric method to
  #n("geometric2_glitch5", digits: 1) times the total of MDS. So a few faults of position could explain the paper's scale. They do not
  explain its ratios of about twenty, which no share of glitches up to 4% came near, and which belong to the three totals that its own
  table rules out. We cannot know that its data holds such faults. Its traffic differs too. Its vehicles met anywhere in a city, while most
  of our pairs include one that stands, so its segments may well have clusters where ours have none.

  *Advice.* For those who would use the method:
  + To find pairs of routes, cut around conflicts, and take timing from the members' own times. If you need segments, give the gap less weight.
  + Let the alignment swap the vehicles. Even then, do not count on the second geometric method to match MDS.
  + Trim. With 2% of glitches, k-means made the other interactions' total #n("harm_kmeans_glitch20", digits: 1) times as large.
    Leaving the farthest 5% out of each mean held that to #n("harm_trimmed_glitch20").
  + Do not read a low total or a flat statistic as a sign of clusters. Fit again on other traffic, beside a cloud that has none.
  + Rank methods' stability by the agreement of their labels, and never by a Wasserstein distance alone. Read that beside each method's own noise,
    and beside shuffled labels.

][]
*Limits.* The repeats share their recording, so they show that a verdict survives another sample, and not that it holds at another site.
A repeat is much smaller than the paper's sample, and its clusters are noisier.
#if measured("n_verdicts_alike") [We judged the #count("n_verdicts_again") claims about the clusters' quality under five conditions: as printed, on
the whole sample, with our repairs, and in the two other kinds of traffic. The verdict is the same under all five for #either[only ][]#count("n_verdicts_alike")
of them (the book's Table U2).]
The total scores all five methods by the distance that
three of them minimise. Our classes of motion and of manoeuvres come from geometric rules, which suits a method that compares geometry.
On two public sets whose labels no such rule made, the distance ties with simpler rivals or loses to them, in the book's recorded benchmarks. The paper leaves details
open, among them the DTW features and the priors of the HDP-HMM, and another reading could change the baselines' results.

#place.flush()
#{
  set text(size: 9pt)
  bibliography(bytes(sys.inputs.references), title: "References", style: "ieee")
}

#pagebreak()
#heading(numbering: none)[Appendix: the verdicts, and the paper's other figures]

#remarks.tally.text @verdicts lists them. The book's report adds each claim's rule and control.
#if has("figure3.pdf") [The two claims about peaks and a plateau are read from the paper's Figure 3, which @figure3 recomputes.]

#figure(
  ruled(
    (1fr, auto, 2.6fr), left, ([Claim], [Verdict], [What we measure]),
    claims.map(row => (row.short, badge(row.verdict), text(size: 8pt, row.ours))),
  ),
  caption: [The paper's claims, and our verdicts.],
) <verdicts>

#picture("figure1", width: 90%)[Silhouettes of the five methods on #data, as in the paper's Figure 1. A value near 1 is an
  interaction that is well placed, and a negative one is nearer to another cluster than to its own.]
#picture("figure3", width: 90%)[Distances to each cluster's mean and typical interaction on #data, as in the paper's Figure 3. The two
  left columns count the cluster's members, and the two right ones all interactions.]
#picture("figure4", width: 90%)[The paper's statistic of stability for MDS on #data, as in its Figure 4. Each panel has its own colour
  scale.]
#picture("figure5")[The paper's statistic of stability on #data, as in its Figure 5. Panel (c) gives each interaction to
  the nearest DTW primitive. Each panel has its own colour scale.]
]

#if needed.all(name => has(name + ".csv")) { article() } else [
  This build did not run all of the chapters that the article draws on. Build without `--only` to fill it in.
]
