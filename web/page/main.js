// The page to try posepack on. Every change of the files or the settings compresses anew.

import { compressInBackground } from "./background.js";
import { page, withText } from "./elements.js";
import { GivenFiles } from "./given-files.js";
import { Playback } from "./playback.js";
import { select } from "./selection.js";
import { commandParts, distance, reasonOf, size } from "./text.js";
/** @import { Message, Result } from "../package/encoder.js" */
/** @import { Settings } from "../package/encoder/settings.js" */
/** @import { GivenFile } from "./selection.js" */
/** @import { Job, Outcome } from "./worker.js" */

/** The stops of the slider, in millimetres. */
const PRECISIONS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50];
const DEFAULT_PRECISION = 0.1;
/** @type {Record<string, number>} */
const MILLIMETRES_IN = { m: 1000, cm: 10, mm: 1 };

/** @type {GivenFile[]} */
let files = [];
/** The files that the preview shows. @type {GivenFile[] | undefined} */
let shownFiles;
/** It ends the work that a later change has made pointless. */
let running = new AbortController();
/** @type {Playback | undefined} */
let playback;
/** What the button saves. @type {{name: string, url: string} | undefined} */
let download;

page.precision.max = `${PRECISIONS.length - 1}`;
page.precision.valueAsNumber = PRECISIONS.indexOf(DEFAULT_PRECISION);
showPrecision();
page.precision.addEventListener("input", showPrecision);
for (const control of [page.precision, page.blendSafe, page.unit]) control.addEventListener("change", update);
page.save.addEventListener("click", () => Object.assign(document.createElement("a"), { href: download?.url, download: download?.name }).click());
new GivenFiles((given) => {
  files = given;
  void update();
});
void update();

function showPrecision() {
  const text = distance(PRECISIONS[page.precision.valueAsNumber]);
  page.precisionText.textContent = text;
  page.precision.ariaValueText = text;
}

/** @returns {Settings} */
function readSettings() {
  return {
    precision: `${PRECISIONS[page.precision.valueAsNumber]}mm`,
    blendSafe: page.blendSafe.checked,
    // Without a unit, the encoder says so if the metre looks wrong.
    unit: page.unit.value === "m" ? undefined : page.unit.value,
  };
}

async function update() {
  running.abort();
  running = new AbortController();
  const { signal } = running;
  const { sources, resources, unused, stillNeeded } = select(files);
  page.problem.textContent = "";
  page.messages.replaceChildren();
  for (const { name } of unused) addMessage({ kind: "warning", text: `${name} is left out: it is no glTF, FBX or BVH file, and no .gltf refers to it` });
  if (stillNeeded) {
    showNothing(stillNeeded);
    return;
  }

  const job = { sources, resources, settings: readSettings() };
  page.status.textContent = "Compressing…";
  page.progress.removeAttribute("value");
  setBusy(true);
  try {
    const outcome = await compressInBackground(job, (fraction) => (page.progress.value = fraction), signal);
    await showPreview(outcome, signal);
    showResult(job, outcome.result);
  } catch (error) {
    if (signal.aborted) return;
    showNothing(sources.length > 1 ? `All files are joined to ${sources[0].name}. Remove the one that does not fit.` : "This file cannot be compressed.");
    page.problem.textContent = reasonOf(error);
  }
}

/** @param {boolean} isBusy */
function setBusy(isBusy) {
  document.body.classList.toggle("stale", isBusy);
  page.progress.hidden = !isBusy;
  page.save.disabled = isBusy;
}

/** @param {string} status */
function showNothing(status) {
  setBusy(false);
  page.status.textContent = status;
  page.welcome.hidden = false;
  page.preview.hidden = true;
  page.outcome.hidden = true;
}

/** @param {Message} message */
function addMessage({ kind, text }) {
  // The list scrolls, and a note must not push a warning out of sight.
  const firstNote = kind === "warning" ? page.messages.querySelector(".note") : null;
  page.messages.insertBefore(withText("li", text, kind), firstNote);
}

/** A model that this browser cannot draw can still be saved. @param {Outcome} outcome @param {AbortSignal} signal */
async function showPreview(outcome, signal) {
  page.welcome.hidden = true;
  page.preview.hidden = false;
  try {
    playback ??= new Playback();
    await playback.show(outcome, shownFiles !== files, signal);
    shownFiles = files;
    page.canvas.hidden = false;
  } catch (error) {
    signal.throwIfAborted();
    page.canvas.hidden = true;
    addMessage({ kind: "warning", text: `The model was made, but cannot be shown here: ${reasonOf(error)}` });
  }
}

/** @param {Job} job @param {Result} result */
function showResult({ sources, resources, settings }, { bytes, packLength, keysLength, clips, messages }) {
  const sourceLength = [...sources, ...resources].reduce((sum, file) => sum + file.bytes.length, 0);
  page.sourceSize.textContent = size(sourceLength);
  page.sourceClips.textContent = `the clips' keys take ${size(keysLength)}`;
  page.resultSize.textContent = size(bytes.length);
  page.resultClips.textContent = `the clips take ${size(packLength)}`;
  const errors = clips.flatMap(({ maxVertexError }) => maxVertexError ?? []);
  page.error.textContent = errors.length > 0 ? distance(Math.max(...errors) * MILLIMETRES_IN[page.unit.value]) : "not measured";
  if (bytes.length >= sourceLength) addMessage({ kind: "warning", text: "The model is no smaller than its source, which has too little animation to gain. Keep the source." });
  messages.forEach(addMessage);

  if (download) URL.revokeObjectURL(download.url);
  download = {
    name: sources[0].name.replace(/\.\w+$/, ".min.glb"),
    url: URL.createObjectURL(new Blob([bytes], { type: "model/gltf-binary" })),
  };
  const parts = commandParts(sources.map(({ name }) => name), settings, download.name);
  page.command.replaceChildren(...parts.flatMap((part) => [withText("span", part), " "]));
  page.status.textContent = `Compressed ${clips.length === 1 ? "1 clip" : `${clips.length} clips`} to ${size(packLength)}.`;
  page.outcome.hidden = false;
  setBusy(false);
}
