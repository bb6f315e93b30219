(() => {
  "use strict";
  const element = (name) => document.getElementById(`explorer-${name}`);
  const sets = JSON.parse(element("data").textContent);
  let data, paths, pixels; // Those of the set that is shown.
  const [map, scene, slider] = ["map", "scene", "time"].map(element);
  const MARKER = 16, RING = 5; // A primitive's radius on the map, and the width of its edge.
  const state = { place: 0, primitive: null, movers: [], animation: null };

  const unpack = ({ base64, unit }) => {
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    return Float32Array.from(new Int16Array(bytes.buffer), (value) => value * unit);
  };
  // An interaction is two lists of [x, y]. Each is stored with its neighbours after it.
  const interaction = (values, number) =>
    [0, 1].map((agent) =>
      Array.from({ length: data.points }, (_, point) => {
        const at = ((number * 2 + agent) * data.points + point) * 2;
        return [values[at], values[at + 1]];
      }));
  const clustering = () => data.clusterings[element("method").value][element("k").value];

  // The palette's darkest colours would not show on a dark page. Made paler, they look like others.
  const ON_DARK = { "#332288": "#9a7bff", "#882255": "#f0e442", "#555555": "#dddddd" };
  function colour(label) {
    const plain = data.colours[label % data.colours.length];
    return (document.documentElement.dataset.theme === "dark" && ON_DARK[plain]) || plain;
  }

  function project() {
    const [[left, right], [bottom, top]] = [0, 1].map((axis) => {
      const values = data.map.map((point) => point[axis]);
      return [Math.min(...values), Math.max(...values)];
    });
    const zoom = (map.width - 50) / (Math.max(right - left, top - bottom) || 1);
    return data.map.map(([x, y]) => [
      map.width / 2 + (x - (left + right) / 2) * zoom,
      map.height / 2 - (y - (bottom + top) / 2) * zoom,
    ]);
  }

  function drawMap() {
    const pen = map.getContext("2d");
    const { labels, nearest } = clustering();
    const dot = (place, radius, fill, ...rings) => {
      pen.beginPath();
      pen.arc(...pixels[place], radius, 0, 2 * Math.PI);
      if (fill) { pen.fillStyle = fill; pen.fill(); }
      // A white ring inside a black one shows in both themes.
      for (const [shade, width] of rings) { pen.strokeStyle = shade; pen.lineWidth = width; pen.stroke(); }
    };
    pen.clearRect(0, 0, map.width, map.height);
    labels.forEach((label, place) => dot(place, pixels.length > 1000 ? 3 : 5, colour(label)));
    Object.assign(pen, { font: "bold 22px sans-serif", textAlign: "center", textBaseline: "middle" });
    nearest.forEach((place, label) => {
      dot(place, MARKER, "white", [colour(label), RING]);
      pen.fillStyle = "black";
      pen.fillText(label + 1, pixels[place][0], pixels[place][1] + 1);
    });
    dot(state.place, state.primitive === null ? 10 : 22, null, ["black", 7], ["white", 3]);
  }

  function shape(name, attributes) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    return scene.appendChild(node);
  }

  function drawScene() {
    const { place, primitive } = state;
    const stored = 1 + data.neighbours[place].length;
    const layers = primitive === null
      ? Array.from({ length: element("overlay").checked ? stored : 1 },
        (_, rank) => interaction(paths, place * stored + rank))
      : [interaction(unpack(clustering().paths), primitive)];
    const scale = 84 / Math.max(data.least, ...layers.flat(3).map(Math.abs));
    scene.replaceChildren();
    state.movers = [];
    for (let rank = layers.length - 1; rank >= 0; rank--) {
      const shade = rank ? "#999" : colour(primitive ?? clustering().labels[place]);
      layers[rank].forEach((metres, agent) => {
        const path = metres.map(([x, y]) => [x * scale, -y * scale]);
        shape("polyline", { points: path.join(" "), fill: "none", stroke: shade,
          "stroke-width": rank ? 0.7 : 1.6, "stroke-dasharray": agent ? "3 1.5" : "none" });
        const mark = shape("circle", { r: rank ? 2 : 4, class: rank ? "neighbour" : "vehicle",
          fill: agent && !rank ? "currentColor" : shade, stroke: shade, "stroke-width": 1.5 });
        state.movers.push({ path, mark });
      });
    }
    const bar = Number(`1e${Math.floor(Math.log10(100 / scale))}`);
    shape("path", { d: `M-94 94h${bar * scale}`, stroke: "currentColor" });
    shape("text", { x: -94, y: 90 }).textContent = `${bar} m`;
    move();
  }

  function move() {
    const share = slider.value / 100;
    const at = share * (data.points - 1);
    const before = Math.min(Math.floor(at), data.points - 2);
    for (const { path, mark } of state.movers) {
      ["cx", "cy"].forEach((name, axis) => mark.setAttribute(name,
        path[before][axis] + (at - before) * (path[before + 1][axis] - path[before][axis])));
    }
    const [start, end] = data.times[state.place];
    // The points of a conflict are spaced by distance, so its slider is no clock.
    const text = state.primitive === null && !data.pets ? `${(share * (end - start)).toFixed(1)} s` : `${slider.value}%`;
    element("clock").textContent = text;
    slider.setAttribute("aria-valuetext", text);
  }

  function stop() {
    cancelAnimationFrame(state.animation);
    state.animation = null;
    element("play").textContent = "Play";
  }

  function play() {
    stop();
    const began = performance.now() - (slider.value % 100) * 30;
    const step = () => {
      slider.value = (performance.now() - began) / 30;
      move();
      if (slider.value < 100) state.animation = requestAnimationFrame(step);
      else stop();
    };
    element("play").textContent = "Pause";
    step();
  }

  function button(text, action) {
    return Object.assign(document.createElement("button"), { type: "button", textContent: text, onclick: action });
  }

  function describe() {
    const { place, primitive } = state;
    const [where, first, second] = data.origins[place].map((number) => data.names[number]);
    const [start, end] = data.times[place];
    const origin = `${data.ids[place]}: tracks ${first} and ${second} of ${where}, from ${start} s to ${end} s` +
      (data.pets ? `, passing ${data.pets[place]} s apart.` : ".");
    const isMember = clustering().labels[place] === primitive;
    element("about").textContent = primitive === null
      ? `Interaction ${origin} It is in cluster ${clustering().labels[place] + 1}.`
      : `The primitive of cluster ${primitive + 1}: ${clustering().words[primitive]}. ` +
        (isMember ? `Its nearest member is interaction ${origin}` : "None of its members is on the map.");
    const others = primitive === null ? data.neighbours[place] : isMember ? [[place]] : [];
    element("neighbours").replaceChildren(primitive === null ? "Nearest:" : isMember ? "Go to:" : "",
      ...others.map(([other, metres]) => button(
        `Interaction ${data.ids[other]}${metres === undefined ? "" : `, ${metres} m`}`,
        () => { choose(other); map.focus({ preventScroll: true }); })));
    [...element("primitives").children].forEach((node, label) =>
      node.setAttribute("aria-pressed", label === primitive));
  }

  function choose(place, primitive = null, animate = true) {
    Object.assign(state, { place, primitive });
    stop();
    slider.value = 0;
    drawMap();
    drawScene();
    describe();
    if (!animate) return;
    scene.scrollIntoView({ block: "nearest" }); // On a phone it lies below the map.
    if (!matchMedia("(prefers-reduced-motion: reduce)").matches) play();
  }

  function recolour(primitive = null) {
    const { weights, nearest } = clustering();
    element("primitives").replaceChildren(...weights.map((weight, label) => {
      const node = button(`Primitive ${label + 1} (${Math.round(100 * weight)}%)`,
        () => choose(nearest[label], label));
      node.style.borderLeftColor = colour(label);
      return node;
    }));
    choose(state.place, primitive, false);
  }

  function cheapest(cost) {
    const costs = pixels.map(cost);
    const least = costs.reduce((a, b) => Math.min(a, b));
    return least < Infinity ? costs.indexOf(least) : state.place;
  }

  map.onclick = (event) => {
    const x = event.offsetX * map.width / map.clientWidth;
    const y = event.offsetY * map.height / map.clientHeight;
    const away = ([u, v]) => Math.hypot(u - x, v - y);
    // Later markers are drawn on top.
    const label = clustering().nearest.findLastIndex((place) => away(pixels[place]) < MARKER + RING / 2);
    if (label >= 0) choose(clustering().nearest[label], label);
    else choose(cheapest(away));
  };
  map.onkeydown = (event) => {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!way) return;
    event.preventDefault();
    event.stopPropagation(); // The theme turns the page on the arrow keys.
    const [x, y] = pixels[state.place];
    choose(cheapest(([u, v]) => {
      const along = (u - x) * way[0] + (v - y) * way[1];
      const across = Math.abs((u - x) * way[1] - (v - y) * way[0]);
      return along > (event.shiftKey ? 50 : 0) ? along + 2 * across : Infinity;
    }));
  };
  slider.oninput = () => { stop(); move(); };
  element("play").onclick = () => (state.animation === null ? play() : stop());
  element("overlay").onchange = drawScene;
  element("method").onchange = element("k").onchange = () => { recolour(); remember(); };
  element("set").onchange = () => { load(menus()); remember(); };
  new MutationObserver(() => recolour(state.primitive))
    .observe(document.documentElement, { attributeFilter: ["data-theme"] });

  function menus() {
    return Object.fromEntries(["set", "method", "k"].map((name) => [name, element(name).value]));
  }

  // The menus are filled by this script, so it restores them after Back, and the browser does not.
  function remember() {
    history.replaceState({ ...history.state, explorer: menus() }, "");
  }

  // Fill a menu, and select the first of the preferred choices that it has.
  function offer(name, choices, ...preferred) {
    element(name).replaceChildren(...choices.map((text) => new Option(text)));
    element(name).value = preferred.find((text) => choices.includes(text)) ?? choices[0];
  }

  function load(wanted) {
    offer("set", Object.keys(sets), wanted.set);
    data = sets[element("set").value];
    [paths, pixels, state.place] = [unpack(data.paths), project(), 0];
    offer("method", Object.keys(data.clusterings), wanted.method);
    offer("k", Object.keys(Object.values(data.clusterings)[0]), wanted.k, String(data.k));
    element("count").textContent =
      `The first two MDS coordinates of ${pixels.length < data.total ? pixels.length.toLocaleString("en") + " of" : "all"} ` +
      `${data.total.toLocaleString("en")} ${element("set").value.toLowerCase()}.`;
    recolour();
  }

  load(history.state?.explorer ?? {});
})();
