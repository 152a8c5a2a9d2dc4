// Reads what packing.py wrote.

const data = JSON.parse(document.getElementById("data").textContent);
const block = await inflate(document.getElementById("block").textContent);
const NAN_CODE = 16383;

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

/** All of an array that kept every digit, flat. */
function whole(array) {
  return new Float64Array(block, array.at, array.shape.reduce((size, side) => size * side, 1));
}

/** One row of a table. */
function rowOf(array, row) {
  return Array.from(whole(array).subarray(row * array.shape[1], (row + 1) * array.shape[1]));
}

/** The points of one line of one design, from an array that broadcasts to [design, line, point]. */
function lineOf(array, design, line) {
  const [designs, lines, points] = array.shape;
  if (designs === 1) design = 0;
  const first = (design * lines + (lines === 1 ? 0 : line)) * points;
  if (array.scale === undefined) return Array.from(whole(array).subarray(first, first + points));
  const [low, step] = new Float64Array(block, array.scale + 16 * design, 2);
  const bytes = new Uint8Array(block, array.at);
  const highBytes = designs * lines * points;
  let code = 0, slope = 0, bend = 0;
  return Array.from({ length: points }, (_, k) => {
    const folded = bytes[first + k] | (bytes[highBytes + first + k] << 8);
    bend += (folded >> 1) ^ -(folded & 1);
    slope = (slope + bend) & 0xffff;
    code = (code + slope) & 0xffff;
    return code === NAN_CODE ? NaN : low + step * code;
  });
}

/** A column's value for one design, to five digits, with rounding noise shown as 0. */
function figure({ name, values, unit, noise }, row) {
  const value = whole(values)[row];
  if (!Number.isFinite(value)) return "no value";
  // A search needs a number for the height of ambiguity of a baseline of 0, and has 1e9.
  if (name.endsWith("_height_of_ambiguity_m") && value > 0.99999e9) return "infinite";
  const rounded = Math.abs(value) >= 1e5 ? Math.round(value).toLocaleString("en") : Math.abs(value) < noise ? 0 : +value.toPrecision(5);
  return `${rounded} ${unit}`.trim();
}

/** The element CSV that `optdesign export` writes. */
function elementsCsv(formations, place) {
  const numbers = rowOf(formations.elements, place);
  const quoted = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const lines = formations.element_names.map((name, k) => [quoted(name), data.epoch, ...numbers.slice(6 * k, 6 * k + 6)]);
  return [data.element_header, ...lines].join("\n") + "\n";
}
