// posepack in three.js: a plugin for GLTFLoader, a player for one character, and crowds.

export { posepack } from "./three-plugin.js";
export { Player } from "./three-player.js";
export { Crowd } from "./three-crowd.js";
/** @typedef {import("./three-member.js").Member} Member */
/** @typedef {import("./three-playback.js").Playing} Playing */
/** @typedef {import("./three-playback.js").Overlay} Overlay */
