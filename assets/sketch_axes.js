// The axes of a sketch: from a figure's settings to positions and labelled ticks.
(() => {
  const vaglio = (window.vaglio ??= {});
  const MONTH = new Intl.DateTimeFormat(document.documentElement.lang, { month: "short", year: "numeric", timeZone: "UTC" });
  const LARGE = {
    K: (figure) => vaglio.say("{figure}k", { figure }),
    M: (figure) => vaglio.say("{figure}M", { figure }),
    B: (figure) => vaglio.say("{figure}B", { figure }),
  };
  const ENTITIES = { lt: "<", gt: ">", amp: "&", "#37": "%", "#36": "$" };
  const range = (first, last, step = 1) =>
    Array.from({ length: Math.max(Math.floor(last / step) - Math.ceil(first / step) + 1, 0) },
      (_, n) => (Math.ceil(first / step) + n) * step);

  // Undoes `plain` of app/charts/factory.py.
  vaglio.unescaped = (text) => text.replace(/&(lt|gt|amp|#37|#36);/g, (_, name) => ENTITIES[name]);

  function evenTicks(low, high, most) {
    const power = 10 ** Math.floor(Math.log10((high - low) / most));
    return range(low, high, power * [1, 2, 5, 10].find((n) => (high - low) / (power * n) <= most));
  }

  function logTicks(low, high, most) {
    if (high - low < 1) return evenTicks(10 ** low, 10 ** high, most);
    if (3 * (high - low) > most + 1) return range(low, high, Math.ceil((high - low) / most)).map((p) => 10 ** p);
    const round = range(Math.floor(low), high).flatMap((power) => [1, 2, 5].map((n) => n * 10 ** power));
    return round.filter((value) => value >= 10 ** low && value <= 10 ** high);
  }

  function monthTicks(low, high, most) {
    const [first, last] = [low, high].map((t) => new Date(t).getUTCFullYear() * 12 + new Date(t).getUTCMonth());
    const step = [1, 2, 3, 6, 12].find((months) => (last - first) / months <= most) ?? 24;
    return range(first, last, step).map((month) => Date.UTC(Math.floor(month / 12), month % 12)).filter((t) => t >= low);
  }

  function spelling(settings, [point, thousands]) {
    const styled = (value, options) =>
      value
        .toLocaleString("en", options)
        .replace(/[.,]/g, (mark) => (mark === "." ? point : thousands))
        .replace(/(.*)([KMB])$/, (_, figure, size) => LARGE[size](figure));
    if (settings.type === "date") return (time) => MONTH.format(time);
    if (settings.tickformat?.endsWith("%")) return (value) => styled(value, { style: "percent", maximumFractionDigits: 1 });
    return (value, compact) => styled(value, { maximumSignificantDigits: 4, notation: compact ? "compact" : "standard" });
  }

  // `share` takes a value to its place along the axis, from 0 to 1.
  vaglio.sketchAxis = (settings, values, separators, most) => {
    const [log, date] = [settings.type === "log", settings.type === "date"];
    const read = date ? (value) => +new Date(value) : Number;
    const along = (value) => (value === null ? NaN : log ? Math.log10(value) : read(value));
    const known = values.map(along).filter(Number.isFinite);
    const [low, high] = settings.range?.map(read) ?? (log ? [0, 1] : [Math.min(0, ...known), Math.max(1, ...known) * 1.04]);
    const spell = spelling(settings, separators);
    const at = settings.tickvals ?? (log ? logTicks : date ? monthTicks : evenTicks)(low, high, most);
    const labels = settings.ticktext?.map(vaglio.unescaped) ?? at.map((value) => spell(value, at.at(-1) >= 1e6));
    return {
      title: vaglio.unescaped(settings.title.text),
      grid: settings.showgrid !== false,
      ticks: at.map((value, n) => [value, labels[n]]),
      share: (value) => (along(value) - low) / (high - low),
      tell: (value) => (settings.ticktext ? labels[Math.round(value)] : spell(read(value))),
    };
  };
})();
