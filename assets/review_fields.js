// What is typed on the review page. It stays with its case, in this tab, until that is decided.
(() => {
  const vaglio = (window.vaglio ??= {});
  const byId = (name) => document.getElementById(`review-${name}`);
  const BLANK = { note: "", answer: "", person: "", email: "", party: "trader", "correct-reason": "typing_error", "exclude-reason": "duplicate" };
  let [owner, shown] = ["", null];
  let typed = {}; // by field, what the clerk has entered for the case on screen
  let setting = false;

  // A figure typed under one decimal mark must not be read under another.
  const keyOf = ({ subject }) => JSON.stringify(["draft", ...owner, ...subject]);
  const isFilled = (name) => typed[name].trim() !== (BLANK[name] ?? shown.fields[name.slice("field-".length)] ?? "");

  // As if typed, so that React knows of it at once.
  function set(name, value) {
    const field = byId(name);
    if (field.value === value) return;
    setting = true;
    Object.getOwnPropertyDescriptor(Object.getPrototypeOf(field), "value").set.call(field, value);
    field.dispatchEvent(new Event(field.matches("select") ? "change" : "input", { bubbles: true }));
    setting = false;
  }

  function store(form) {
    if (!shown?.subject) return;
    try {
      if (Object.keys(typed).some(isFilled)) sessionStorage.setItem(keyOf(shown), JSON.stringify({ typed, form }));
      else sessionStorage.removeItem(keyOf(shown));
    } catch {
      // A full store loses a draft on leaving its case, and must not stop the work.
    }
  }

  const openForm = () => document.querySelector(".case-form.open")?.dataset.form;

  document.addEventListener("input", ({ target }) => {
    if (setting || !target.matches("#review-pane :is(input:not([type=checkbox]), select)[id]")) return;
    typed[target.id.slice("review-".length)] = target.value;
    store(openForm());
  });

  vaglio.fields = {
    set,
    store,
    openForm,
    typed: () => typed,
    isSetting: () => setting,
    belongTo: (...who) => (owner = who),
    // Shows this case's fields with its draft over them, and returns the form that was open.
    start(now) {
      shown = now;
      const draft = (now.subject && JSON.parse(sessionStorage.getItem(keyOf(now)))) || {};
      typed = draft.typed ?? {};
      for (const [name, value] of Object.entries({ ...BLANK, ...typed })) set(name, value);
      return draft.form;
    },
    // The correction form is filled only when it opens, which keeps the next case quick.
    fillCorrection() {
      for (const [name, value] of Object.entries(shown.fields)) set(`field-${name}`, typed[`field-${name}`] ?? value);
    },
    corrected: () =>
      Object.fromEntries(
        Object.entries(shown.fields)
          .filter(([name, before]) => byId(`field-${name}`).value.trim() !== before)
          .map(([name]) => [name, byId(`field-${name}`).value]),
      ),
    // Once they are saved: some fields, or all.
    forget(subject, names) {
      const [key, onScreen] = [keyOf({ subject }), String(subject) === String(shown.subject)];
      const draft = onScreen ? typed : (JSON.parse(sessionStorage.getItem(key))?.typed ?? {});
      for (const name of names ?? Object.keys(draft)) delete draft[name];
      if (onScreen) store();
      else if (Object.keys(draft).length) sessionStorage.setItem(key, JSON.stringify({ typed: draft }));
      else sessionStorage.removeItem(key);
    },
  };
})();
