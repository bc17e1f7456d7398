// The queue's filters, rows and pager.
(() => {
  const vaglio = (window.vaglio ??= {});
  const FILTERS = ["view", "search", "owner", "reason", "flow", "chapter", "kind"];
  const byId = (name) => document.getElementById(`review-${name}`);
  const part = (type, props) => ({ type, props });
  let [listed, current, loading, openCase, typing] = [{ rows: [], page: 0 }, null, 0];

  function row({ open, title, amount, meaning, detail, tag, current }) {
    const href = `?${new URLSearchParams({ period: vaglio.queue.filters.period, ...open })}`;
    const children = [
      part("b", { title, children: title }),
      part("span", { title: meaning, children: amount }),
      part("small", { children: detail }),
      tag ? part("span", { className: "tag", children: tag }) : null,
    ];
    const className = `queue-row${current ? " current" : ""}`;
    return part("a", { href, className, children, tabindex: -1, "aria-current": current });
  }

  async function load(page) {
    const turn = ++loading;
    const reply = await vaglio.post("/_review/queue", { filters: vaglio.queue.filters, page, current });
    if (turn !== loading) return;
    if (reply.error) return void (reply.status && vaglio.toast(reply.error, "error"));
    listed = reply;
    const [list, scrolled] = [byId("queue"), byId("queue").scrollTop];
    list.replaceChildren(...vaglio.build(listed.rows.map(row)));
    list.scrollTop = scrolled;
    (list.querySelector(".current") ?? list.firstChild)?.scrollIntoView({ block: "nearest" });
    byId("count").textContent = listed.count;
    byId("previous-page").disabled = listed.page === 0;
    byId("next-page").disabled = listed.last;
  }

  function filter() {
    const chosen = Object.fromEntries(FILTERS.map((name) => [name, byId(name).value]));
    if (FILTERS.every((name) => chosen[name] === vaglio.queue.filters[name])) return;
    Object.assign(vaglio.queue.filters, chosen);
    vaglio.remember(chosen);
    listed.page = 0;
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
    follow(id) {
      current = id ?? null;
      load(this.ofRecords() ? listed.page : null);
    },
    neighbour: (backwards) => listed.rows[listed.rows.findIndex((row) => row.current) + (backwards ? -1 : 1)]?.open,
  };
})();
