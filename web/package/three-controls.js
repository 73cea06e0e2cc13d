// The controls that a player and a member of a crowd both have.

import { findClip, findMask } from "./three-lookup.js";
import { Layer } from "./three-playback.js";
/** @import { AnimationClip } from "three" */
/** @import { Clip } from "./pack.js" */
/** @import { ClipChoice } from "./three-lookup.js" */
/** @import { Overlay, Playback, Playing } from "./three-playback.js" */
/** @import { Rig } from "./three-rig.js" */

/**
 * @typedef {object} PlayOptions
 * @property {number} [fade] The seconds in which it fades in.
 * @property {number} [time] Where it starts, in seconds. A clip that plays backwards once starts at its end.
 * @property {number} [speed] The default is 1.
 * @property {boolean} [loop] The default is true. Otherwise the last pose is held.
 * @property {() => void} [onEnd] Called at the end of the `update` in which the clip, or a lap of it, ends. Not once another clip has replaced it.
 */
/**
 * @typedef {object} OverlayOptions
 * @property {string | readonly string[] | ArrayLike<number>} mask The joints that it plays on, each with all below it. Or a factor for each joint of the pack.
 * @property {number} [weight] From 0 to 1, which is the default.
 */

export class Controls {
  #rig;
  #animations;
  #playback;
  #onStart;

  /** @param {Rig} rig @param {readonly AnimationClip[]} animations @param {Playback} playback @param {(clip: Readonly<Clip>) => void} [onStart] */
  constructor(rig, animations, playback, onStart) {
    this.#rig = rig;
    this.#animations = animations;
    this.#playback = playback;
    this.#onStart = onStart;
  }

  /** The clip that was started last with `play`. @returns {Playing | undefined} */
  get playing() {
    return this.#playback.playing;
  }

  /**
   * Starts a clip. It fades in over whatever shows now, even in the middle of another fade.
   * @param {ClipChoice} clip One of `gltf.animations`, its name or its index.
   * @param {PlayOptions} [options]
   * @returns {Playing}
   */
  play(clip, options = {}) {
    if (typeof options !== "object") console.warn("posepack: the second argument of play is ignored; write { fade: 0.3 }");
    const playing = this.#start(clip, options);
    this.#playback.play(new Layer(playing, options.fade ?? 0, options.onEnd));
    return playing;
  }

  /**
   * Plays a clip on some joints, over whatever `play` shows. It replaces any earlier overlay.
   * @param {ClipChoice} clip
   * @param {PlayOptions & OverlayOptions} options
   * @returns {Overlay}
   */
  overlay(clip, options) {
    const mask = findMask(this.#rig, options?.mask);
    const { fade = 0, weight = 1, onEnd } = options;
    const playing = { ...this.#start(clip, options), weight };
    this.#playback.overlay(new Layer(playing, fade, onEnd, mask), fade);
    return playing;
  }

  /** Fades the overlay out, if there is one. @param {{fade?: number}} [options] In seconds. */
  stopOverlay({ fade = 0 } = {}) {
    this.#playback.stopOverlay(fade);
  }

  /** @param {ClipChoice} wanted @param {PlayOptions} options @returns {Playing} */
  #start(wanted, { time, speed = 1, loop = true }) {
    const clip = findClip(this.#rig, this.#animations, wanted);
    this.#onStart?.(clip);
    const start = speed < 0 && !loop ? clip.duration : 0;
    return { clip, time: time ?? start, speed, loop };
  }
}
