// Draws a case, without Dash's renderer.
(() => {
  const vaglio = (window.vaglio ??= {});
  const byId = (name) => document.getElementById(`review-${name}`);

  let hadMain = false;
  vaglio.drawCase = ({ head, side, main, charts }) => {
    document.querySelector(".case-body").scrollTop = 0;
    byId("head").replaceChildren(...vaglio.build(head));
    byId("side").replaceChildren(...vaglio.build(side));
    // An aggregate's evidence has graphs of its own, so Dash draws it.
    if (main || hadMain) dash_clientside.set_props("review-main", { children: main ?? null });
    hadMain = Boolean(main);
    byId("charts").hidden = !charts;
    if (!charts) return;
    byId("domain-title").textContent = charts.at(-1);
    ["history", "domain", "scatter"].forEach((name, position) => vaglio.sketch(byId(name), charts[position]));
  };
})();
