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

  // The caption, then the legend. Each part that does not fit begins a new line. Returns their height.
  function drawHeading(svg, { meta, showlegend }, traces, width) {
    let [left, top] = [0, 0];
    const place = (text, more, gap) => {
      const size = more + ruler.measureText(text).width;
      if (left && left + size > width) [left, top] = [0, top + 15];
      return (left += size + gap) - size - gap;
    };
    const say = (text, x, look) => write(svg, text, x, top + 11, { class: look });
    if (meta?.title) say(meta.title, place(meta.title, meta.title.length * 1.3, 8), "caption");
    if (meta?.note) say(meta.note, place(meta.note, 0, 10), "note");
    const named = showlegend ? traces.filter((trace) => trace.name && trace.showlegend !== false) : [];
    if (named.length && left && width < 620) [left, top] = [0, top + 15];
    for (const trace of named) {
      const start = place(trace.name, 19, 10);
      const box = [[0, 3], [15, 3], [15, 11], [0, 11]];
      const sample = trace.marker ? [[9, 7]] : trace.fill ? box : [[0, 7], [15, 7]];
      drawTrace(svg, trace, sample.map(([x, y]) => [start + x, top + y]));
      say(trace.name, start + 19);
    }
    return left ? top + 21 : 8;
  }

  function picture({ data, layout }, width, height) {
    if (!data.length) return Object.assign(document.createElement("p"), { textContent: vaglio.unescaped(layout.annotations[0].text) });
    const svg = add(document.createDocumentFragment(), "svg", { width, height, "aria-hidden": true });
    ruler.font = `11px ${layout.font.family}`;
    const axis = (name, most) => vaglio.sketchAxis(layout[`${name}axis`], data.flatMap((t) => t[name]), layout.separators, Math.max(most, 2));
    const [top, bottom, right] = [drawHeading(svg, layout, data, width), height - (layout.xaxis.title.text ? 36 : 20), width - 16];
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
    for (const [value, label] of x.ticks) write(svg, label, Math.min(across(value), width - ruler.measureText(label).width / 2), bottom + 14, { class: "xtick middle" });
    for (const [value, label] of y.ticks) write(svg, label, left - 4, up(value) + 4, { class: "ytick" });
    write(svg, x.title, (left + right) / 2, height - 6, { class: "title middle" });
    write(svg, y.title, -(top + bottom) / 2, 12, { class: "title middle", transform: "rotate(-90)" });

    const size = { width: Math.max(right - left, 0), height: Math.max(bottom - top, 0) };
    const plot = add(svg, "svg", { x: left, y: top, ...size, viewBox: [left, top, size.width, size.height] });
    const told = data.flatMap((trace) => {
      const spots = trace.x.map((value, n) => [across(value), up(trace.y[n])]);
      const link = (n) => trace.meta && trace.meta + encodeURIComponent(trace.customdata[n]);
      drawTrace(trace.cliponaxis === false ? svg : plot, trace, spots);
      return trace.hoverinfo === "skip" ? [] : spots.map((spot, n) => [...spot, trace.x[n], trace.y[n], link(n)]);
    });
    const tip = add(svg, "text", { class: "tip" });
    svg.onpointerleave = () => (tip.textContent = "");
    const nearest = ({ clientX, clientY }) => {
      const box = svg.getBoundingClientRect();
      const distance = (spot) => Math.hypot(box.left + spot[0] - clientX, box.top + spot[1] - clientY);
      return told.filter((spot) => distance(spot) < 16).sort((a, b) => distance(a) - distance(b))[0];
    };
    svg.onclick = (event) => {
      const link = nearest(event)?.[4];
      if (link) window.open(link, event.ctrlKey || event.metaKey ? "_blank" : "_self");
    };
    svg.onpointermove = (event) => {
      const near = nearest(event);
      svg.style.cursor = near?.[4] ? "pointer" : "";
      tip.textContent = near ? `${x.tell(near[2])} · ${y.tell(near[3])}` : "";
      if (near) vaglio.setAttributes(tip, { x: near[0], y: Math.max(near[1] - 9, 12), "text-anchor": near[0] > width / 2 ? "end" : "start" });
    };
    return svg;
  }

  // A figure keeps its picture while the size stays, so it can be drawn before it is shown.
  const pictures = new WeakMap();
  function pictureFor(place, figure) {
    const size = sizes.get(place);
    if (String(pictures.get(figure)?.size) !== String(size)) pictures.set(figure, { size, drawn: picture(figure, ...size) });
    return pictures.get(figure).drawn;
  }
  const draw = (place) => place.replaceChildren(pictureFor(place, figures.get(place)));

  // Sizes come from the observer, so that drawing never makes the browser lay out the page.
  const sizes = new WeakMap();
  const resizes = new ResizeObserver((entries) => {
    for (const { target, contentRect: { width, height } } of entries) {
      if (!width) continue;
      sizes.set(target, [width, height]);
      draw(target);
    }
  });

  vaglio.sketch = (place, figure) => {
    if (!figures.has(place)) resizes.observe(place);
    figures.set(place, figure);
    if (sizes.has(place)) draw(place);
  };
  vaglio.sketchAhead = (place, figure) => sizes.has(place) && pictureFor(place, figure);
})();
