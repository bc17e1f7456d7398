// The strip of `blocks.tabs`. Tab reaches the open tab; the arrow keys, Home and End open the others.
(window.vaglio ??= {}).Tabs = ({ id, titles, active_tab: active, setProps }) => {
  const open = (key) => key !== active && setProps({ active_tab: key });

  function step(event, position) {
    const wanted = { ArrowLeft: position - 1, ArrowRight: position + 1, Home: 0, End: -1 }[event.key];
    if (wanted === undefined || event.altKey) return;
    event.preventDefault();
    const next = (wanted + titles.length) % titles.length;
    event.currentTarget.parentElement.children[next].focus();
    open(titles[next][0]);
  }

  const tab = ([key, title], position) =>
    React.createElement(
      "button",
      {
        key,
        type: "button",
        role: "tab",
        className: key === active ? "nav-link active" : "nav-link",
        "aria-selected": key === active,
        tabIndex: key === active ? 0 : -1,
        onClick: () => open(key),
        onKeyDown: (event) => step(event, position),
      },
      title,
    );
  return React.createElement("div", { id, role: "tablist", className: "nav nav-tabs" }, titles.map(tab));
};
