// Draws the charts of charts/chart.py with plotly.

const made = (tag, properties = {}) => Object.assign(document.createElement(tag), properties);
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};
const SPACE_CONFIG = { ...CONFIG, scrollZoom: false, modeBarButtons: [["zoom3d", "tableRotation", "resetCameraDefault3d", "toImage"]] };
const STYLES = {
  line: (color) => ({ mode: "lines", line: { color, width: 2 } }),
  faint: (color) => ({ mode: "lines", line: { color, width: 1 }, opacity: 0.6 }),
  dashed: (color) => ({ mode: "lines", line: { color, width: 1.5, dash: "5px,4px" } }),
  dots: (color) => ({ mode: "markers", marker: { color, size: 7 } }),
  crosses: (color) => ({ mode: "markers", marker: { symbol: "x-thin", size: 6, line: { color, width: 1.5 } } }),
  star: (color) => ({ mode: "markers", marker: { color, symbol: "star", size: 16, line: { color: "#1d2733", width: 1 } } }),
  diamond: (color) => ({ mode: "markers", marker: { color, symbol: "diamond", size: 11, line: { color: "white", width: 1 } } }),
  bars: (color) => ({ type: "bar", orientation: "h", width: 0.4, marker: { color } }),
};

/** Plotly reads a few HTML tags in any text. */
function asText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("\n", "<br>");
}

function axes([x, y, z]) {
  return z ? { type: "scatter3d", x, y, z } : { x, y };
}

/** With a gap at each leap. A line that leaves one side of the sky runs to the edge, and in from the other. */
function broken(line, gaps, sky) {
  return line.map((values, axis) => values.flatMap((value, k) => {
    const step = sky ? line[0][k] - line[0][k - 1] : 0;
    if (!gaps.includes(k) && Math.abs(step) > 240) {
      const turn = axis ? 0 : 360 * Math.sign(step);
      return [value - turn, NaN, values[k - 1] + turn, value];
    }
    return gaps.includes(k) || Math.abs(step) > 120 ? [NaN, value] : value;
  }));
}

function fieldTraces(field) {
  const grid = (array) => Array.from({ length: array.shape[0] }, (_, row) => rowOf(array, row));
  const [levels, place] = [whole(field.levels), { x: Array.from(whole(field.x)), y: Array.from(whole(field.y)) }];
  const contours = { start: levels[0], end: levels.at(-1), size: levels[1] - levels[0], showlabels: true };
  if (!whole(field.values).some(Number.isFinite)) return [];
  const pale = "rgba(255,255,255,0.6)";
  return [
    { ...place, type: "contour", z: grid(field.values), contours, colorscale: "Viridis", line: { width: 0.4 },
      colorbar: { thickness: 12 }, hoverinfo: "x+y+z" },
    { ...place, type: "heatmap", z: grid(field.feasible), zmin: 0, zmax: 1, zorder: 1, showscale: false, hoverinfo: "skip",
      colorscale: [[0, pale], [1, "rgba(255,255,255,0)"]] },
  ];
}

function layoutOf(chart, lines, element) {
  const axis = (label) => ({ title: { text: asText(label), standoff: 6 }, automargin: true, gridcolor: "#eceff3", zerolinecolor: "#d5dae0", exponentformat: "e", minexponent: 7, separatethousands: true });
  const [xaxis, yaxis, zaxis] = chart.labels.map(axis);
  const layout = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#1d2733" },
    margin: { l: 46, r: 10, t: 10, b: 42 },
    showlegend: false,
    hovermode: "closest",
    barmode: "overlay",
    // On a touch screen, a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  if (zaxis) return { ...layout, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: 1, scene: sceneOf([xaxis, yaxis, zaxis], lines, cameraOf(chart.eye_deg, element)) };
  if (chart.equal_scales) yaxis.scaleanchor = "x";
  if (chart.log_x) Object.assign(xaxis, { type: "log", dtick: 1 });
  if (chart.sky) {
    Object.assign(xaxis, { range: [0, 360], dtick: 90, tickangle: 0 });
    Object.assign(yaxis, { range: [-92, 92], dtick: 45 });
  }
  for (const [side, words] of [[xaxis, chart.x_tick_labels], [yaxis, chart.y_tick_labels]]) {
    if (words?.length) Object.assign(side, { tickvals: words.map((_, k) => k), ticktext: words.map(asText), zeroline: false });
  }
  if (chart.x_tick_labels?.length) {
    const isCrowded = element.clientWidth < 100 * chart.x_tick_labels.length;
    Object.assign(xaxis, { range: [-0.4, chart.x_tick_labels.length - 0.6], tickangle: isCrowded ? -90 : 0 });
  }
  if (chart.field) {
    for (const [side, values] of [[xaxis, whole(chart.field.x)], [yaxis, whole(chart.field.y)]]) side.range = [values[0], values.at(-1)];
  }
  return { ...layout, xaxis, yaxis };
}

