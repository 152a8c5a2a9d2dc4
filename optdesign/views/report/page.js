// Ties the page together: which design is chosen, and at which instant.

const byId = (id) => document.getElementById(id);
const viewsOf = (kind, charts) => charts.map((chart) => new View(byId(kind), chart));
const columnCalled = (name) => data.columns.find((column) => column.name === name);

const ofStudy = "numbers" in data;
const hasChoice = byId("front") !== null;
const FORMATION_KINDS = ["orbits", "planes", "vectors", "measures", "sensors", "links", "ground"];
const inSight = new Set();
// The designs of one count share their charts. These are the ones on the page, and the chosen design's place among them.
let formations = null;
let place = 0;
let formationViews = [];
let chosen = 0;
let choices = 0;

function titleOf(row) {
  return ofStudy ? `Design ${whole(data.numbers)[row]}` : "The formation";
}

/** Puts the charts and the key of one count on the page. */
function showCount(wanted) {
  for (const view of formationViews) {
    watcher.unobserve(view.element);
    Plotly.purge(view.element);
    view.element.parentElement.remove();
  }
  inSight.clear();
  formations = wanted;
  const { charts, names, colours, orbits } = formations;
  formationViews = FORMATION_KINDS.flatMap((kind) => viewsOf(kind, charts[kind]));
  for (const view of formationViews) watcher.observe(view.element);
  byId("time").max = orbits.shape[0] - 1;
  for (const kind of ["sensors", "links"].filter(byId)) {
    byId(`${kind}-share`).textContent = charts[kind].length < names.length ? ` Shown for ${charts[kind].length} of the satellites.` : "";
  }
  for (const key of document.querySelectorAll(".key.satellites")) {
    key.replaceChildren();
    colours.forEach((colour, k) => {
      const swatch = made("i");
      swatch.style.background = colour;
      key.appendChild(made("span")).append(swatch, names[k]);
      key.append(" ");
    });
    if (names.length > colours.length) key.append(made("span", { textContent: `and ${names.length - colours.length} more` }));
  }
}

async function choose(row) {
  const choice = ++choices;
  const own = data.formations.find((each) => each.rows.includes(row));
  const propagated = own !== undefined;
  if (propagated && own !== formations) showCount(own);
  place = propagated ? own.rows.indexOf(row) : 0;
  chosen = row;
  delete document.body.dataset.shown;
  byId("chosen").textContent = byId("chosen-again").textContent = titleOf(row);
  if (hasChoice) byId("standing").textContent = row ? data.kind_labels[whole(data.kinds)[row]] : data.best_label;
  const cautions = [...data.cautions[row], ...(propagated ? [] : [data.unpropagated])];
  byId("cautions").replaceChildren(...cautions.map((text) => made("p", { className: "alarm", textContent: text })));
  byId("views").hidden = byId("orbits").hidden = !propagated;
  byId("download").disabled = !propagated || !rowOf(formations.elements, place).every(Number.isFinite);
  for (const key of document.querySelectorAll(".key.satellites")) key.style.display = propagated ? "" : "none";
  listFigures(row);
  showClock();
  if (hasChoice) markChosen();
  for (const view of propagated ? formationViews : []) {
    await view.draw(place, +byId("time").value);
    // Pausing lets the first views appear, and lets another click cut in.
    await new Promise((resume) => setTimeout(resume));
    if (choice !== choices) return;
  }
  document.body.dataset.shown = titleOf(row);
}

function listFigures(row) {
  const lists = new Map();
  for (const column of data.columns.filter((each) => each.group !== "Search")) {
    const { group, name } = column;
    // A design of a low count lacks some variables.
    if (group === "Variables" && Number.isNaN(whole(column.values)[row])) continue;
    if (!lists.has(group)) lists.set(group, made("dl"));
    const entry = lists.get(group).appendChild(made("div"));
    entry.append(made("dt", { textContent: name }), made("dd", { textContent: figure(column, row) }));
  }
  byId("figures").replaceChildren(...[...lists].flatMap(([group, list]) => [made("h3", { textContent: group }), list]));
}

function showClock() {
  const orbits = whole(formations.orbits)[byId("time").value];
  const hours = (orbits * whole(formations.periods_s)[place]) / 3600;
  byId("clock").textContent = `${orbits.toFixed(2)} orbits, ${hours.toFixed(2)} h`;
}

function followTime() {
  showClock();
  for (const view of formationViews.filter((each) => inSight.has(each.element))) view.moveTo(+byId("time").value);
}

function downloadElements() {
  const href = URL.createObjectURL(new Blob([elementsCsv(formations, place)], { type: "text/csv" }));
  const stem = data.name.replace(/[^\p{L}\p{N}_-]+/gu, "_").slice(0, 60) + (ofStudy ? `-${whole(data.numbers)[chosen]}` : "");
  made("a", { href, download: `${stem}.csv` }).click();
}

