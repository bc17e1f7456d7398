// The review page's keys and forms. Nothing is cleared until the server has confirmed the save.
(() => {
  const vaglio = (window.vaglio ??= {});
  const clientside = (window.dash_clientside ??= {});
  const FILTERS = ["view", "search", "owner", "reason", "flow", "chapter", "kind"];
  const ACTIONS = { justify: "confirm" };
  const FORMS = ["correct", "exclude", "query", "answer", "help"];
  const STAY = ["reopen", "answer"]; // these leave the case on screen
  const byId = (name) => document.getElementById(`review-${name}`);
  const setValue = (name, value) => clientside.set_props(`review-${name}`, { value });

  let shown = null; // the case on screen, as the server described it
  let shownAt = 0;
  let busy = true; // no key may decide a case that has not been seen
  let keepTyped = false;
  let unconfirmed = null; // the last request without an answer, to be sent again under its token

  function setBusy(state) {
    busy = state;
    byId("pane")?.setAttribute("aria-busy", state);
  }

  function report(text, tone) {
    Object.assign(byId("status"), { textContent: text, className: `notice ${tone}` });
    byId("status").role = tone === "error" ? "alert" : "status";
  }

  vaglio.openCase = (wanted, keep = false) => {
    setBusy(true);
    keepTyped = keep;
    clientside.set_props("review-open", { data: { ...wanted, at: Date.now() } });
  };

  function step(backwards) {
    if (shown.view !== "records") return vaglio.openCase({ after: shown.id, backwards });
    const rows = dash_ag_grid.getApi("review-queue").getGridOption("rowData");
    const next = rows[rows.findIndex((row) => row.current) + (backwards ? -1 : 1)];
    if (next) vaglio.openCase(next.open);
  }

  const openForm = () => document.querySelector(".case-form.open")?.dataset.form;

  function showForm(name) {
    for (const form of document.querySelectorAll(".case-form")) {
      form.classList.toggle("open", form.dataset.form === name);
    }
    const first = document.querySelector(".case-form.open :is(input, select)");
    if (first) first.focus();
    else if (byId("pane").contains(document.activeElement)) document.activeElement.blur();
    first?.select?.();
    if (name === "correct") rescore();
    if (name === "query") clientside.set_props("review-asking", { data: { case: shown.id, at: Date.now() } });
  }

  const typedFields = () =>
    Object.fromEntries(
      Object.entries(shown.fields)
        .filter(([name, before]) => byId(`field-${name}`).value.trim() !== before)
        .map(([name]) => [name, byId(`field-${name}`).value]),
    );

  const alikeBoxes = () => [...document.querySelectorAll("#review-alike input")];
  const tickedAlike = () => alikeBoxes().filter((box) => box.checked).map((box) => Number(box.value));

  let rescoring;
  function rescore() {
    clearTimeout(rescoring);
    rescoring = setTimeout(() => {
      if (openForm() !== "correct") return;
      clientside.set_props("review-typed", { data: { case: shown.id, fields: typedFields(), alike: tickedAlike() } });
    }, 120);
  }

  const formContents = {
    correct: () => ({ fields: typedFields(), reason: byId("correct-reason").value }),
    exclude: () => ({ reason: byId("exclude-reason").value }),
    query: () => ({ party: byId("party").value, person: byId("person").value, follow_up: byId("follow-up").value }),
    answer: () => ({ contact: shown.contact, answer: byId("answer").value }),
  };

  async function post(request) {
    const content = JSON.stringify(request);
    if (unconfirmed?.content !== content) {
      unconfirmed = { content, token: crypto.getRandomValues(new Uint32Array(4)).join("-") };
    }
    const body = { ...request, token: unconfirmed.token, seconds: (Date.now() - shownAt) / 1000 };
    const response = await fetch("/_review/save", {
      method: "POST",
      headers: { "Content-Type": "application/json", "X-CSRFToken": vaglio.csrfToken() },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(20000),
    }).catch(() => null);
    const status = response?.status ?? 0;
    const reply = await response?.json().catch(() => null);
    if (reply) unconfirmed = null;
    return { status, ...(reply ?? { error: vaglio.explainFailure(status) }) };
  }

  async function save(action, contents = {}) {
    const alike = Object.fromEntries(tickedAlike().map((id) => [id, shown.alike[id]]));
    const { id, version, period } = shown;
    setBusy(true);
    const reply = await post({ action, case: id, version, period, alike, note: byId("note").value, ...contents });
    if (reply.error) {
      report(`Not saved. ${reply.error}`, "error");
      if (reply.status === 409 && id) return vaglio.openCase({ case: id }, true);
      if (reply.error.includes("note")) byId("note").focus();
      return setBusy(false);
    }
    report(reply.message, "success");
    showForm(null);
    const stay = STAY.includes(action) || shown.view === "records";
    vaglio.openCase(reply.open || stay ? { case: reply.open ?? id } : { after: id });
  }

  function run(command, key) {
    if (command === "close") return showForm(null);
    if (command === "help") return showForm(openForm() === "help" ? null : "help");
    if (busy) return;
    if (command === "submit") return formContents[openForm()] && save(openForm(), formContents[openForm()]());
    if (command === "suggestion") return save("correct", shown.suggestions[key - 1]);
    if (command === "together") {
      return setValue("alike", tickedAlike().length ? [] : Object.keys(shown.alike).map(Number));
    }
    return FORMS.includes(command) ? showForm(command) : save(ACTIONS[command] ?? command);
  }

  document.addEventListener("click", ({ target }) => {
    const button = target.closest?.("#review-pane [data-command]");
    if (button) run(button.dataset.command, button.dataset.key);
  });
  document.addEventListener("input", ({ target }) => target.closest?.("#review-pane") && rescore());
  document.addEventListener("vaglio:failed", () => shown && setBusy(false));

  document.addEventListener("keydown", (event) => {
    if (!byId("pane") || event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    const { target, key } = event;
    const inField = target.matches("input:not([type=checkbox]), textarea, select");
    if (key === "Escape") return target === byId("note") || !openForm() ? target.blur() : showForm(null);
    if (key === "Enter" && inField) {
      event.preventDefault();
      return openForm() && target.closest("#review-pane") ? event.repeat || run("submit") : target.blur();
    }
    if (inField) return;
    const focus = { "/": "search", n: "note" }[key.toLowerCase()];
    const backwards = { j: false, arrowdown: false, k: true, arrowup: true }[key.toLowerCase()];
    const button = [...document.querySelectorAll("#review-pane [data-key]")].find(
      (candidate) => candidate.dataset.key === key.toLowerCase() && candidate.offsetParent,
    );
    // While a form is open, a stray letter must not decide the case and discard the form.
    const locked = formContents[openForm()] && button?.dataset.command !== "submit";
    if (focus) byId(focus).focus();
    else if (locked || (key === "Enter" && target.matches("button, a"))) return;
    else if (backwards !== undefined) busy || step(backwards);
    else if (button) event.repeat || run(button.dataset.command, key);
    else return;
    event.preventDefault();
  });

  function prepare(next) {
    const typed = keepTyped && shown.id === next.id ? typedFields() : null;
    shown = next;
    for (const button of document.querySelectorAll(".case-bar [data-command]")) {
      button.hidden = ![...next.commands, "help"].includes(button.dataset.command);
    }
    if (!typed) {
      shownAt = Date.now();
      if (openForm()) showForm(null);
    }
    const values = typed ? {} : { note: "", person: "", answer: "", "correct-reason": "typing_error" };
    for (const [name, value] of Object.entries({ ...next.fields, ...typed })) values[`field-${name}`] = value;
    for (const [name, value] of Object.entries(values)) if (byId(name).value !== value) setValue(name, value);
    document.querySelector(".case-body").scrollTop = 0;
    byId("pane").dataset.case = next.id ?? "";
    vaglio.remember({ period: next.period, case: next.id, record: null });
    setBusy(false);
  }

  clientside.review = {
    shown: (next) => void requestAnimationFrame(() => prepare(next)),
    filter(...values) {
      const chosen = Object.fromEntries(FILTERS.map((name, position) => [name, values[position] ?? ""]));
      const before = values.at(-1);
      if (FILTERS.every((name) => chosen[name] === before[name])) return clientside.no_update;
      vaglio.remember(chosen);
      setTimeout(() => vaglio.openCase({ fresh: true }));
      return { ...before, ...chosen };
    },
  };
})();
