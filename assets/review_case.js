// Draws a case, without Dash's renderer.
(() => {
  const vaglio = (window.vaglio ??= {});
  const byId = (name) => document.getElementById(`review-${name}`);

  // The words are painted first, and the charts follow one a frame.
  let latest;
  async function drawCharts(charts) {
    latest = charts;
    byId("charts").hidden = !charts;
    if (!charts) return;
    byId("domain-title").textContent = charts.at(-1);
    for (const [position, name] of ["history", "domain", "scatter"].entries()) {
      await vaglio.painted();
      await new Promise((done) => vaglio.whenPresent(() => window.Plotly, done, 3600));
      if (latest !== charts) return;
      const { data, layout } = charts[position];
      await Plotly.react(byId(name), data, layout, JSON.parse(byId(name).dataset.config));
    }
  }

  let hadMain = false;
  vaglio.drawCase = ({ head, side, main, charts }) => {
    document.querySelector(".case-body").scrollTop = 0;
    byId("head").replaceChildren(...vaglio.build(head));
    byId("side").replaceChildren(...vaglio.build(side));
    // An aggregate's evidence has graphs of its own, so Dash draws it.
    if (main || hadMain) dash_clientside.set_props("review-main", { children: main ?? null });
    hadMain = Boolean(main);
    drawCharts(charts);
  };
})();
