// Draws a case, without Dash's renderer.
(() => {
  const vaglio = (window.vaglio ??= {});
  const byId = (name) => document.getElementById(`review-${name}`);

  let [hadMain, latest] = [false, null];
  // Setting a column's scroll makes the browser lay out the page, so only those that moved are reset.
  const scrolled = new WeakSet();
  addEventListener("scroll", ({ target }) => scrolled.add(target), true);

  const chartsOf = ({ charts, evidence }) =>
    charts ? Object.entries({ history: charts[0], lots: evidence.lots, domain: charts[1], scatter: charts[2] }) : [];

  const built = new WeakMap();
  function partsOf(reply) {
    const { head, side, evidence } = reply;
    if (!built.has(reply)) {
      const comparables = evidence ? vaglio.lists.table(evidence.comparables) : [];
      built.set(reply, { head: vaglio.build(head), side: vaglio.build(side), comparables });
    }
    return built.get(reply);
  }

  // Does beforehand all that needs no screen.
  vaglio.prepareCase = (reply) => {
    partsOf(reply);
    for (const [name, figure] of chartsOf(reply)) vaglio.sketchAhead(byId(name), figure);
  };

  vaglio.drawCase = (reply) => {
    const { case: shown, main, evidence } = reply;
    for (const column of document.querySelector(".case-body").children) if (scrolled.delete(column)) column.scrollTop = 0;
    for (const [name, nodes] of Object.entries(partsOf(reply))) byId(name).replaceChildren(...nodes);
    byId("unit-units").textContent = shown.unit ? `, ${shown.unit}` : "";
    for (const button of document.querySelectorAll(".case-bar [data-command]")) {
      button.hidden = ![...shown.commands, "help"].includes(button.dataset.command);
    }
    // An aggregate's evidence has graphs of its own, so Dash draws it.
    if (main || hadMain) dash_clientside.set_props("review-main", { children: main ?? null });
    hadMain = Boolean(main);
    vaglio.lists.start(shown, evidence);
    // The lower two charts, out of sight on a laptop, wait for the first to be painted.
    const charts = chartsOf(reply);
    const sketch = ([name, figure]) => latest === shown && vaglio.sketch(byId(name), figure);
    latest = shown;
    charts.slice(0, 2).forEach(sketch);
    vaglio.painted().then(() => charts.slice(2).forEach(sketch));
  };
})();
