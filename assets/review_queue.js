// The queue's filters, rows and pager.
(() => {
  const vaglio = (window.vaglio ??= {});
  const FILTERS = ["view", "search", "owner", "reason", "flow", "chapter", "kind"];
  const byId = (name) => document.getElementById(`review-${name}`);
  const part = (type, props) => ({ type, props });
  let [listed, current, record, loading, openCase, typing] = [{ rows: [], page: 0 }, null, null, 0];

  function row({ open, title, amount, detail, flag, tag, current }) {
    const href = `?${new URLSearchParams({ period: vaglio.queue.filters.period, ...open })}`;
    const children = [
      part("b", { title, children: title }),
      part("span", { title: listed.amounts, children: amount }),
      part("small", { children: detail }),
      part("span", { className: "flags", children: [part("small", { children: flag }), tag ? part("span", { className: "tag", children: tag }) : null] }),
    ];
    const className = `queue-row${current ? " current" : ""}`;
    return part("a", { href, className, children, tabindex: -1, "aria-current": current });
  }

  // A long queue is slow to count. For a while, the last count less one's own decisions will do.
  const COUNT_LASTS = 30000;
  let counted = null;

  async function load(page) {
    const turn = ++loading;
    const total = page === null && counted?.until > Date.now() ? counted.total : null;
    const reply = await vaglio.post("/_review/queue", { filters: vaglio.queue.filters, page, current, total });
    if (turn !== loading) return;
    if (reply.error) return void (reply.status && vaglio.toast(reply.error, "error"));
    listed = reply;
    for (const row of listed.rows) row.current ||= row.open.record === record;
    counted = { total: reply.total, until: total === null ? Date.now() + COUNT_LASTS : (counted?.until ?? 0) };
    const [list, scrolled] = [byId("queue"), byId("queue").scrollTop];
    list.replaceChildren(...vaglio.build(listed.rows.map(row)));
    list.scrollTop = scrolled;
    (list.querySelector(".current") ?? list.firstChild)?.scrollIntoView({ block: "nearest" });
    byId("amounts").textContent = listed.amounts;
    byId("count").textContent = listed.count;
    byId("previous-page").disabled = listed.page === 0;
    byId("next-page").disabled = listed.last;
  }

  function filter() {
    const chosen = Object.fromEntries(FILTERS.map((name) => [name, byId(name).value]));
    if (FILTERS.every((name) => chosen[name] === vaglio.queue.filters[name])) return;
    Object.assign(vaglio.queue.filters, chosen);
    vaglio.remember(chosen);
    [listed.page, counted] = [0, null];
    loading++;
    openCase({});
  }

  function choose(event) {
    const position = [...byId("queue").children].indexOf(event.target.closest(".queue-row"));
    if (position < 0 || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    openCase(listed.rows[position].open);
  }

  vaglio.queue = {
    start(filters, open) {
      [this.filters, openCase] = [{ ...filters }, open];
      document.querySelector(".queue-filters").addEventListener("input", ({ target }) => {
        clearTimeout(typing);
        typing = setTimeout(filter, target === byId("search") ? 300 : 0);
      });
      byId("queue").addEventListener("click", choose);
      byId("previous-page").addEventListener("click", () => load(listed.page - 1));
      byId("next-page").addEventListener("click", () => load(listed.page + 1));
    },
    ofRecords: () => vaglio.queue.filters.view === "records",
    // `states` are those of the cases just saved, the one on screen first.
    saved(id, states) {
      const wasListed = listed.rows.some((row) => row.open.case === id);
      const oneLess = this.filters.view === "open" && wasListed && states?.length === 1 && states[0] !== "open";
      counted = oneLess && counted ? { ...counted, total: counted.total - 1 } : null;
      loading++; // a list on its way was counted before this
    },
    // A record that has no case goes by its own id.
    follow(id, recordId) {
      [current, record] = [id ?? null, recordId ?? null];
      load(this.ofRecords() ? listed.page : null);
    },
    neighbour: (backwards) => listed.rows[listed.rows.findIndex((row) => row.current) + (backwards ? -1 : 1)]?.open,
  };
})();
