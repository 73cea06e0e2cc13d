// Crowds without an engine: from clips to skinning matrices, for many characters in one call.

export { CrowdSampler } from "./crowd-sampler.js";
/** @typedef {import("./crowd-sampler.js").CrowdLayer} CrowdLayer */
/** @typedef {import("./crowd-sampler.js").CrowdRig} CrowdRig */
/** @typedef {import("./crowd-sampler.js").CrowdFrame} CrowdFrame */
