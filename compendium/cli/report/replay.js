// Draws and plays each figure.replay. Positions are metres over `scale`, from the middle of its view.
for (const figure of document.querySelectorAll(".replay")) {
  const { half, scale, start, step, still, arrival, last, agents, ghost } = JSON.parse(figure.dataset.scene);
  const [view, button, slider] = ["svg", "button", "input"].map((tag) => figure.querySelector(tag));
  const add = (name, attributes, parent = view) => {
    const node = document.createElementNS(view.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    return parent.appendChild(node);
  };
  // A rectangle to scale, with an arrow at its front. A dot if the heading is not known.
  const outline = ({ length, width, role }) => {
    const [x, y] = [length / 2, width / 2];
    return role.endsWith("dot") ? `M${-y} 0a${y} ${y} 0 1 0 ${width} 0a${y} ${y} 0 1 0 ${-width} 0`
      : `M${x} ${y}H${-x}V${-y}H${x}ZM${x - y} ${y}L${x} 0L${x - y} ${-y}`;
  };
  const place = (node, pose) => {
    node.style.display = pose ? "" : "none";
    if (pose) node.setAttribute("transform", `translate(${pose[0]} ${-pose[1]}) rotate(${-pose[2]})`);
  };
  const poseAt = (agent, frame) => agent.poses[frame - agent.from];

  view.setAttribute("viewBox", `${-half} ${-half} ${2 * half} ${2 * half}`);
  for (const { role, poses } of agents) {
    add("polyline", { class: role, points: poses.map(([x, y]) => `${x},${-y}`).join(" ") });
  }
  const bodies = agents.map((agent) => add("path", { class: `body ${agent.role}`, d: outline(agent) }));
  agents.forEach((agent, number) => {
    add("title", {}, bodies[number]).textContent = agent.name;
  });
  place(add("path", { class: `ghost ${ghost.role}`, d: outline(ghost) }), ghost.poses[0]);
  const [edge, type] = [0.94 * half, { "font-size": half / 10 }];
  const [digit, power] = (scale * half / 2).toExponential(9).split("e");
  const metres = Number(`${[5, 2, 1].find((round) => round <= digit)}e${power}`);
  add("path", { d: `M${-edge} ${edge}h${metres / scale}`, stroke: "#222", "stroke-width": 2 });
  add("text", { x: -edge, y: 0.9 * half, ...type }).textContent = `${metres} m`;
  const clock = add("text", { class: "clock", x: -edge, y: -0.86 * half, ...type });

  const caption = add("text", { class: "moment", x: edge, y: -0.86 * half, "text-anchor": "end", ...type });
  const moments = { [arrival]: "next arrives", [still]: "closest moment" };

  let animation = null;
  let untouched = true; // The still is the closest moment, but the first play shows the approach too.
  function show(frame) {
    slider.value = frame;
    agents.forEach((agent, number) => place(bodies[number], poseAt(agent, frame)));
    clock.textContent = `${(start + frame * step).toFixed(1)} s`;
    caption.textContent = moments[frame] ?? "";
    slider.setAttribute("aria-valuetext", `${clock.textContent} ${caption.textContent}`.trim());
  }
  function stop() {
    cancelAnimationFrame(animation);
    animation = null;
    button.textContent = "Play";
  }
  function play() {
    const from = untouched || slider.valueAsNumber === last ? 0 : slider.valueAsNumber;
    untouched = false;
    const began = performance.now();
    const advance = () => {
      const frame = Math.min(from + Math.floor((performance.now() - began) / 1000 / step), last);
      show(frame);
      if (frame < last) animation = requestAnimationFrame(advance);
      else stop();
    };
    button.textContent = "Pause";
    advance();
  }
  button.onclick = () => (animation === null ? play() : stop());
  slider.oninput = () => { untouched = false; stop(); show(slider.valueAsNumber); };
  // After Back, a browser may have put the slider where it was left, with no event.
  addEventListener("pageshow", () => { stop(); show(slider.valueAsNumber); });
  addEventListener("beforeprint", () => { stop(); show(still); });
  figure.querySelector(".closest").style.setProperty("--at", still / last);
  slider.max = last;
  show(still);
}
