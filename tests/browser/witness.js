// A bad line, and a record of what was on screen at each save. It knows nothing of the page's guard.
(seed) => {
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const sleep = (ms) => new Promise((done) => setTimeout(done, ms));
  const delay = () => sleep([0, 0, 30, 200, 600][Math.floor(random() * 5)]);
  const visible = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility());
  const parts = {
    title: ".case-title",
    side: "#review-figures",
    suggestions: ".suggestion",
    rows: ".proposal tr",
    ticked: "#review-group tr:has(:checked), #review-asked label:has(:checked)",
  };
  const witness = (window.witness = { saves: [], meant: null, pending: 0 });
  const screen = {}; // of each part: its texts, and since when

  function look() {
    for (const [name, selector] of Object.entries(parts)) {
      const texts = visible(selector).map((element) => element.innerText);
      if (String(texts) !== String(screen[name]?.texts)) screen[name] = { texts, since: performance.now() };
      screen[name] ??= { texts, since: 0 };
    }
  }
  new MutationObserver(look).observe(document, { subtree: true, childList: true, attributeFilter: ["class"] });

  // The test sets `meant` to the key of the form for which it is about to type.
  let [key, ownForm] = [null, null];
  addEventListener(
    "keydown",
    (event) => {
      key = event.key;
      if (witness.opening) {
        // Whoever begins inside a field is typing there, and has asked for no form.
        witness.meant = event.target.matches("input:not([type=checkbox]), select, textarea") ? null : key;
        witness.opening = false;
      }
      ownForm = visible(".case-form.open")[0]?.dataset.form;
    },
    true,
  );

  // Tab and Enter can reach a link. That decides nothing, but leaving would lose this record.
  navigation.addEventListener("navigate", (event) => event.destination.sameDocument || event.preventDefault());

  witness.finish = async () => {
    while (witness.pending) await sleep(20);
    return witness.saves;
  };

  const send = window.fetch;
  window.fetch = async (path, options) => {
    if (!String(path).startsWith("/_review/")) return send(path, options);
    let save = {};
    if (path.endsWith("/save")) {
      look();
      const shown = Object.entries(screen).map(([name, { texts, since }]) => [name, { texts, ms: performance.now() - since }]);
      const typed = visible("[id^=review-field-]").map((field) => [field.id.slice(13), field.value]);
      save = { ...Object.fromEntries(shown), typed: Object.fromEntries(typed), key, form: ownForm, meant: witness.meant };
      witness.saves.push(Object.assign(save, { sent: JSON.parse(options.body) }));
    }
    witness.pending++;
    try {
      await delay();
      const response = await send(path, options);
      save.reply = await response.clone().json();
      await delay();
      if (random() < 0.05) throw new TypeError("The answer was lost.");
      return response;
    } finally {
      witness.pending--;
    }
  };
};
