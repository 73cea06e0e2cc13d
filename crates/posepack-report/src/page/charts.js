// The tables and the three charts.

const [LEFT, RIGHT, TOP] = [62, 590, 10];

/** @param {string} id @param {Table} table */
function drawTable(id, { headers, numeric, rows }) {
  const element = byId(id, HTMLTableElement);
  for (const cells of [headers, ...rows]) {
    const row = element.insertRow();
    cells.forEach((text, column) => {
      const cell = row.appendChild(document.createElement(cells === headers ? "th" : "td"));
      cell.textContent = cell.title = text;
      cell.classList.toggle("number", numeric[column]);
    });
  }
}

/** @param {Element} parent @param {string} tag @param {Record<string, string | number>} attributes */
function add(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}

/** Round values from zero to `top`. @param {number} top */
function ticks(top) {
  const power = 10 ** Math.floor(Math.log10(top / 5));
  const step = power * ([1, 2, 5].find((factor) => top / (power * factor) <= 5) ?? 10);
  return Array.from({ length: Math.floor(top / step + 1e-9) + 1 }, (_, index) => index * step);
}

/**
 * Clears a chart, draws its vertical axis from zero to `top`, and returns that axis's scale.
 * @param {Element} svg @param {number} bottom @param {number} top @param {(value: number) => string} format
 */
function startChart(svg, bottom, top, format) {
  /** @param {number} value */
  const y = (value) => bottom - (value / top) * (bottom - TOP);
  svg.replaceChildren();
  for (const value of ticks(top)) {
    add(svg, "line", { class: "grid", x1: LEFT, x2: RIGHT, y1: y(value), y2: y(value) });
    add(svg, "text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, format(value));
  }
  return y;
}

/** @param {Element} svg @param {number} bottom @param {Clip} clip @param {Variant} variant */
function startErrorChart(svg, bottom, clip, variant) {
  const y = startChart(svg, bottom, 1.1 * Math.max(clip.precision, variant.error), millimetres);
  const bound = add(svg, "line", { class: "bound", x1: LEFT, x2: RIGHT, y1: y(clip.precision), y2: y(clip.precision) });
  add(bound, "title", {}, "the precision");
  return (/** @type {number} */ level) => y((level / 255) * variant.error);
}

function drawCurves() {
  const svg = byId("curves", SVGSVGElement);
  const rows = report.sweep.filter((row) => row.max_error > 0);
  const logs = rows.map((row) => Math.log10(row.max_error));
  const [low, high] = [-greatest(logs.map((log) => -log)) - 0.15, greatest(logs) + 0.15];
  /** @param {number} error */
  const x = (error) => LEFT + ((Math.log10(error) - low) / (high - low)) * (RIGHT - LEFT);
  const y = startChart(svg, 186, 1.1 * greatest([1, ...rows.map((row) => row.bytes)]), (b) => `${figure(b / 1000)} kB`);
  for (const precision of new Set(rows.map((row) => row.precision))) {
    if (x(precision) > RIGHT) continue;
    add(svg, "text", { x: x(precision), y: 203, "text-anchor": "middle" }, millimetres(precision));
  }
  report.formats.forEach((format, index) => {
    const own = rows.filter((row) => row.format === format).sort((a, b) => a.max_error - b.max_error);
    const points = own.map((row) => `${x(row.max_error)},${y(row.bytes)}`).join(" ");
    add(svg, "polyline", { class: "curve", stroke: COLOURS[index], points });
    for (const row of own) {
      // Rings of different sizes stay visible where the formats coincide.
      const dot = add(svg, "circle", { cx: x(row.max_error), cy: y(row.bytes), r: 6 - 1.7 * index, fill: COLOURS[index] });
      add(dot, "title", {}, `${format}: ${row.bytes.toLocaleString("en")} bytes, ${millimetres(row.max_error)}`);
    }
    const key = byId("legend", HTMLElement).appendChild(document.createElement("span"));
    key.textContent = `● ${format}`;
    key.style.color = COLOURS[index];
  });
}

/**
 * Returns a function that moves the cursor.
 * @param {Clip} clip @param {number} format @param {(time: number) => void} seek
 */
function drawByTime(clip, format, seek) {
  const svg = byId("by-time", SVGSVGElement);
  const y = startErrorChart(svg, 146, clip, clip.variants[format]);
  const end = Math.max(greatest(clip.times), 0.001);
  /** @param {number} time */
  const x = (time) => LEFT + (Math.max(time, 0) / end) * (RIGHT - LEFT);
  for (const time of ticks(end)) {
    add(svg, "text", { x: Math.min(x(time), RIGHT - 4), y: 163, "text-anchor": "middle" }, `${figure(time)} s`);
  }
  const levels = Array.from(bytesOf(clip.variants[format].by_time));
  const points = levels.map((level, index) => `${x(clip.curve_times[index])},${y(level)}`);
  if (points.length === 1) points.push(`${RIGHT},${y(levels[0])}`);
  add(svg, "polyline", { class: "curve", stroke: COLOURS[format], points: points.join(" ") });
  const cursor = add(svg, "line", { class: "cursor", y1: TOP, y2: 146 });
  svg.onclick = (event) => {
    const box = svg.getBoundingClientRect();
    seek(((((event.clientX - box.left) / box.width) * 600 - LEFT) / (RIGHT - LEFT)) * end);
  };
  return (/** @type {number} */ time) => cursor.setAttribute("transform", `translate(${x(time)})`);
}

/** @param {Clip} clip @param {number} format */
function drawByJoint(clip, format) {
  const svg = byId("by-joint", SVGSVGElement);
  const variant = clip.variants[format];
  const y = startErrorChart(svg, 140, clip, variant);
  const all = Array.from(bytesOf(variant.by_joint), (level, joint) => ({ level, joint }));
  const isWorst = (/** @type {{joint: number}} */ bar) => Number(bar.joint === variant.joint);
  const bars = all.sort((a, b) => b.level - a.level || isWorst(b) - isWorst(a)).slice(0, 60).sort((a, b) => a.joint - b.joint);
  setText("joint-note", bars.length < all.length ? `the ${bars.length} worst of ${all.length}` : "the largest at any time");
  const width = (RIGHT - LEFT) / bars.length;
  bars.forEach(({ level, joint }, index) => {
    const [x, name] = [LEFT + index * width, report.joints[joint]];
    const fill = joint === variant.joint ? "var(--alert)" : COLOURS[format];
    const bar = add(svg, "rect", { x: x + width * 0.12, width: width * 0.76, y: y(level), height: 140 - y(level), fill });
    add(bar, "title", {}, `${name}: ${millimetres((level / 255) * variant.error)}`);
    const transform = `translate(${x + width / 2 + 3} 146) rotate(-60)`;
    const style = `font-size: ${Math.min(10, width * 0.95)}px`;
    add(svg, "text", { transform, style, "text-anchor": "end" }, name.length > 13 ? `…${name.slice(-12)}` : name);
  });
}
