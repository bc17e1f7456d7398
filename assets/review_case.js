// Draws a case, without Dash's renderer.
(() => {
  const vaglio = (window.vaglio ??= {});
  const byId = (name) => document.getElementById(`review-${name}`);

  let hadMain = false;
  vaglio.drawCase = ({ case: shown, head, side, main, evidence }) => {
    for (const column of document.querySelector(".case-body").children) column.scrollTop = 0;
    byId("head").replaceChildren(...vaglio.build(head));
    byId("side").replaceChildren(...vaglio.build(side));
    byId("unit-units").textContent = shown.unit ? `, ${shown.unit}` : "";
    for (const button of document.querySelectorAll(".case-bar [data-command]")) {
      button.hidden = ![...shown.commands, "help"].includes(button.dataset.command);
    }
    // An aggregate's evidence has graphs of its own, so Dash draws it.
    if (main || hadMain) dash_clientside.set_props("review-main", { children: main ?? null });
    hadMain = Boolean(main);
    vaglio.lists.start(shown, evidence);
    for (const [name, figure] of Object.entries(evidence?.charts ?? {})) vaglio.sketch(byId(name), figure);
  };
})();
