// One interaction is turned about the centre that it shares with another. Lengths are in metres.
(() => {
  const part = (name) => document.getElementById(`dial-${name}`);
  const { fixed, other, tied, colours } = JSON.parse(part("data").textContent);
  const [scene, curve, angle, swap] = ["scene", "curve", "angle", "swap"].map(part);
  const CLOSE_ENOUGH = 0.05;  // The reading has one decimal.

  function moved(degrees, swapped) {
    const cos = Math.cos(degrees * Math.PI / 180), sin = Math.sin(degrees * Math.PI / 180);
    const paths = swapped ? [other[1], other[0]] : other;
    return paths.map((path) => path.map(([x, y]) => [cos * x - sin * y, sin * x + cos * y]));
  }

  // The plain distance: squared gaps, averaged over the moments and summed over the vehicles.
  function left(degrees, swapped) {
    let total = 0;
    moved(degrees, swapped).forEach((path, vehicle) => path.forEach(([x, y], moment) => {
      const [u, v] = fixed[vehicle][moment];
      total += (x - u) ** 2 + (y - v) ** 2;
    }));
    return Math.sqrt(total / fixed[0].length);
  }

  // Its square is a constant less a cosine of the angle, so four readings give the lowest point.
  function bestTurn(swapped) {
    const squared = (degrees) => left(degrees, swapped) ** 2;
    const degrees = Math.atan2(squared(-90) - squared(90), squared(180) - squared(0)) * 180 / Math.PI;
    return { degrees, swapped, metres: left(degrees, swapped) };
  }

  const turns = [false, true].map(bestTurn);
  const best = turns[1].metres < turns[0].metres ? turns[1] : turns[0];
  const reach = Math.max(...[fixed, other].flat(2).map(([x, y]) => Math.hypot(x, y)));
  const onScreen = ([x, y]) => [140 * x / reach, -140 * y / reach];
  const line = (points, look) => `<polyline points="${points.join(" ")}" fill="none" ${look}/>`;

  function arrows(paths, colour) {
    return paths.map((path, vehicle) => {
      const points = path.map(onScreen), [x, y] = points.at(-1), [u, v] = points.at(-2);
      const heading = Math.atan2(y - v, x - u) * 180 / Math.PI;
      return line(points, `stroke="${colour}" stroke-width="3" stroke-dasharray="${vehicle ? "7 3" : "none"}"`)
        + `<path d="M8 0 -6 5 -3 0 -6 -5Z" transform="translate(${x} ${y}) rotate(${heading})"
            stroke="${colour}" stroke-width="1.5" fill="${vehicle ? "white" : colour}"/>`;
    }).join("");
  }

  function drawScene(paths) {
    const ties = paths.flatMap((path, vehicle) => tied.map((moment) =>
      line([path[moment], fixed[vehicle][moment]].map(onScreen), 'stroke="#888"')));
    scene.innerHTML = ties.join("") + arrows(fixed, colours[0]) + arrows(paths, colours[1]);
  }

  const angles = Array.from({ length: 181 }, (_, step) => 2 * step - 180);
  const readings = [false, true].map((swapped) => angles.map((degrees) => left(degrees, swapped)));
  const top = 10 * Math.ceil(Math.max(...readings.flat()) / 10);
  const onChart = (degrees, metres) => [162 + degrees * 2 / 3, 190 - 155 * metres / top];
  const label = ([x, y], text, anchor) => `<text x="${x}" y="${y}" text-anchor="${anchor}">${text}</text>`;

  function drawCurve(degrees, swapped, metres) {
    const curves = readings.map((values, order) => line(
      values.map((value, step) => onChart(angles[step], value)),
      order === Number(swapped) ? `stroke="${colours[1]}" stroke-width="2.5"` : 'stroke="#8888"',
    ));
    const [x, y] = onChart(degrees, metres);
    curve.innerHTML = [
      label([162, 16], "What is left at each angle", "middle"),
      line([onChart(-180, top), onChart(-180, 0), onChart(180, 0)], 'stroke="#888"'),
      ...[0, top / 2, top].map((tick) => label([37, onChart(0, tick)[1] + 4], `${tick} m`, "end")),
      ...[-180, -90, 0, 90, 180].map((tick) => label([onChart(tick, 0)[0], 208], `${tick}°`, "middle")),
      ...curves,
      `<circle cx="${x}" cy="${y}" r="5" fill="currentColor"/>`,
    ].join("");
  }

  function remark(metres, swapped) {
    if (metres < best.metres + CLOSE_ENOUGH) return "Nothing does better: this is the distance.";
    if (metres < turns[Number(swapped)].metres + CLOSE_ENOUGH) return "No turn does better. Try the other order.";
    return "";
  }

  function show() {
    const degrees = angle.valueAsNumber, metres = left(degrees, swap.checked);
    drawScene(moved(degrees, swap.checked));
    drawCurve(degrees, swap.checked, metres);
    part("turned").textContent = `${swap.checked ? "Swapped and turned" : "Turned"} by ${Math.round(degrees)}°,`;
    part("metres").textContent = `${metres.toFixed(1)} m`;
    part("remark").textContent = remark(metres, swap.checked);
  }

  function bearing(event) {
    const box = scene.getBoundingClientRect();
    const x = event.clientX - box.left - box.width / 2, y = box.top + box.height / 2 - event.clientY;
    return Math.atan2(y, x) * 180 / Math.PI;
  }

  let grip = 0;  // The pair's angle less the pointer's, which stays the same through a drag.
  scene.addEventListener("pointerdown", (event) => {
    scene.setPointerCapture(event.pointerId);
    grip = angle.valueAsNumber - bearing(event);
  });
  scene.addEventListener("pointermove", (event) => {
    if (!scene.hasPointerCapture(event.pointerId)) return;
    angle.value = (grip + bearing(event) + 900) % 360 - 180;
    show();
  });
  // The slider's own step is fine enough to hold the best angle, and too fine for a key.
  angle.addEventListener("keydown", (event) => {
    const degrees = { ArrowLeft: -2, ArrowDown: -2, ArrowRight: 2, ArrowUp: 2 }[event.key];
    if (!degrees || event.altKey || event.metaKey) return;
    event.preventDefault();
    angle.valueAsNumber += degrees;
    show();
  });
  part("best").addEventListener("click", () => {
    angle.value = best.degrees;
    swap.checked = best.swapped;
    show();
  });
  for (const control of [angle, swap]) control.addEventListener("input", show);
  addEventListener("pageshow", show);  // After Back, the browser restores the controls by itself.
  document.getElementById("dial").hidden = false;
  show();
})();
