// Draws a figure of points and lines as plain SVG, for charts that must follow a key at once.
// Plotly needs some 70 ms for each. See `sketch` in app/charts/factory.py.
(() => {
  const vaglio = (window.vaglio ??= {});
  const DASHES = { dot: "3 3", dash: "8 5" };
  const ruler = document.createElement("canvas").getContext("2d");
  const figures = new WeakMap();

  vaglio.setAttributes = (element, attributes) => {
    for (const [name, value] of Object.entries(attributes)) if (value !== undefined) element.setAttribute(name, value);
    return element;
  };
  vaglio.addShape = (parent, tag, attributes = {}) =>
    vaglio.setAttributes(parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag)), attributes);
  const add = vaglio.addShape;
  const write = (parent, text, x, y, more) => Object.assign(add(parent, "text", { x, y, ...more }), { textContent: text });

  // `spots` are pixels; one that is not finite breaks a line.
  function drawTrace(parent, { mode, marker, line, fillcolor, opacity }, spots) {
    const pen = (spot, n) => (mode === "markers" || !spots[n - 1]?.every(Number.isFinite) ? "M" : "L");
    const symbol = mode !== "markers" ? "" : marker.symbol ? "m-7 0l7-7 7 7-7 7z" : "h0";
    const d = spots.map((s, n) => (s.every(Number.isFinite) ? pen(s, n) + s.map((v) => v.toFixed(1)) + symbol : "")).join("");
    const look = marker?.symbol
      ? { fill: marker.color, stroke: "#fff", class: "marked" }
      : marker
        ? { stroke: marker.color, "stroke-width": marker.size, "stroke-linecap": "round", class: "points" }
        : { fill: fillcolor ?? "none", stroke: line.color, "stroke-width": line.width, "stroke-dasharray": DASHES[line.dash] };
    add(parent, "path", { d, opacity, ...look });
  }

  function drawLegend(svg, traces, left) {
    for (const trace of traces) {
      const box = [[0, 7], [22, 7], [22, 15], [0, 15]];
      const sample = trace.marker ? [[14, 11]] : trace.fill ? box : [[0, 11], [22, 11]];
      drawTrace(svg, trace, sample.map(([x, y]) => [left + x, y]));
      write(svg, trace.name, left + 27, 15);
      left += 44 + ruler.measureText(trace.name).width;
    }
  }

  function draw(place, width, height) {
    const { data, layout } = figures.get(place);
    place.replaceChildren();
    const svg = add(place, "svg", { width, height, "aria-hidden": true });
    if (!data.length) return write(svg, vaglio.unescaped(layout.annotations[0].text), width / 2, height / 2, { class: "middle" });
    ruler.font = `11px ${layout.font.family}`;
    const axis = (name, most) => vaglio.sketchAxis(layout[`${name}axis`], data.flatMap((t) => t[name]), layout.separators, Math.max(most, 2));
    const [top, bottom, right] = [layout.showlegend ? 24 : 8, height - 38, width - 16];
    const y = axis("y", Math.floor((bottom - top) / 22));
    const left = 28 + Math.max(0, ...y.ticks.map(([, label]) => ruler.measureText(label).width));
    const x = axis("x", Math.floor((right - left) / (layout.xaxis.type === "date" ? 70 : 42)));
    const [across, up] = [(v) => left + x.share(v) * (right - left), (v) => bottom - y.share(v) * (bottom - top)];

    const grid = [
      ...(x.grid ? x.ticks.map(([value]) => `M${Math.round(across(value)) + 0.5} ${top}V${bottom}`) : []),
      ...(y.grid ? y.ticks.map(([value]) => `M${left} ${Math.round(up(value)) + 0.5}H${right}`) : []),
    ];
    add(svg, "path", { d: grid.join(""), stroke: layout.xaxis.gridcolor });
    add(svg, "path", { d: `M${left} ${top}V${bottom}H${right}`, fill: "none", stroke: layout.xaxis.linecolor });
    for (const [value, label] of x.ticks) write(svg, label, across(value), bottom + 14, { class: "xtick middle" });
    for (const [value, label] of y.ticks) write(svg, label, left - 4, up(value) + 4, { class: "ytick" });
    write(svg, x.title, (left + right) / 2, height - 6, { class: "title middle" });
    write(svg, y.title, -(top + bottom) / 2, 12, { class: "title middle", transform: "rotate(-90)" });
    if (layout.showlegend) drawLegend(svg, data, left);

    const size = { width: Math.max(right - left, 0), height: Math.max(bottom - top, 0) };
    const plot = add(svg, "svg", { x: left, y: top, ...size, viewBox: [left, top, size.width, size.height] });
    const told = data.flatMap((trace) => {
      const spots = trace.x.map((value, n) => [across(value), up(trace.y[n])]);
      drawTrace(trace.cliponaxis === false ? svg : plot, trace, spots);
      return trace.hoverinfo === "skip" ? [] : spots.map((spot, n) => [...spot, trace.x[n], trace.y[n]]);
    });
    const tip = add(svg, "text", { class: "tip" });
    svg.onpointerleave = () => (tip.textContent = "");
    svg.onpointermove = ({ clientX, clientY }) => {
      const box = svg.getBoundingClientRect();
      const distance = (spot) => Math.hypot(box.left + spot[0] - clientX, box.top + spot[1] - clientY);
      const [near] = told.filter((spot) => distance(spot) < 16).sort((a, b) => distance(a) - distance(b));
      tip.textContent = near ? `${x.tell(near[2])} · ${y.tell(near[3])}` : "";
      if (near) vaglio.setAttributes(tip, { x: near[0], y: Math.max(near[1] - 9, 12), "text-anchor": near[0] > width / 2 ? "end" : "start" });
    };
  }

  // Sizes come from the observer, so that drawing never makes the browser lay out the page.
  const sizes = new WeakMap();
  const resizes = new ResizeObserver((entries) => {
    for (const { target, contentRect: { width, height } } of entries) {
      if (!width) continue;
      sizes.set(target, [width, height]);
      draw(target, width, height);
    }
  });

  vaglio.sketch = (place, figure) => {
    if (!figures.has(place)) resizes.observe(place);
    figures.set(place, figure);
    if (sizes.has(place)) draw(place, ...sizes.get(place));
  };
})();
