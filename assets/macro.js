// The macro page: its rank graphs, and category counts that follow a drag before it ends.
(() => {
  const clientside = (window.dash_clientside ??= {});
  clientside.macro = {
    draw: (figures) =>
      Object.entries(figures ?? {}).forEach(([graph, figure]) =>
        clientside.set_props({ type: "cutoff-graph", graph }, { figure }),
      ),
  };

  // The browser's Back may restore the page with the figures from before a correction.
  addEventListener("pageshow", ({ persisted }) => {
    if (location.pathname !== "/macro") return;
    if (persisted) location.reload();
    if (new URLSearchParams(location.search).has("open")) {
      const lastOpened = () => [...document.querySelectorAll(".macro-tree .behind")].at(-1);
      vaglio.whenPresent(lastOpened, (records) => records.scrollIntoView({ block: "nearest" }));
    }
  });

  const fields = (handle) =>
    [...document.querySelectorAll(`.macro-graphs input[id*='"${handle}"']`)].map(({ value }) =>
      value === "" ? null : Number(value),
    );
  let waiting = false;
  document.addEventListener("pointermove", ({ target, buttons }) => {
    if (waiting || !buttons || !target.closest?.(".macro-graphs .cutoff-handle")) return;
    waiting = true;
    setTimeout(() => {
      waiting = false;
      clientside.set_props("macro-dragged", { data: [fields("macro-size"), fields("macro-falls")] });
    }, 200);
  });
})();
