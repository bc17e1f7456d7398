// A record's comparables, and its group. A group's cases count as ticked only while it is in view.
(() => {
  const vaglio = (window.vaglio ??= {});
  const byId = (name) => document.getElementById(`review-${name}`);
  const part = (type, props) => ({ type, props });
  const [textOf, keyOf] = [0, 1].map((place) => (cell) => (Array.isArray(cell) ? cell[place] : cell));
  const collator = new Intl.Collator(document.documentElement.lang, { numeric: true });
  let [shown, evidence, view] = [null, null, null];
  let unticked = new Set();

  // `order` is the column that it is sorted by and the direction, for a table that can be sorted.
  function table({ headers, numbers, rows, links, cases }, order) {
    const className = (column) => (numbers.includes(column) ? "number" : null);
    const heading = (text, column) => {
      const sorted = order?.column === column && (order.sign > 0 ? "ascending" : "descending");
      const children = order ? part("button", { type: "button", "data-column": column, children: text }) : text;
      return part("th", { className: className(column), "aria-sort": sorted, children });
    };
    const line = (n) => {
      const [first, ...rest] = rows[n].map(textOf);
      const box = cases && part("input", { type: "checkbox", value: cases[n], checked: !unticked.has(cases[n]), "aria-label": first });
      const lead = part("td", { children: [box, part("a", { href: links[n], children: first })] });
      const cell = (text, column) => part("td", { className: className(column + 1), children: text, title: text.length > 12 && text });
      return part("tr", { children: [lead, ...rest.map(cell)] });
    };
    const places = rows.map((_, n) => n);
    if (order?.sign) places.sort((a, b) => order.sign * compare(keyOf(rows[a][order.column]), keyOf(rows[b][order.column])));
    const head = part("thead", { children: part("tr", { children: headers.map(heading) }) });
    return vaglio.build(part("table", { className: "plain", children: [head, part("tbody", { children: places.map(line) })] }));
  }

  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : (a ?? -Infinity) - (b ?? -Infinity) || 0);

  function show(name, listing) {
    view = name;
    byId("charts").hidden = !evidence || Boolean(name);
    for (const each of ["all", "group"]) byId(each).hidden = each !== name;
    for (const each of ["all", "group"]) if (each !== name) byId(`${each}-rows`).replaceChildren();
    if (name) {
      const rows = byId(`${name}-rows`);
      let order = {};
      byId(`${name}-title`).textContent = listing.title;
      rows.replaceChildren(...table(listing, order));
      rows.onclick = ({ target }) => {
        if (!target.dataset.column) return;
        const column = Number(target.dataset.column);
        order = { column, sign: order.column === column ? -order.sign : 1 };
        rows.replaceChildren(...table(listing, order));
        rows.querySelector(`[data-column="${column}"]`).focus();
      };
    }
    count();
  }

  // The cases of one failed rule may be thousands, and have one box for all.
  const boxForAll = () => document.querySelector("#review-alike input");

  function ticked() {
    if (view === "group") return evidence.group.cases.filter((id) => !unticked.has(id));
    return boxForAll()?.checked ? Object.keys(shown.alike).map(Number) : [];
  }

  function count() {
    const cases = ticked();
    const text = vaglio.say("The next decision covers this case and the ticked ones: {count} in all.", { count: cases.length + 1 });
    Object.assign(byId("covers"), { hidden: !cases.length, textContent: text });
    if (view !== "group") return;
    const { data, layout } = evidence.group.chart;
    const only = (trace) => {
      const keep = (values) => values.filter((_, n) => !unticked.has(trace.customdata[n]));
      return { ...trace, x: keep(trace.x), y: keep(trace.y), customdata: keep(trace.customdata) };
    };
    vaglio.sketch(byId("group-chart"), { layout, data: data.map((trace, n) => (n === 1 ? only(trace) : trace)) });
  }

  document.addEventListener("change", ({ target }) => {
    if (target.closest("#review-group-rows")) unticked[target.checked ? "delete" : "add"](Number(target.value));
    if (target.closest("#review-group-rows, #review-alike")) count();
  });

  vaglio.lists = {
    // What was unticked stays so while the same case is shown anew.
    start(now, its) {
      if (now.id !== shown?.id) unticked = new Set();
      [shown, evidence] = [now, its];
      show(null);
    },
    table,
    ticked,
    isOpen: () => Boolean(view),
    note: () => (view === "group" ? evidence.group.note : ""),
    close() {
      if (boxForAll()) boxForAll().checked = false;
      show(null);
    },
    // True if it has brought a list of cases into view.
    toggleGroup() {
      if (boxForAll()) boxForAll().checked = !boxForAll().checked;
      show(evidence?.group && view !== "group" ? "group" : null, evidence?.group);
      return view === "group";
    },
    async toggleAll(subject) {
      if (view === "all") return show(null);
      const asked = shown;
      const reply = await vaglio.post("/_review/comparables", subject);
      if (reply.error) vaglio.toast(reply.error, "error");
      else if (asked === shown && view !== "group") show("all", reply);
    },
  };
})();