function chooseOnClick(element) {
  element.on("plotly_click", ({ points }) => {
    const row = points[0]?.customdata;
    if (Number.isInteger(row)) choose(row);
  });
}

function frontAxes() {
  return ["x-axis", "y-axis"].map((id) => columnCalled(byId(id).value));
}

function drawFront() {
  const sides = frontAxes();
  const [x, y] = sides.map((column) => whole(column.values));
  const kinds = whole(data.kinds);
  const traces = data.front.map((trace) => {
    const rows = Array.from(whole(trace.rows)).filter((row) => !(byId("feasible-only").checked && kinds[row] === 2));
    const text = rows.map((row) => [titleOf(row), ...sides.map((side) => asText(`${side.name}: ${figure(side, row)}`))].join("<br>"));
    const place = { x: rows.map((row) => x[row]), y: rows.map((row) => y[row]) };
    return { ...place, ...STYLES[trace.style](trace.colours[0]), name: trace.names[0], customdata: rows, text, hoverinfo: "text" };
  });
  data.published.forEach(({ label, measures }, k) => {
    const at = sides.map((side) => measures[side.name]);
    const style = STYLES.diamond(data.published_colours[k % data.published_colours.length]);
    if (at.every(Number.isFinite)) traces.push({ x: [at[0]], y: [at[1]], ...style, name: asText(label), hoverinfo: "skip" });
  });
  const ring = { symbol: "circle-open", size: 21, color: "#1d2733", line: { width: 2 } };
  traces.push({ x: [x[chosen]], y: [y[chosen]], mode: "markers", marker: ring, name: "shown", hoverinfo: "skip" });
  const layout = layoutOf({ labels: sides.map((side) => side.label) });
  Object.assign(layout, { showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" } });
  // Along the top, the buttons would cover the legend on a phone.
  Object.assign(layout, { modebar: { orientation: "v" }, margin: { ...layout.margin, r: 32 } });
  layout.shapes = data.limits.flatMap(({ name, value }) =>
    ["x", "y"].filter((_, k) => sides[k].name === name).map((letter) => {
      const other = letter === "x" ? "y" : "x";
      const ends = { [`${letter}0`]: value, [`${letter}1`]: value, [`${other}0`]: 0, [`${other}1`]: 1, [`${other}ref`]: "paper" };
      const label = { text: "limit", textposition: "end", yanchor: "bottom", font: { color: "#c8402f", size: 11 } };
      return { ...ends, type: "line", line: STYLES.dashed("#c8402f").line, label };
    }));
  return Plotly.react("front", traces, layout, CONFIG);
}

function markChosen() {
  const [x, y] = frontAxes().map((column) => [[whole(column.values)[chosen]]]);
  Plotly.restyle("front", { x, y }, byId("front").data.length - 1);
  byId("to-best").disabled = !chosen;
  markLine();
}

/** The chosen design's line among the parallel coordinates, if it has one. */
function markLine() {
  const plot = document.querySelector("#parallel .js-plotly-plot");
  if (!plot) return;
  const { x, y, customdata } = plot.data[0];
  const own = (values) => values.filter((_, k) => chosen && customdata[k] === chosen);
  const mark = { x: own(x), y: own(y), ...STYLES.line("#1d2733"), name: "shown", hoverinfo: "skip" };
  Plotly.react(plot, [...plot.data.slice(0, 2), mark], plot.layout, CONFIG);
}

async function startFront() {
  ["x-axis", "y-axis"].forEach((id, k) => {
    for (const label of new Set(data.columns.map((column) => column.group))) {
      const options = data.columns.filter((column) => column.group === label).map((column) => new Option(column.name, column.name));
      byId(id).appendChild(made("optgroup", { label })).append(...options);
    }
    byId(id).value = data.axes[k];
  });
  byId("feasible-only").parentElement.hidden = whole(data.kinds)[0] === 2 || !whole(data.kinds).includes(2);
  for (const id of ["x-axis", "y-axis", "feasible-only"]) byId(id).onchange = drawFront;
  byId("to-best").onclick = () => choose(0);
  await drawFront();
  chooseOnClick(byId("front"));
}

const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) inSight[isIntersecting ? "add" : "delete"](target);
  followTime();
});
byId("time").oninput = followTime;
byId("download").onclick = downloadElements;
if (hasChoice) await startFront();
await choose(0);
for (const view of Object.entries(data.overview ?? {}).filter(([kind]) => byId(kind)).flatMap(([kind, charts]) => viewsOf(kind, charts))) {
  await view.draw(0, 0);
  chooseOnClick(view.element);
}
document.body.dataset.ready = "yes";
