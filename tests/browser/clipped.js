// Vaglio's own texts that are cut short or spill out. Users' names and ids may end in an ellipsis.
() => {
  const ruler = document.createElement("canvas").getContext("2d");
  const width = (element, text) => ((ruler.font = getComputedStyle(element).font), ruler.measureText(text).width);
  const room = (element) => {
    const { paddingLeft, paddingRight } = getComputedStyle(element);
    return element.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight);
  };
  const shown = (selector) => [...document.querySelectorAll(selector)].filter((each) => each.checkVisibility());
  const usersOwn = ".case-title > *, .queue-row > :nth-child(odd), td[title], .visually-hidden, input, select, textarea, svg *";
  const spills = (text) => {
    const [own, chart] = [text, text.closest(".sketch")].map((each) => each.getBoundingClientRect());
    return own.left < chart.left - 1 || own.right > chart.right + 1 || own.top < chart.top - 2 || own.bottom > chart.bottom + 2;
  };
  return [
    ...shown("html, body *").filter((e) => e.clientWidth && e.scrollWidth > e.clientWidth + 1 && !e.matches(usersOwn)),
    ...shown("select").filter((e) => width(e, e.selectedOptions[0].text) > room(e) + 1),
    ...shown("input[placeholder]").filter((e) => width(e, e.placeholder) > room(e) + 1),
    ...shown(".sketch text:not(.tip)").filter(spills),
  ].map((each) => each.outerHTML.slice(0, 150));
};
