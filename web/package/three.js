// posepack in three.js: a plugin for GLTFLoader, and a player for crowds.

export { posepack } from "./three-plugin.js";
export { Player } from "./three-player.js";
/** @typedef {import("./three-player.js").Playing} Playing */
