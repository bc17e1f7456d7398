// The review page's keys and forms. Nothing is cleared until the server has confirmed the save.
(() => {
  const vaglio = (window.vaglio ??= {});
  const clientside = (window.dash_clientside ??= {});
  const ACTIONS = { justify: "confirm" };
  const FORMS = ["correct", "exclude", "query", "answer", "help"];
  const STAY = ["reopen", "answer"]; // these leave the case on screen
  // These are all but never refused, so the next case is drawn while they are saved. No key acts
  // meanwhile, and a failure brings their case back.
  const SWIFT = ["confirm", "defer"];
  const [PEEK_AFTER_MS, AHEAD_LASTS_MS] = [400, 120000];
  const byId = (name) => document.getElementById(`review-${name}`);

  let shown = null; // the case on screen, as the server described it
  let described = null; // all that the server sent with it
  let shownAt = 0;
  let ahead = null; // the case that will probably come next, fetched while this one is read
  let peeking;
  let opening = 0;
  let previewed = null; // what the correction form's preview shows, and since when
  let asked = null; // the decision that the server wants looked at first
  let back = null; // where to go once the record in the address is decided
  let unconfirmed = null; // the last request without an answer, to be sent again under its token

  function report(text, tone) {
    Object.assign(byId("status"), { textContent: text, className: `notice ${tone}` });
    byId("status").role = tone === "error" ? "alert" : "status";
  }

  const openForm = () => vaglio.fields.openForm();

  function draw(reply) {
    const same = String(reply.case.subject) === String(shown?.subject);
    const [form, typing] = [openForm(), document.activeElement.matches("#review-pane :is(input:not([type=checkbox]), select)")];
    [shown, described] = [reply.case, reply];
    vaglio.drawCase(reply);
    const drafted = vaglio.fields.start(shown);
    if (same && form && form !== "ask") return showForm(form, false);
    if (!same) shownAt = Date.now();
    if (!same && typing) vaglio.guard.loseField();
    showForm(!same && shown.commands.includes(drafted) ? drafted : null, false);
  }

  // The case that was fetched ahead is drawn at once. No key acts until the server has vouched for it.
  async function openCase(wanted, decided = []) {
    const turn = ++opening;
    const early = ahead && ahead.after === wanted.after && !wanted.backwards && !decided.includes(ahead.reply.case.id) && ahead.reply;
    const drawn = early && Date.now() - ahead.at < AHEAD_LASTS_MS ? early.drawn : null;
    ahead = null;
    clearTimeout(peeking);
    vaglio.guard.wait();
    if (early && early !== described) {
      draw(early);
      await vaglio.painted();
    }
    const reply = await vaglio.post("/_review/open", { ...wanted, drawn, filters: vaglio.queue.filters });
    if (turn !== opening) return;
    if (reply.error) {
      vaglio.toast(reply.error, "error");
      return shown && vaglio.guard.resume(Boolean(early));
    }
    if (!wanted.keep) back = wanted.back;
    if (!reply.same) draw(reply);
    vaglio.remember({ period: shown.period, case: shown.id, record: shown.record, check: wanted.check, back });
    await vaglio.painted();
    if (turn !== opening) return;
    vaglio.guard.resume(true);
    vaglio.queue.follow(shown.id, shown.record);
    if (shown.id && !vaglio.queue.ofRecords()) peeking = setTimeout(peek, PEEK_AFTER_MS, turn, shown.id);
  }

  async function peek(turn, after) {
    const reply = await vaglio.post("/_review/peek", { after, filters: vaglio.queue.filters });
    if (turn === opening && reply.rush) peeking = setTimeout(peek, 10 * PEEK_AFTER_MS, turn, after);
    if (turn !== opening || !reply.case) return;
    ahead = { after, reply, at: Date.now() };
    vaglio.prepareCase(reply);
  }

  const again = (more) => openCase({ ...(shown.id ? { case: shown.id } : { record: shown.record }), keep: true, ...more });

  function step(backwards) {
    const wanted = vaglio.queue.ofRecords() ? vaglio.queue.neighbour(backwards) : { after: shown.id, backwards };
    if (wanted) openCase(wanted);
  }

  // A form that comes back with its case does not take the focus, so that J and K go on working.
  function showForm(name, byClerk = true) {
    if (name === "correct") vaglio.fields.fillCorrection();
    for (const form of document.querySelectorAll(".case-form")) {
      form.classList.toggle("open", form.dataset.form === name);
    }
    byId("pane").classList.toggle("with-form", Boolean(name));
    vaglio.fields.store(name);
    const first = document.querySelector(".case-form.open :is(input, select)");
    if (first && byClerk) {
      first.focus();
      first.select?.();
    } else if (!first && byId("pane").contains(document.activeElement)) document.activeElement.blur();
    if (name === "correct") rescore();
    if (name === "query") vaglio.lists.close(); // the letter has its own list
    if (name === "query") vaglio.letter.open(subject());
  }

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
    correct: () => ({ fields: vaglio.fields.corrected(), reason: byId("correct-reason").value }),
    exclude: () => ({ reason: byId("exclude-reason").value }),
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
    const alike = Object.fromEntries(vaglio.lists.ticked().map((id) => [id, shown.alike[id]]));
    const { version, figure } = shown;
    const note = byId("note").value || (action === "confirm" ? vaglio.lists.note() : "");
    return { action, ...subject(), version, figure, alike, note, ...contents };
  }

  const refuse = (reply) => report(vaglio.say("Not saved. {why}", { why: reply.error }), "error");

  async function save(action, contents = {}, how = null) {
    const { id, record, subject: about } = shown;
    const [request, turn] = [requestFor(action, contents), opening];
    vaglio.guard.wait();
    const [saving, decided] = [post(request), described];
    const swift = shown.swift && SWIFT.includes(action) && !openForm() && !back && !vaglio.lists.ticked().length;
    const movedOn = swift && ahead?.after === id;
    if (movedOn) {
      report(vaglio.say("Saving…"), "");
      draw(ahead.reply);
    }
    const reply = await saving;
    const here = turn === opening; // a click in the queue may have opened another case meanwhile
    if (reply.error) {
      refuse(reply);
      if (!here) return;
      if (movedOn) draw(decided);
      if (reply.status === 409 && (id || record)) return again();
      if (reply.field) (byId(`field-${reply.field}`) ?? byId(reply.field))?.focus();
      return vaglio.guard.resume(movedOn);
    }
    if (reply.ask) {
      if (!here) return refuse({ error: vaglio.say("You left the case before its question came.") });
      asked = { action, contents: { ...contents, seen: reply.seen } };
      byId("ask").replaceChildren(...vaglio.build(reply.ask));
      report("", "");
      showForm("ask");
      return vaglio.guard.resume(true);
    }
    report(reply.message, "success");
    if (how === "draft") vaglio.letter.download(reply.token);
    if (action !== "undo") vaglio.fields.forget(about, action === "answer" ? ["answer"] : action === "defer" ? ["note"] : null);
    vaglio.queue.saved(id, reply.states);
    if (!here) return again();
    if (back && action !== "undo" && !STAY.includes(action)) {
      sessionStorage.setItem("message", reply.message);
      return how ? setTimeout(() => location.assign(back), 1000) : location.assign(back);
    }
    if (!movedOn) showForm(null);
    if (reply.open) return openCase({ case: reply.open });
    if (STAY.includes(action) || vaglio.queue.ofRecords()) return openCase(id ? { case: id } : { record });
    openCase({ after: id }, Object.keys(request.alike).map(Number));
  }

  function run(command, key) {
    if (command === "close") return showForm(null);
    if (command === "unlist") return vaglio.lists.close(), rescore();
    if (command === "help") return showForm(openForm() === "help" ? null : "help");
    if (vaglio.guard.isWaiting()) return;
    if (command === "comparables") return vaglio.lists.toggleAll(subject());
    if (command === "together") {
      if (vaglio.lists.toggleGroup()) vaglio.guard.resume(true); // its cases are new on screen
      return rescore();
    }
    if (FORMS.includes(command)) return showForm(command);
    if (command === "undo") return save("undo"); // it is about an earlier case, not this one
    if (!vaglio.guard.mayDecide()) return;
    if (command === "submit") return submit(key);
    if (command === "suggestion" || command === "offer") {
      const { action = "correct", ...contents } = command === "offer" ? shown.offer : shown.suggestions[key - 1];
      return save(action, { ...contents, note: `${contents.note ?? ""} ${byId("note").value}`.trim() });
    }
    return save(ACTIONS[command] ?? command);
  }

  function submit(how) {
    const form = openForm();
    if (form === "ask") return save(asked.action, asked.contents);
    if (form === "query") return sendLetter(how);
    const read = form === "correct" && Date.now() - previewed?.at >= vaglio.guard.READING_MS;
    return formContents[form] && save(form, { ...formContents[form](), seen: read ? previewed.seen : undefined });
  }

  async function sendLetter(how) {
    const turn = opening;
    vaglio.guard.wait();
    const contents = await vaglio.letter.contents(how);
    if (turn !== opening) return;
    if (!contents.error && openForm() === "query") return save("query", contents, how === "draft" ? how : null);
    if (contents.error) refuse(contents);
    vaglio.guard.resume(false);
  }

  vaglio.review = {
    submit: (how) => run("submit", how),
    // For a file that changes this case, or others.
    async send(path, file) {
      vaglio.guard.wait();
      const reply = await vaglio.post(path, file);
      if (reply.error) return refuse(reply), vaglio.guard.resume(false);
      report(reply.message, "success");
      vaglio.queue.saved();
      showForm(null);
      again();
    },
  };

  document.addEventListener("click", (event) => {
    const { target } = event;
    const check = target.closest?.("#review-pane [data-check]")?.dataset.check;
    if (check && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      return vaglio.guard.isWaiting() || again({ check });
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
    if (key === "Escape") {
      event.preventDefault(); // the browser would empty the search, and leave its filter on
      if (inField && !target.closest(".case-form")) return target.blur();
      return openForm() ? showForm(null) : vaglio.lists.isOpen() ? run("unlist") : target.blur();
    }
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
    else if (key.startsWith("Arrow") && target.closest(".listing .rows")) return; // it scrolls
    else if (backwards !== undefined) vaglio.guard.isWaiting() || step(backwards);
    else if (locked && button?.dataset.command === openForm()) showForm(openForm());
    else if (locked || (key === "Enter" && target.matches("button, a"))) return;
    else if (button) event.repeat || run(button.dataset.command, key);
    else return vaglio.guard.miss(key.toLowerCase());
    event.preventDefault();
  });

  clientside.review = {
    start({ who, decimal, ...wanted }, filters) {
      vaglio.fields.belongTo(who, decimal);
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
