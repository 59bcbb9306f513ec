// The tables, and what the reader's choices show. This follows chart.js in one script.

const chosen = (id) => Number(byId(id).value);
const LEVELS = { ssb: ["blim", "bpa", "btrigger"], fbar: ["fmsy", "fpa", "flim"] };

function fillTable(id, headings, rows) {
  const head = html("tr", {}, ...headings.map((text) => html("th", {}, text)));
  byId(id).replaceChildren(html("thead", {}, head), html("tbody", {}, ...rows));
}

const cell = (text, attributes = {}) => html("td", attributes, text);
// The value goes into the download, without the marks that the text has for the eye.
const valueCell = (value, text, attributes = {}) => cell(text, { "data-value": value ?? "", ...attributes });

function choose(id, place) {
  byId(id).value = place;
  draw();
}

// A row whose name selects its stock or fleet.
function choiceRow(id, place, name, cells) {
  const button = html("button", { type: "button" }, name);
  button.addEventListener("click", () => choose(id, place));
  const attributes = chosen(id) === place ? { class: "chosen" } : {};
  return html("tr", attributes, html("th", { scope: "row" }, button), ...cells);
}

// Charts of the series that exist, and their medians as a table.
function showSeries(kind, panels) {
  const shown = panels.filter((panel) => panel.series);
  byId(`${kind}-charts`).replaceChildren(...shown.map(chart));
  const columns = shown.flatMap(({ title, series, allowed, allowedTitle }) => [
    [title, median(series)],
    ...(allowed ? [[allowedTitle, median(allowed)]] : []),
  ]);
  const rows = data.years.map((year, i) =>
    html("tr", {}, html("th", { scope: "row" }, year), ...columns.map(([, values]) => valueCell(values[i], amount(values[i])))),
  );
  fillTable(`${kind}-values`, ["Year", ...columns.map(([title]) => title)], rows);
}

function riskCell(risk, certain) {
  if (risk === null) return cell("no Blim");
  const text = certain ? (risk ? "yes" : "no") : percent(risk, 1);
  return valueCell(risk, text, risk > data.limit ? { class: "fail" } : {});
}

function showStocks(scenario) {
  const rows = scenario.stocks.map(({ scores }, place) =>
    choiceRow("stock", place, data.stocks[place].name, [
      riskCell(scores.risk, scenario.certain),
      valueCell(scores.catch, `${amount(scores.catch)} ${data.stocks[place].weight}`.trim()),
      ...[scores.variability, scores.uptake, scores.inRange].map((share) => valueCell(share, percent(share))),
    ]),
  );
  const risk = scenario.certain ? "Falls below Blim" : "Highest risk";
  const headings = ["Mean catch", "Yearly change in catch", "TAC uptake", "Years with F in its range"];
  fillTable("stocks", ["Stock", risk, ...headings], rows);
}

function showUptake(scenario) {
  const rows = scenario.fleets.map(({ stocks }, place) => {
    const cells = stocks.map((entry) => {
      const uptake = entry?.uptake ?? null;
      if (uptake === null) return cell("");
      const colour = uptake > 1 ? "230 159 0" : "0 114 178";
      const style = `background: rgb(${colour} / ${0.6 * Math.min(1, Math.abs(uptake - 1))})`;
      return valueCell(uptake, percent(uptake), { style });
    });
    const chokes = stocks.map((entry) => entry?.chokes ?? 0);
    const most = Math.max(...chokes);
    const choke = most ? `${data.stocks[chokes.indexOf(most)].name} (${percent(most)} of the time)` : "";
    return choiceRow("fleet", place, data.fleets[place].name, [...cells, cell(choke)]);
  });
  fillTable("uptake", ["Fleet", ...data.stocks.map((stock) => stock.name), "First quota to run out"], rows);
}

