// The embedded data, whose layout html.rs describes, and helpers for showing it. Names are only ever set as text.

/** @typedef {{headers: string[], numeric: boolean[], rows: string[][]}} Table */
/** @typedef {{format: string, precision: number, bytes: number, max_error: number}} SweepRow */
/**
 * @typedef {{bytes: number, error: number, joint: number, time: number, offsets: string, by_time: string,
 *   by_joint: string}} Variant
 */
/**
 * @typedef {{name: string, times: number[], centers: string, positions: string, radius: number, precision: number,
 *   curve_times: number[], variants: Variant[]}} Clip
 */
/**
 * @type {{title: string, unit: number, table: Table, blends: Table, plain: Table | null, sweep: SweepRow[],
 *   formats: string[], joints: string[], parents: (number | null)[], clips: Clip[]}}
 */
const report = JSON.parse(byId("data", HTMLScriptElement).text);
const COLOURS = ["#e08a1e", "#1fa187", "#3b7ddd"];

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no #${id}`);
  return element;
}

/** @param {string} id @param {string} text */
function setText(id, text) {
  byId(id, Element).textContent = text;
}

/** @param {string} base64 */
function bytesOf(base64) {
  return Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));
}

/** @param {number} value */
function figure(value) {
  return Number(value.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });
}

/** @param {number} units A distance in the scene. */
function millimetres(units) {
  return `${figure(units * report.unit * 1000)} mm`;
}

/** @param {number[]} values */
function greatest(values) {
  return values.reduce((a, b) => Math.max(a, b), -Infinity);
}
