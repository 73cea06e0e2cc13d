// The page's elements, each with its type.

/** @template {HTMLElement} T @param {string} id @param {new () => T} Kind @returns {T} */
function find(id, Kind) {
  const element = document.getElementById(id);
  if (!(element instanceof Kind)) throw new Error(`the page has no element ${id}`);
  return element;
}

export const page = {
  welcome: find("welcome", HTMLElement),
  preview: find("preview", HTMLElement),
  canvas: find("canvas", HTMLCanvasElement),
  sourceSize: find("source-size", HTMLElement),
  sourceClips: find("source-clips", HTMLElement),
  resultSize: find("result-size", HTMLElement),
  resultClips: find("result-clips", HTMLElement),
  play: find("play", HTMLButtonElement),
  clip: find("clip", HTMLSelectElement),
  time: find("time", HTMLInputElement),
  clock: find("clock", HTMLElement),
  files: find("files", HTMLElement),
  choose: find("choose", HTMLButtonElement),
  example: find("example", HTMLButtonElement),
  picker: find("picker", HTMLInputElement),
  precision: find("precision", HTMLInputElement),
  precisionText: find("precision-text", HTMLElement),
  blendSafe: find("blend-safe", HTMLInputElement),
  unit: find("unit", HTMLSelectElement),
  status: find("status", HTMLElement),
  progress: find("progress", HTMLProgressElement),
  problem: find("problem", HTMLElement),
  outcome: find("outcome", HTMLElement),
  error: find("error", HTMLElement),
  save: find("save", HTMLButtonElement),
  command: find("command", HTMLElement),
  messages: find("messages", HTMLElement),
};

/** A new element that holds some text, which is never taken for markup. @param {string} tag @param {string} text @param {string} [className] */
export function withText(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}