function showStock(scenario, other) {
  const place = chosen("stock");
  const [titles, own, theirs] = [data, scenario, other].map((each) => each?.stocks[place]);
  const panel = (name, more = {}) => {
    const levels = (LEVELS[name] ?? [])
      .filter((point) => point in own.points)
      .map((point) => ({ name: point, label: point[0].toUpperCase() + point.slice(1), value: own.points[point] }));
    return { name, title: titles[name], series: own[name], past: titles.past?.[name], other: theirs?.[name], levels, ...more };
  };
  const bounds = [own.points.flower, own.points.fupper];
  const range = bounds.every(Number.isFinite) ? bounds : [];
  const limit = { name: "limit", label: percent(data.limit), value: 100 * data.limit };
  byId("stock-name").textContent = titles.name;
  showSeries("stock", [
    panel("ssb"),
    panel("fbar", { range }),
    panel("catch", { allowed: own.tac, allowedTitle: titles.tac }),
    ...(scenario.certain ? [] : [panel("risk", { title: "Risk of SSB below Blim (%)", levels: [limit] })]),
    panel("rec"),
    panel("discards"),
  ]);
  const key = {
    past: titles.past && "Before the projection",
    median: other ? scenario.name : scenario.certain ? "Projection" : "Median",
    ribbon: !scenario.certain && "50% and 90% of iterations",
    other: other?.name,
    allowed: own.tac && "TAC or quota",
    range: range.length && "Fmsy range",
  };
  const entries = Object.entries(key).filter(([, text]) => text);
  byId("key").replaceChildren(...entries.map(([name, text]) => html("span", { class: name }, text)));
}

function showFleet(scenario, other) {
  const [titles, own, theirs] = [data, scenario, other].map((each) => each?.fleets[chosen("fleet")]);
  const panel = (name) => ({ name, title: titles[name], series: own[name], past: titles.past?.[name], other: theirs?.[name] });
  const stock = data.stocks[chosen("stock")];
  const [caught, compared] = [own, theirs].map((each) => each?.stocks?.[chosen("stock")]);
  const earns = median(own.revenue).some((value) => value > 0);
  byId("fleet-name").textContent = titles.name;
  showSeries("fleet", [
    panel("effort"),
    {
      name: "catch",
      title: stock.catch.replace(/^Catch/, () => `${caught?.counts ?? "Catch"} of ${stock.name}`),
      series: caught?.catch,
      other: compared?.catch,
      allowed: caught?.quota,
      allowedTitle: "Quota",
    },
    ...(earns ? [panel("revenue"), panel("profit")] : []),
  ]);
  byId("uptake-part").hidden = !own.stocks;
  if (own.stocks) showUptake(scenario);
}

function draw() {
  const [scenario, other] = ["scenario", "other"].map((id) => data.scenarios[chosen(id)]);
  const period = [...new Set(data.period)].join("-");
  for (const id of ["stocks-scope", "fleets-scope"]) {
    byId(id).textContent = [scenario.name, period].filter(Boolean).join(", ");
  }
  for (const row of document.querySelectorAll("#ranking [data-scenario]")) {
    row.classList.toggle("chosen", Number(row.dataset.scenario) === chosen("scenario"));
  }
  showStocks(scenario);
  showStock(scenario, other);
  if (data.fleets.length) showFleet(scenario, other);
}

const choices = { scenario: data.scenarios, other: data.scenarios, stock: data.stocks, fleet: data.fleets };
byId("other").append(new Option("Nothing", -1));
for (const [id, items] of Object.entries(choices)) {
  byId(id).append(...items.map((item, place) => new Option(item.name, place)));
  byId(id).parentElement.hidden = items.length < 2;
  byId(id).addEventListener("change", draw);
}
for (const row of document.querySelectorAll("#ranking [data-scenario]")) {
  row.querySelector("button").addEventListener("click", () => {
    choose("scenario", row.dataset.scenario);
    byId("explorer").scrollIntoView({ behavior: "smooth" });
  });
}
document.querySelector("form").hidden = Object.values(choices).every((items) => items.length < 2);
byId("fleet-section").hidden = !data.fleets.length;
byId("explorer").hidden = false;
choose("scenario", data.first);
