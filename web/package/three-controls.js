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
 * @property {number} [time] Where it starts, in seconds.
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
  play(clip, { fade = 0, time = 0, speed = 1, loop = true, onEnd } = {}) {
    const playing = { clip: this.#find(clip), time, speed, loop };
    this.#playback.play(new Layer(playing, fade, onEnd));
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
    const { fade = 0, time = 0, speed = 1, loop = true, weight = 1, onEnd } = options;
    const playing = { clip: this.#find(clip), time, speed, loop, weight };
    this.#playback.overlay(new Layer(playing, fade, onEnd, mask), fade);
    return playing;
  }

  /** Fades the overlay out, if there is one. @param {{fade?: number}} [options] In seconds. */
  stopOverlay({ fade = 0 } = {}) {
    this.#playback.stopOverlay(fade);
  }

  /** @param {ClipChoice} wanted */
  #find(wanted) {
    const clip = findClip(this.#rig, this.#animations, wanted);
    this.#onStart?.(clip);
    return clip;
  }
}