/** On a narrow screen it stands further back, lest the axes be cut off. */
function cameraOf(eyeDeg, element) {
  const [azimuth, elevation] = eyeDeg.map((angle) => (angle * Math.PI) / 180);
  const distance = 2.5 * Math.max(1, (1.45 * element.clientHeight) / element.clientWidth);
  const level = distance * Math.cos(elevation);
  return { eye: { x: level * Math.cos(azimuth), y: level * Math.sin(azimuth), z: distance * Math.sin(elevation) }, center: { z: -0.2 } };
}

/** True to scale. No side is under two fifths of the longest, so that a flat formation keeps readable axes. */
function sceneOf(sides, lines, camera) {
  const ends = sides.map((_, k) =>
    lines.flatMap((line) => line[k]).filter(Number.isFinite)
      .reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [0, 0]));
  const longest = Math.max(...ends.map(([low, high]) => high - low)) || 1;
  const scene = { aspectmode: "manual", aspectratio: {}, dragmode: "turntable", camera };
  ends.forEach(([low, high], k) => {
    const half = 0.55 * Math.max(high - low, 0.4 * longest);
    scene["xyz"[k] + "axis"] = { title: { text: sides[k].title.text }, gridcolor: "#d5dae0", zerolinecolor: "#b5bdc6", nticks: 6, range: [(low + high) / 2 - half, (low + high) / 2 + half] };
    scene.aspectratio["xyz"[k]] = (2.6 * half) / longest;
  });
  return scene;
}

/** In HTML, since plotly's own legend squeezes a small plot. The moving lines share the page's key of satellites. */
function keyOf(traces) {
  const key = made("p", { className: "key" });
  for (const { style, names, colours } of traces.filter((trace) => !trace.moving)) {
    const swatch = made("i", { className: style });
    swatch.style.color = colours[0];
    key.appendChild(made("span")).append(swatch, names[0]);
  }
  return key;
}

const MOST_LINES = 100;

/** One trace for each colour, since plotly takes milliseconds over each trace. */
function joinedByColour(traces, colours) {
  return [...new Set(colours)].map((colour) => {
    const own = traces.filter((_, k) => colours[k] === colour);
    const joined = { ...own[0], name: "", text: own.flatMap((each) => Array(each.x.length + 1).fill(each.name)) };
    for (const axis of ["x", "y", "z"].filter((each) => each in joined)) joined[axis] = own.flatMap((each) => [...each[axis], NaN]);
    return joined;
  });
}

/** One chart in its place on the page. */
class View {
  constructor(container, chart) {
    this.chart = chart;
    this.element = made("div", { className: "plot" });
    if (chart.traces[0]?.style === "bars") this.element.style.height = `${70 + 26 * chart.y_tick_labels.length}px`;
    const key = chart.legend ? [keyOf(chart.traces)] : [];
    container.appendChild(made("figure")).append(made("figcaption", { textContent: chart.title }), ...key, this.element);
  }

  draw(design, instant) {
    const { chart } = this;
    const traces = chart.field ? fieldTraces(chart.field) : [];
    this.moving = [];
    for (const trace of chart.traces) {
      const first = traces.length;
      trace.names.forEach((name, k) => {
        const line = trace.coordinates.map((array) => lineOf(array, design, k));
        const style = STYLES[trace.style](trace.colours[k]);
        if (line.length === 3) style.line.width = 4;
        if (trace.rows) style.customdata = Array.from(whole(trace.rows));
        if (chart.field) style.zorder = 2;
        traces.push({ ...axes(broken(line, trace.gaps, chart.sky)), ...style, name: asText(name) });
        if (trace.moving) this.moving.push({ line, name: asText(name), colour: trace.colours[k] });
      });
      if (trace.names.length > MOST_LINES) traces.push(...joinedByColour(traces.splice(first), trace.colours));
    }
    const inSpace = chart.labels.length === 3;
    if (this.moving.length) {
      const marker = { color: this.moving.map((each) => each.colour), size: inSpace ? 6 : 9, opacity: 1 };
      traces.push({ ...axes(this.placesAt(instant)), mode: "markers", marker, name: "", text: this.moving.map((each) => each.name) });
    }
    this.instant = instant;
    const layout = layoutOf(chart, this.moving.map((each) => each.line), this.element);
    return Plotly.react(this.element, traces, layout, inSpace ? SPACE_CONFIG : CONFIG);
  }

  placesAt(instant) {
    return this.chart.labels.map((_, axis) => this.moving.map((each) => each.line[axis][instant]));
  }

  moveTo(instant) {
    if (!this.moving?.length || instant === this.instant) return;
    this.instant = instant;
    const update = Object.fromEntries(this.placesAt(instant).map((values, axis) => ["xyz"[axis], [values]]));
    Plotly.restyle(this.element, update, this.element.data.length - 1);
  }
}
