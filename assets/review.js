// The review page's keys and forms. Nothing is cleared until the server has confirmed the save.
(() => {
  const vaglio = (window.vaglio ??= {});
  const clientside = (window.dash_clientside ??= {});
  const ACTIONS = { justify: "confirm" };
  const FORMS = ["correct", "exclude", "query", "answer", "help"];
  const STAY = ["reopen", "answer"]; // these leave the case on screen
  const byId = (name) => document.getElementById(`review-${name}`);

  // As if typed, so that React knows of it at once.
  function setValue(name, value) {
    const field = byId(name);
    if (field.value === value) return;
    Object.getOwnPropertyDescriptor(Object.getPrototypeOf(field), "value").set.call(field, value);
    field.dispatchEvent(new Event(field.matches("select") ? "change" : "input", { bubbles: true }));
  }

  let shown = null; // the case on screen, as the server described it
  let shownAt = 0;
  let filled = false; // whether the correction form holds this case's fields
  let opening = 0;
  let previewed = null; // what the correction form's preview shows, and since when
  let asked = null; // the decision that the server wants looked at first
  let back = null; // where to go once the record in the address is decided
  let unconfirmed = null; // the last request without an answer, to be sent again under its token

  function report(text, tone) {
    Object.assign(byId("status"), { textContent: text, className: `notice ${tone}` });
    byId("status").role = tone === "error" ? "alert" : "status";
  }

  // With `keep`, the same case is shown anew and what was typed for it stays.
  async function openCase(wanted, keep = false) {
    const turn = ++opening;
    vaglio.guard.wait();
    const reply = await vaglio.post("/_review/open", { ...wanted, filters: vaglio.queue.filters });
    if (turn !== opening) return;
    if (reply.error) {
      vaglio.toast(reply.error, "error");
      return shown && vaglio.guard.resume(false);
    }
    const typed = keep && filled ? typedFields() : null;
    shown = reply.case;
    vaglio.drawCase(reply);
    byId("unit-units").textContent = shown.unit ? `, ${shown.unit}` : "";
    for (const button of document.querySelectorAll(".case-bar [data-command]")) {
      button.hidden = ![...shown.commands, "help"].includes(button.dataset.command);
    }
    if (typed) fill(typed);
    if (openForm() === "ask") showForm(null);
    if (!keep) {
      [shownAt, filled, back] = [Date.now(), false, wanted.back];
      if (document.activeElement.matches("#review-pane :is(input, select)")) vaglio.guard.loseField();
      showForm(null);
      for (const name of ["note", "person", "answer"]) setValue(name, "");
    }
    vaglio.remember({ period: shown.period, case: shown.id, record: shown.record, check: wanted.check, back });
    await vaglio.painted();
    if (turn === opening) vaglio.guard.resume(true);
    vaglio.queue.follow(shown.id, shown.record);
  }

  function step(backwards) {
    const wanted = vaglio.queue.ofRecords() ? vaglio.queue.neighbour(backwards) : { after: shown.id, backwards };
    if (wanted) openCase(wanted);
  }

  function fill(typed) {
    for (const [name, value] of Object.entries({ ...shown.fields, ...typed })) setValue(`field-${name}`, value);
    if (!filled) setValue("correct-reason", "typing_error");
    filled = true;
  }

  const openForm = () => document.querySelector(".case-form.open")?.dataset.form;

  function showForm(name) {
    if (name === "correct" && !filled) fill({});
    for (const form of document.querySelectorAll(".case-form")) {
      form.classList.toggle("open", form.dataset.form === name);
    }
    const first = document.querySelector(".case-form.open :is(input, select)");
    if (first) first.focus();
    else if (byId("pane").contains(document.activeElement)) document.activeElement.blur();
    first?.select?.();
    if (name === "correct") rescore();
    if (name === "query" && shown.letter) clientside.set_props("review-letter", { value: shown.letter });
    else if (name === "query") clientside.set_props("review-asking", { data: { ...subject(), at: Date.now() } });
  }

  const typedFields = () =>
    Object.fromEntries(
      Object.entries(shown.fields)
        .filter(([name, before]) => byId(`field-${name}`).value.trim() !== before)
        .map(([name]) => [name, byId(`field-${name}`).value]),
    );

  const alikeBoxes = () => [...document.querySelectorAll("#review-alike input")];
  const idsOf = ({ value }) => (value === "all" ? Object.keys(shown.alike) : [value]);
  const tickedAlike = () => alikeBoxes().filter((box) => box.checked).flatMap(idsOf).map(Number);

  let rescoring;
  function rescore() {
    clearTimeout(rescoring);
    previewed = null;
    const turn = (rescoring = setTimeout(async () => {
      if (openForm() !== "correct") return;
      const reply = await vaglio.post("/_review/preview", requestFor("correct", formContents.correct()));
      if (turn !== rescoring) return;
      byId("preview").replaceChildren(...vaglio.build(reply.preview));
      previewed = { seen: reply.seen, at: Date.now() };
    }, 120));
  }

  const formContents = {
    correct: () => ({ fields: typedFields(), reason: byId("correct-reason").value }),
    exclude: () => ({ reason: byId("exclude-reason").value }),
    query: () => ({ party: byId("party").value, person: byId("person").value, follow_up: byId("follow-up").value }),
    answer: () => ({ contact: shown.contact, answer: byId("answer").value }),
  };

  async function post(request) {
    const content = JSON.stringify({ ...request, seen: null });
    if (unconfirmed?.content !== content) {
      unconfirmed = { content, token: crypto.getRandomValues(new Uint32Array(4)).join("-") };
    }
    const body = { ...request, token: unconfirmed.token, seconds: (Date.now() - shownAt) / 1000 };
    const reply = await vaglio.post("/_review/save", body);
    if (reply.answered) unconfirmed = null;
    return reply;
  }

  const subject = () => ({ case: shown.id, period: shown.period, record: shown.record, fingerprint: shown.fingerprint });

  function requestFor(action, contents) {
    const alike = Object.fromEntries(tickedAlike().map((id) => [id, shown.alike[id]]));
    const { version, figure } = shown;
    return { action, ...subject(), version, figure, alike, note: byId("note").value, ...contents };
  }

  async function save(action, contents = {}) {
    const { id, record } = shown;
    const same = id ? { case: id } : { record };
    vaglio.guard.wait();
    const reply = await post(requestFor(action, contents));
    if (reply.error) {
      report(`Not saved. ${reply.error}`, "error");
      if (reply.status === 409 && (id || record)) return openCase(same, true);
      if (reply.field) (byId(`field-${reply.field}`) ?? byId(reply.field))?.focus();
      return vaglio.guard.resume(false);
    }
    if (reply.ask) {
      asked = { action, contents: { ...contents, seen: reply.seen } };
      byId("ask").replaceChildren(...vaglio.build(reply.ask));
      report("", "");
      showForm("ask");
      return vaglio.guard.resume(true);
    }
    report(reply.message, "success");
    if (back && action !== "undo" && !STAY.includes(action)) {
      sessionStorage.setItem("message", reply.message);
      return location.assign(back);
    }
    vaglio.queue.saved(id, reply.states);
    showForm(null);
    const stay = STAY.includes(action) || vaglio.queue.ofRecords();
    openCase(reply.open ? { case: reply.open } : stay ? same : { after: id });
  }

  function run(command, key) {
    if (command === "close") return showForm(null);
    if (command === "help") return showForm(openForm() === "help" ? null : "help");
    if (vaglio.guard.isWaiting()) return;
    if (command === "together") {
      const checked = !tickedAlike().length;
      alikeBoxes().forEach((box) => (box.checked = checked));
      return rescore();
    }
    if (FORMS.includes(command)) return showForm(command);
    if (command === "undo") return save("undo"); // it is about an earlier case, not this one
    if (!vaglio.guard.mayDecide()) return;
    if (command === "submit") return submit();
    if (command === "suggestion") {
      const { action = "correct", ...contents } = shown.suggestions[key - 1];
      return save(action, { ...contents, note: `${contents.note ?? ""} ${byId("note").value}`.trim() });
    }
    return save(ACTIONS[command] ?? command);
  }

  function submit() {
    const form = openForm();
    if (form === "ask") return save(asked.action, asked.contents);
    const read = form === "correct" && Date.now() - previewed?.at >= vaglio.guard.READING_MS;
    return formContents[form] && save(form, { ...formContents[form](), seen: read ? previewed.seen : undefined });
  }

  document.addEventListener("click", (event) => {
    const { target } = event;
    const check = target.closest?.("#review-pane [data-check]")?.dataset.check;
    if (check && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      return vaglio.guard.isWaiting() || openCase({ case: shown.id, check }, true);
    }
    const button = target.closest?.("#review-pane [data-command]");
    if (button) run(button.dataset.command, button.dataset.key);
  });
  document.addEventListener("pointerdown", () => byId("pane") && vaglio.guard.release());
  document.addEventListener("input", ({ target }) => target.closest?.("#review-pane") && rescore());

  document.addEventListener("keydown", (event) => {
    if (!byId("pane") || event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    const { target, key } = event;
    if (!target.closest(".queue-filters, .top-bar") && !vaglio.guard.admits(event)) return event.preventDefault();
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
    const locked = openForm() && openForm() !== "help" && button?.dataset.command !== "submit";
    if (focus) byId(focus).focus();
    // No form opens over a question, and the Enter that was meant for one must not answer it.
    else if (locked && openForm() === "ask") return vaglio.guard.miss(key.toLowerCase());
    else if (locked || (key === "Enter" && target.matches("button, a"))) return;
    else if (backwards !== undefined) vaglio.guard.isWaiting() || step(backwards);
    else if (button) event.repeat || run(button.dataset.command, key);
    else return vaglio.guard.miss(key.toLowerCase());
    event.preventDefault();
  });

  clientside.review = {
    start(wanted, filters) {
      vaglio.whenPresent(
        () => byId("pane") && byId("note") && byId("search"),
        () => {
          vaglio.queue.start(filters, openCase);
          openCase(wanted);
        },
      );
      return clientside.no_update;
    },
  };
})();
