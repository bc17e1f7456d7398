// The scripts' own sentences, in the page's language.
(() => {
  const vaglio = (window.vaglio ??= {});
  vaglio.say = (text, facts = {}) => (vaglio.words?.[text] ?? text).replace(/\{(\w+)\}/g, (_, name) => facts[name]);
})();
