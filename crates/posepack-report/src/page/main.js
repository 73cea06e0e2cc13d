// The controls, and what they change.

const player = new Player();
const [clipMenu, formatMenu] = [byId("clip", HTMLSelectElement), byId("format", HTMLSelectElement)];
const [scrubber, magnifier] = [byId("scrub", HTMLInputElement), byId("magnify", HTMLInputElement)];
const chosenClip = () => report.clips[clipMenu.selectedIndex];
const chosenVariant = () => chosenClip().variants[formatMenu.selectedIndex];
/** @type {(time: number) => void} */
let moveCursor = () => {};
let animation = 0;

/** Shows the stored pose that is nearest to a time. @param {number} time */
function seek(time) {
  const { times } = chosenClip();
  player.frame = times.reduce((best, at, frame) => (Math.abs(at - time) < Math.abs(times[best] - time) ? frame : best), 0);
  scrubber.valueAsNumber = player.frame;
  setText("time", `${times[player.frame].toFixed(3)} s`);
  moveCursor(times[player.frame]);
  player.draw();
}

function pause() {
  cancelAnimationFrame(animation);
  animation = 0;
  setText("play", "Play");
}

function play() {
  const start = performance.now() - 1000 * chosenClip().times[player.frame];
  const tick = () => {
    seek(((performance.now() - start) / 1000) % (greatest(chosenClip().times) || 1));
    animation = requestAnimationFrame(tick);
  };
  setText("play", "Pause");
  tick();
}

/** @param {number} time */
function stopAt(time) {
  pause();
  seek(time);
}

function magnify() {
  player.magnification = Number((10 ** magnifier.valueAsNumber).toPrecision(2));
  setText("magnification", `× ${figure(player.magnification)}`);
  player.draw();
}

/** @param {number} time */
function choose(time) {
  const [clip, format, { bytes, error, joint, time: worst }] = [chosenClip(), formatMenu.selectedIndex, chosenVariant()];
  scrubber.max = String(clip.times.length - 1);
  player.show(clip, format);
  moveCursor = drawByTime(clip, format, stopAt);
  drawByJoint(clip, format);
  const place = `at ${report.joints[joint]}, ${worst.toFixed(3)} s`;
  setText("clip-summary", `${bytes.toLocaleString("en")} bytes. Largest error ${millimetres(error)}, ${place}.`);
  seek(time);
}

document.title = `${report.title} · posepack`;
setText("title", report.title);
setText("summary", `Size and error from posepack. Clips: ${report.clips.length}. Joints: ${report.joints.length}.`);
drawTable("table", report.table);
drawTable("blends", report.blends);
if (report.plain) drawTable("plain", report.plain);
byId("plain-section", HTMLElement).hidden = !report.plain;
drawCurves();
for (const clip of report.clips) clipMenu.add(new Option(clip.name));
for (const format of report.formats) formatMenu.add(new Option(format));
formatMenu.selectedIndex = report.formats.length - 1;

clipMenu.onchange = () => choose(0);
formatMenu.onchange = () => choose(chosenClip().times[player.frame]);
scrubber.oninput = () => stopAt(chosenClip().times[scrubber.valueAsNumber]);
magnifier.oninput = magnify;
byId("play", HTMLButtonElement).onclick = () => (animation ? pause() : play());
byId("worst", HTMLButtonElement).onclick = () => stopAt(chosenVariant().time);
// Start where the precision shows as a small but visible gap.
magnifier.valueAsNumber = Math.log10(sceneRadius(chosenClip()) / chosenClip().precision / 25);
choose(0);
magnify();
