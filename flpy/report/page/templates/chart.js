"use strict";
// Elements, numbers and charts by year. Names come from users' files, and only ever become text.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const PLOT = { width: 340, height: 190, left: 54, right: 46, top: 6, bottom: 20 };

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function amount(value) {
  if (!Number.isFinite(value)) return "";
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return Number(value.toPrecision(4)).toExponential();
  return value.toLocaleString("en-US", { maximumSignificantDigits: 4 });
}
const percent = (share, digits = 0) => (share === null ? "" : `${(100 * share).toFixed(digits)}%`);
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 4 });
const tickLabel = (value) =>
  Math.abs(value) >= 1e6 && Math.abs(value) < 1e12 ? compact.format(value) : amount(value);

// A series is a text of values by year for each quantile, from the lowest to the highest.
const quantiles = (series) => (series ?? []).map((row) => row.split(" ").map(Number));
const median = (series) => quantiles(series)[Math.floor((series ?? []).length / 2)] ?? [];

function roundStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * [1, 2, 5, 10].find((multiple) => span / (multiple * power) <= count);
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step || 0);
}

// Place 0 is the first projected year, and the `before` years of history have places below it.
function scales(values, before) {
  const known = values.filter(Number.isFinite);
  const low = 1.06 * Math.min(0, ...known);
  const high = 1.06 * Math.max(0, ...known) || (low ? 0 : 1);
  const slot = (PLOT.width - PLOT.left - PLOT.right) / (before + data.years.length);
  const tall = PLOT.height - PLOT.top - PLOT.bottom;
  return {
    slot,
    years: [...data.pastYears.slice(0, before), ...data.years],
    before,
    ticks: multiples(low, high, roundStep(high - low, 5)),
    x: (i) => PLOT.left + (before + i + 0.5) * slot,
    y: (value) => PLOT.top + (tall * (high - value)) / (high - low),
  };
}

const across = (y, name) =>
  svg("line", { class: name, x1: PLOT.left, x2: PLOT.width - PLOT.right, y1: y, y2: y });

function axes({ x, y, ticks, years, before }) {
  const [first, last] = [years[0], years.at(-1)];
  const step = Math.max(1, roundStep(last - first || 1, 5));
  return [
    ...ticks.flatMap((tick) => [
      across(y(tick), "grid"),
      svg("text", { x: PLOT.left - 5, y: y(tick) + 3.5, "text-anchor": "end" }, tickLabel(tick)),
    ]),
    ...years.flatMap((year, i) =>
      year % step ? [] : svg("text", { x: x(i - before), y: PLOT.height - 5, "text-anchor": "middle" }, year),
    ),
  ];
}

// The positions of each unbroken run of known values.
function runs(values) {
  const found = [[]];
  values.forEach((value, i) => (Number.isFinite(value) ? found.at(-1).push(i) : found.push([])));
  return found.filter((run) => run.length);
}

function line({ x, y }, values, name) {
  return runs(values).map((run) =>
    run.length === 1
      ? svg("circle", { class: name, cx: x(run[0]), cy: y(values[run[0]]), r: 2 })
      : svg("path", { class: name, d: `M${run.map((i) => `${x(i)},${y(values[i])}`).join("L")}` }),
  );
}

// The history on a shaded ground, joined to the first projected year.
function pastLine({ x, y, slot, before }, values) {
  const height = PLOT.height - PLOT.top - PLOT.bottom;
  const ground = svg("rect", { class: "before", x: PLOT.left, y: PLOT.top, width: before * slot, height });
  return [ground, ...line({ x: (i) => x(i - before), y }, values, "past")];
}

function ribbon({ x, y }, lower, upper) {
  return runs(upper).map((run) => {
    const shifts = run.length === 1 ? [-4, 4] : [0];
    const edge = (values) => run.flatMap((i) => shifts.map((by) => `${x(i) + by},${y(values[i])}`));
    return svg("path", { class: "ribbon", d: `M${[...edge(lower), ...edge(upper).reverse()].join("L")}Z` });
  });
}

// Reference lines, from the lowest up, with their names pushed apart.
function levelLines({ y }, levels) {
  let below = Infinity;
  return [...levels].sort((a, b) => a.value - b.value).flatMap(({ name, label, value }) => {
    below = Math.min(y(value) + 3.5, below - 11);
    const text = svg("text", { x: PLOT.width - PLOT.right + 4, y: below }, label);
    text.append(svg("title", {}, amount(value)));
    return [across(y(value), `level ${name}`), text];
  });
}

function yearTargets({ x, slot }, rows, output) {
  const middle = rows[Math.floor(rows.length / 2)];
  const show = (i) => {
    const spread = rows.length > 1 ? ` (${amount(rows[0][i])} to ${amount(rows.at(-1)[i])})` : "";
    output.value = Number.isFinite(middle[i]) ? `${data.years[i]}: ${amount(middle[i])}${spread}` : "";
  };
  show(data.years.length - 1);
  return data.years.map((_, i) => {
    const height = PLOT.height - PLOT.top - PLOT.bottom;
    const target = svg("rect", { class: "year", x: x(i) - slot / 2, y: PLOT.top, width: slot, height });
    target.addEventListener("pointerenter", () => show(i));
    return target;
  });
}

function chart({ name, title, series, past, other, allowed, levels = [], range = [] }) {
  const rows = quantiles(series);
  const lines = { allowed: median(allowed), other: median(other), median: median(series) };
  const history = median(past && [past]);
  const everything = [rows, history, Object.values(lines), range, levels.map((x) => x.value)];
  const scale = scales(everything.flat(2), history.length);
  const output = html("output", {});
  const picture = svg("svg", { viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img", "aria-label": title });
  picture.append(...axes(scale));
  if (history.length) picture.append(...pastLine(scale, [...history, lines.median[0]]));
  if (range.length) {
    const [bottom, top] = range.map(scale.y);
    const width = PLOT.width - PLOT.left - PLOT.right;
    picture.append(svg("rect", { class: "range", x: PLOT.left, y: top, width, height: bottom - top }));
  }
  for (let i = 0; i < (rows.length - 1) / 2; i++) picture.append(...ribbon(scale, rows[i], rows.at(-1 - i)));
  picture.append(
    ...levelLines(scale, levels),
    ...Object.entries(lines).flatMap(([kind, values]) => line(scale, values, kind)),
    ...yearTargets(scale, rows, output),
  );
  return html("figure", { "data-name": name }, html("figcaption", {}, title, output), picture);
}
