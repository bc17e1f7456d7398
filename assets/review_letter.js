// The forms of a query and of its answer. review.js opens and saves them.
(() => {
  const vaglio = (window.vaglio ??= {});
  const byId = (name) => document.getElementById(`review-${name}`);
  const part = (type, props) => ({ type, props });
  const FIELDS = ["person", "email", "party", "language", "follow_up"];
  let [subject, others, unticked] = [null, [], new Set()];
  let [drafting, turn] = [null, 0];

  // The server is told only what the clerk has chosen, and fills the rest as it was the last time.
  async function draft(delay) {
    const own = ++turn;
    await new Promise((done) => setTimeout(done, delay));
    if (own !== turn) return drafting;
    const chosen = Object.entries(vaglio.fields.typed()).filter(([name]) => FIELDS.includes(name));
    const reply = await vaglio.post("/_review/letter", { ...subject, ...Object.fromEntries(chosen), unticked: [...unticked] });
    if (own !== turn) return drafting;
    if (reply.error) return reply;
    vaglio.fields.set("letter", reply.text);
    for (const [name, value] of Object.entries(reply.fields)) {
      if (name in vaglio.fields.typed() || byId(name).value === value) continue;
      vaglio.fields.set(name, value);
      if (document.activeElement === byId(name)) byId(name).select?.();
    }
    if (JSON.stringify(reply.others) !== JSON.stringify(others)) list(reply.others);
    return reply;
  }

  function list(now) {
    others = now;
    const box = ({ id, label }) => part("label", { children: [part("input", { type: "checkbox", value: id, checked: !unticked.has(id) }), ` ${label}`] });
    const heading = others.length ? part("h3", { children: vaglio.say("Also in the letter, and put on hold") }) : null;
    byId("asked").replaceChildren(...vaglio.build([heading, ...others.map(box)]));
  }

  async function copy() {
    // The clipboard's own interface exists only over HTTPS.
    if (navigator.clipboard) return navigator.clipboard.writeText(byId("letter").value).then(() => true, () => false);
    byId("letter").select();
    return document.execCommand("copy");
  }

  function chooseWorkbook() {
    const input = Object.assign(document.createElement("input"), { type: "file" });
    input.onchange = () => vaglio.review.send(`/_review/answers?name=${encodeURIComponent(input.files[0].name)}`, input.files[0]);
    input.click();
  }

  document.addEventListener("input", ({ target }) => {
    if (!target.closest("[data-form=query].open") || target === byId("letter")) return;
    if (target.type === "checkbox") unticked[target.checked ? "delete" : "add"](Number(target.value));
    if (!vaglio.fields.isSetting()) drafting = draft(200);
  });
  document.addEventListener("click", ({ target }) => {
    if (target.id === "review-workbook") chooseWorkbook();
    if (target.id === "review-copy" || target.id === "review-draft") vaglio.review.submit(target.id.slice("review-".length));
  });

  vaglio.letter = {
    open(now) {
      if (JSON.stringify(now) !== JSON.stringify(subject)) unticked = new Set();
      subject = now;
      vaglio.fields.set("letter", "");
      list([]);
      drafting = draft(0);
    },
    // What to save, once the letter on screen is the one that the form describes. Or an error.
    async contents(how) {
      let reply = await drafting;
      if (reply.error) reply = await (drafting = draft(0));
      if (reply.error) return reply;
      if (how === "copy" && !(await copy())) return { error: vaglio.say("The browser would not copy the letter. Select its text and copy it yourself.") };
      const alike = Object.fromEntries(others.filter(({ id }) => !unticked.has(id)).map(({ id, version }) => [id, version]));
      return { ...Object.fromEntries(FIELDS.map((name) => [name, byId(name).value])), alike };
    },
    download(token) {
      Object.assign(document.createElement("a"), { href: `/_review/letters/${token}.eml`, download: "" }).click();
    },
  };
})();
