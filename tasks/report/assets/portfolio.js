// The table of projects. Only the first rows are built, so thousands of projects stay quick.
"use strict";

const FIRST_ROWS = 100;
const MORE_ROWS = 500;
const WARNED = "Its export has a warning";
const WEEKS = 26;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const TREND_ORDER = { improving: 0, stable: 1, worsening: 2 };
const USUAL_VIEW = { text: "", health: "", tag: "", sort: "priority", order: "ascending" };
const byName = new Intl.Collator("en", { numeric: true }).compare;

const SORT_VALUES = {
  name: (line) => line.name,
  priority: (line) => line.priority,
  recent: (line) => line.recent?.[0],
  forecast: (line) => line.forecast?.[0],
  open: (line) => line.open?.[0],
  trend: (line) => TREND_ORDER[line.trend],
  release: (line) => line.release?.[0],
  failures: (line) => line.failures,
  until: (line) => line.until,
};
const LARGEST_FIRST = ["recent", "forecast", "open", "trend", "failures"];

function bars(line) {
  if (!line.spark.length) return null;
  const top = Math.max(...line.spark, line.dated ? 4 : 1); // so that one failure is no tower
  const step = 130 / (line.dated ? WEEKS : line.spark.length);
  const shapes = line.spark.map((value, index) => {
    const height = Math.max((30 * value) / top, 0.75);
    return `M${130 - step * (line.spark.length - index) + 1} 30v${-height}h${step - 1}v${height}z`;
  });
  const label = line.dated ? `Failures a week, oldest first: ${line.spark.join(", ")}` : "Failure rate over the log";
  return element(
    "svg",
    { class: "bars", viewBox: "0 0 130 30", preserveAspectRatio: "none", role: "img", "aria-label": label },
    element("path", { class: "past", d: shapes.slice(0, -1).join("") }),
    element("path", { class: "latest", d: shapes.at(-1) }),
  );
}

function written(day) {
  const [year, month, date] = day.split("-").map(Number);
  return `${date} ${MONTHS[month - 1]} ${year}`;
}

