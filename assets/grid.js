// Cell formats and renderers for AG Grid. React sets them as text, never as markup.
(() => {
  const functions = (window.dashAgGridFunctions ??= {});
  const renderers = (window.dashAgGridComponentFunctions ??= {});
  const make = (...parts) => React.createElement(...parts);

  functions.formatNumber = (value, decimals, thousands, point) => {
    if (typeof value !== "number") return "";
    const digits = { minimumFractionDigits: decimals ?? 0, maximumFractionDigits: decimals ?? 9 };
    const marks = { ",": thousands, ".": point, "-": "−" };
    return value.toLocaleString("en", digits).replace(/[,.-]/g, (mark) => marks[mark]);
  };

  renderers.Link = ({ value, data, hrefField }) =>
    data[hrefField] ? make("a", { href: data[hrefField] }, value) : value;

  // The grid focuses the cell and never the link in it, so Enter on the cell follows the link.
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches(".ag-cell")) target.querySelector("a")?.click();
  });
})();
