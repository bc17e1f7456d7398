// Decides whether a key may act. A key meant for something that is not on screen yet never does.
(() => {
  const vaglio = (window.vaglio ??= {});
  const byId = (name) => document.getElementById(`review-${name}`);
  const READING_MS = 700; // a case, or a question, is on screen this long before a key can settle it
  const PAUSE_MS = 1500; // after this silence, a letter is no longer part of what was being typed
  const FIGURE_FORMS = ["e", "x"];
  const TEXT_FORMS = ["q", "w", "n"];

  let waiting = true; // for the server
  let reading = null; // the timer, while something new is being read
  let astray = null; // the key of a form that did not open: what follows was meant for that form
  let lastKeyAt = 0;

  const mark = () => byId("pane")?.setAttribute("aria-busy", waiting || reading !== null);
  const tell = (text) => Object.assign(byId("held"), { textContent: text ?? "", hidden: !text });

  function allowReading() {
    clearTimeout(reading);
    reading = setTimeout(() => {
      reading = null;
      mark();
    }, READING_MS);
    mark();
  }

  function goAstray(key) {
    astray = key;
    tell(vaglio.say("No form opened for that key, so what you type is ignored. Press Esc to go on."));
  }

  function release() {
    astray = null;
    tell(null);
  }

  // A digit never ends the wait: it may still be the figure, typed after a look at the invoice.
  function endsStraying(key, paused) {
    if (key === "escape") return true;
    if (TEXT_FORMS.includes(astray)) return paused && key === astray;
    return key === astray || (paused && /^[a-z/?]$/.test(key));
  }

  vaglio.guard = {
    READING_MS,
    isWaiting: () => waiting,
    wait() {
      waiting = true;
      mark();
    },
    // `fresh` if what is on screen has changed.
    resume(fresh) {
      waiting = false;
      if (fresh) allowReading();
      mark();
    },
    // For a decision. Each one that comes too soon starts the reading time anew.
    mayDecide() {
      if (waiting) return false;
      if (reading === null) {
        tell(null);
        return true;
      }
      tell(vaglio.say("Not decided: that came before you could have read this. Press it again."));
      allowReading();
      return false;
    },
    // The field that was being typed in is gone.
    loseField: () => goAstray("n"),
    // A key that this case has no button for.
    miss: (key) => [...FIGURE_FORMS, ...TEXT_FORMS].includes(key) && goAstray(key),
    release,
    // For every key outside the queue's filters. False if it must do nothing at all.
    admits({ key: pressed }) {
      const [key, paused] = [pressed.toLowerCase(), Date.now() - lastKeyAt > PAUSE_MS];
      const typed = key.length === 1 || key === "enter" || (key === "tab" && astray !== null);
      if (typed) lastKeyAt = Date.now();
      if (astray && !waiting && endsStraying(key, paused)) release();
      if (waiting && !astray) {
        if ([...FIGURE_FORMS, ...TEXT_FORMS].includes(key)) goAstray(key);
        else if (/^\d$/.test(key)) goAstray("e");
      }
      return !(typed && (waiting || astray)) || (key === "/" && !astray);
    },
  };
})();