function startTable({ lines, trends, healths }) {
  const table = document.querySelector(".projects");
  const form = document.querySelector(".filters");
  const more = document.getElementById("more");
  const headings = [...table.tHead.rows[0].cells];
  const cards = document.querySelectorAll(".attention li").length; // these give their reasons already
  const chips = [...form.querySelectorAll(".chips button")];
  const small = (text, attributes) => text && element("small", attributes, text);
  const stacked = (cell) => (cell ? [cell[1], small(cell[2])] : ["–"]);
  const cells = {
    name: (line) => [
      element("a", { href: `projects/${line.page}` }, element("bdi", {}, line.name)),
      small(line.tags.map((tag) => tag.replace(": ", ":\u00a0")).join(" · ")),
      small(line.attention && line.priority > cards && line.reason.replace(/^(.{160}).+/su, "$1…")),
      small(line.warnings && WARNED, { class: "warned" }),
    ],
    priority: (line) => [element("span", { class: `badge ${line.health}` }, healths[line.health].label)],
    spark: (line) => [bars(line) ?? "–", small(!line.dated && line.spark.length && "whole log")],
    recent: (line) => stacked(line.recent),
    forecast: (line) => stacked(line.forecast),
    open: (line) => stacked(line.open),
    trend: (line) => [
      trends[line.trend] ?? "–",
      small(line.overall && line.overall !== line.trend && `overall: ${trends[line.overall].toLowerCase()}`),
    ],
    release: (line) => stacked(line.release),
    failures: (line) => [line.failures?.toLocaleString("en") ?? "–"],
    until: (line) => [line.until ? written(line.until) : line.spark.length ? "Undated log" : "–"],
  };
  let view, matching, limit;

  function row(line) {
    const made = headings.map((heading) => {
      const key = heading.dataset.sort ?? "spark";
      const labelled = { name: { scope: "row" }, priority: {} }[key] ?? { "data-label": heading.textContent };
      const attributes = { class: heading.className, "data-cell": key, ...labelled };
      const cell = element(key === "name" ? "th" : "td", attributes, ...cells[key](line));
      cell.classList.toggle("blank", key !== "name" && cell.textContent === "–");
      return cell;
    });
    return element("tr", { class: line.health }, ...made);
  }

  function showRows(most) {
    const body = element("tbody");
    for (const line of matching.slice(0, most)) body.append(row(line));
    table.tBodies[0].replaceWith(body);
    const [shown, all] = [body.rows.length, matching.length].map((count) => count.toLocaleString("en"));
    const among = matching.length < lines.length ? " matching" : "";
    document.getElementById("shown").textContent = matching.length
      ? `Showing ${shown} of ${all}${among} project${matching.length === 1 ? "" : "s"}`
      : "No project matches.";
    more.hidden = matching.length <= most;
  }

  function compare(a, b) {
    const [first, second] = [a, b].map(SORT_VALUES[view.sort]);
    if (first == null || second == null) return (first == null) - (second == null); // blanks last, either way
    const ascending = typeof first === "string" ? byName(first, second) : first - second;
    return view.order === "ascending" ? ascending : -ascending;
  }

  function show() {
    const words = view.text.toLowerCase().split(/\s+/);
    matching = lines
      .filter((line) => !view.health || line.health === view.health)
      .filter((line) => !view.tag || line.tags.includes(view.tag))
      .filter((line) => words.every((word) => line.text.includes(word)))
      .sort(compare);
    for (const chip of chips) chip.setAttribute("aria-pressed", chip.value === view.health);
    for (const heading of headings) heading.ariaSort = heading.dataset.sort === view.sort ? view.order : null;
    showRows((limit = FIRST_ROWS));
  }

  // The view lives in the address, so that Back and a shared link bring it back.
  function change(changes) {
    Object.assign(view, changes);
    const unusual = Object.entries(view).filter(([name, value]) => value !== USUAL_VIEW[name]);
    history.replaceState(null, "", `#${new URLSearchParams(unusual)}`);
    show();
  }

  function restore() {
    const asked = new URLSearchParams(location.hash.slice(1));
    view = Object.fromEntries(Object.entries(USUAL_VIEW).map(([name, usual]) => [name, asked.get(name) ?? usual]));
    if (!Object.hasOwn(SORT_VALUES, view.sort)) view.sort = USUAL_VIEW.sort;
    if (!lines.some((line) => line.tags.includes(view.tag))) view.tag = "";
    form.elements.text.value = view.text;
    form.elements.tag.value = view.tag;
    show();
  }

  for (const line of lines) {
    const shown = [line.name, ...line.tags, line.attention && line.reason, line.warnings && WARNED];
    line.text = shown.filter(Boolean).join("\n").toLowerCase();
  }
  for (const heading of headings) {
    heading.querySelector("button")?.addEventListener("click", () => {
      const { sort } = heading.dataset;
      const descending = sort === view.sort ? view.order === "ascending" : LARGEST_FIRST.includes(sort);
      change({ sort, order: descending ? "descending" : "ascending" });
    });
  }
  for (const chip of chips) {
    chip.addEventListener("click", () => change({ health: chip.value === view.health ? "" : chip.value }));
  }
  form.addEventListener("input", () => change({ text: form.elements.text.value, tag: form.elements.tag.value }));
  form.addEventListener("submit", (event) => event.preventDefault());
  more.addEventListener("click", () => {
    showRows((limit += MORE_ROWS));
    table.tBodies[0].rows[limit - MORE_ROWS].querySelector("a").focus({ preventScroll: true });
  });
  addEventListener("hashchange", () => {
    restore();
    form.scrollIntoView({ block: "nearest" });
  });
  addEventListener("beforeprint", () => showRows(Infinity));
  addEventListener("afterprint", () => showRows(limit));
  restore();
}

function showGlances({ lines }) {
  for (const place of document.querySelectorAll(".glance")) {
    const line = lines.find((each) => each.page === place.dataset.page);
    const caption = line.dated ? `Failures a week, to ${written(line.until)}` : "Failure rate over the log";
    if (line.spark.length) place.append(bars(line), element("small", {}, caption));
  }
}

const portfolio = pageData();
if (portfolio) {
  showGlances(portfolio);
  startTable(portfolio);
}
