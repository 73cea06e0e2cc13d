// What one character plays: its clips, their fades, and when they end. It knows nothing of poses.

/** @import { Clip } from "./pack.js" */

/**
 * A clip that is playing. Its `time`, `speed` and `loop` may be changed.
 * @typedef {{readonly clip: Readonly<Clip>, time: number, speed: number, loop: boolean}} Playing
 */
/** A clip that plays over the others. Its `weight` may be changed too. @typedef {Playing & {weight: number}} Overlay */

/** Of more clips than this in one fade, the one that shows least is dropped. */
const MOST_IN_A_FADE = 8;

/**
 * One clip of a character. `playing` is what the game may change at any moment. `advance` works out
 * from that what to sample: the fields from `clip` to `mask`, which are those of a `CrowdLayer`.
 */
export class Layer {
  clip;
  time = 0;
  previousTime = 0;
  loop = false;
  weight = 1;
  /** Only an overlay has one. @type {ArrayLike<number> | undefined} */
  mask;
  playing;
  onEnd;
  /** How far it has faded in, from 0 to 1, and how that changes in a second. */
  level;
  rate;
  /** 1 if it has played to its end, -1 if backwards to its start, and otherwise 0. */
  #endReached = 0;

  /** @param {Playing & {weight?: number}} playing @param {number} fade @param {(() => void) | undefined} onEnd @param {ArrayLike<number>} [mask] */
  constructor(playing, fade, onEnd, mask) {
    this.clip = playing.clip;
    this.playing = playing;
    this.onEnd = onEnd;
    this.mask = mask;
    this.level = fade > 0 ? 0 : 1;
    this.rate = fade > 0 ? 1 / fade : 0;
  }

  /** Returns whether the clip has reached its end, or that of a lap. @param {number} seconds */
  advance(seconds) {
    const { playing } = this;
    const { duration } = this.clip;
    this.#followChanges();
    // The step starts from the time that the game may have set, so that a seek is no motion.
    this.previousTime = playing.time;
    playing.time += seconds * playing.speed;
    this.time = playing.time;
    this.loop = playing.loop;
    this.level = Math.min(this.level + seconds * this.rate, 1);
    this.weight = this.level;

    const direction = playing.speed < 0 ? -1 : 1;
    if (playing.loop && duration > 0) {
      this.#endReached = 0;
      const lapOf = direction < 0 ? Math.ceil : Math.floor;
      return lapOf(this.time / duration) !== lapOf(this.previousTime / duration);
    }
    const isAtEnd = (/** @type {number} */ time) => (direction < 0 ? time <= 0 : time >= duration);
    const hadEnded = this.#endReached === direction && isAtEnd(this.previousTime);
    this.#endReached = isAtEnd(this.time) ? direction : 0;
    return this.#endReached !== 0 && !hadEnded;
  }

  /** A clip's time runs on past its end. Where the game changes course, it is brought back to the pose that shows. */
  #followChanges() {
    const { playing } = this;
    const { duration } = this.clip;
    const hasStoppedLooping = this.loop && !playing.loop && playing.time === this.time;
    if (hasStoppedLooping && duration > 0) playing.time -= Math.floor(playing.time / duration) * duration;
    const hasTurnedBack = this.#endReached * playing.speed < 0;
    if (hasTurnedBack) playing.time = Math.min(Math.max(playing.time, 0), duration);
  }
}

/**
 * Calls the `onEnd` of some layers. An earlier call may have replaced a later layer, and one that throws stops no other.
 * @param {Layer[]} ended
 */
export function callOnEnd(ended) {
  const errors = [];
  for (const { onEnd } of ended) {
    try {
      onEnd?.();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

/** @param {number} seconds */
export function checkSeconds(seconds) {
  if (!Number.isFinite(seconds)) throw new TypeError(`posepack: update needs the seconds since the last frame, but got ${seconds}`);
}

export class Playback {
  /** First the clips of `play`, and then the overlays. Each fades in over all before it. @readonly @type {Layer[]} */
  layers = [];
  /** Where the overlays start. */
  #firstOverlay = 0;

  /** @returns {Playing | undefined} */
  get playing() {
    return this.layers[this.#firstOverlay - 1]?.playing;
  }

  /** @param {Layer} layer */
  play(layer) {
    // A clip that is on its way out no longer speaks for the character.
    if (this.#firstOverlay > 0) this.layers[this.#firstOverlay - 1].onEnd = undefined;
    this.layers.splice(this.#firstOverlay++, 0, layer);
    if (this.#firstOverlay > MOST_IN_A_FADE) this.#dropFaintest();
  }

  #dropFaintest() {
    // The newest stays. `uncovered` is how much of a layer those above it let through.
    let uncovered = 1;
    let faintest = { index: 0, share: Infinity };
    for (let index = this.#firstOverlay - 2; index >= 0; index--) {
      const level = index === 0 ? 1 : this.layers[index].level;
      if (uncovered * level <= faintest.share) faintest = { index, share: uncovered * level };
      uncovered *= 1 - level;
    }
    this.layers.splice(faintest.index, 1);
    this.#firstOverlay--;
  }

  /** No callback is called from now on. */
  silence() {
    for (const layer of this.layers) layer.onEnd = undefined;
  }

  /** @param {Layer} layer @param {number} fade */
  overlay(layer, fade) {
    if (this.#firstOverlay === 0) throw new Error("posepack: an overlay needs a clip below it; call play first");
    this.stopOverlay(fade);
    // Equal masks become one object, which is how `#weighOverlays` knows them.
    const factors = Array.from(layer.mask ?? []);
    for (const earlier of this.layers.slice(this.#firstOverlay)) {
      const { mask } = earlier;
      if (mask?.length === factors.length && factors.every((factor, joint) => factor === mask[joint])) earlier.mask = layer.mask;
    }
    this.layers.push(layer);
    if (this.layers.length - this.#firstOverlay > MOST_IN_A_FADE) this.layers.splice(this.#firstOverlay, 1);
  }

  /** @param {number} fade */
  stopOverlay(fade) {
    for (const layer of this.layers.slice(this.#firstOverlay)) {
      layer.onEnd = undefined;
      // One that is fading out already does not slow down.
      layer.rate = Math.min(layer.rate, fade > 0 ? -layer.level / fade : 0);
      if (!(fade > 0)) layer.level = 0;
    }
    this.#dropFadedOverlays();
  }

  /**
   * Moves time on, and adds the layers whose `onEnd` is due to `ended`.
   * @param {number} seconds @param {Layer[]} ended
   */
  advance(seconds, ended) {
    const { layers } = this;
    for (const layer of layers) {
      if (layer.advance(seconds) && layer.onEnd) ended.push(layer);
    }
    // A clip that has faded in hides all before it.
    let firstVisible = this.#firstOverlay - 1;
    while (firstVisible > 0 && layers[firstVisible].level < 1) firstVisible--;
    if (firstVisible > 0) this.#dropFirst(firstVisible);
    if (layers.length > this.#firstOverlay) this.#weighOverlays();
  }

  /** @param {number} count */
  #dropFirst(count) {
    this.layers.splice(0, count);
    this.#firstOverlay -= count;
  }

  #dropFadedOverlays() {
    for (let index = this.layers.length - 1; index >= this.#firstOverlay; index--) {
      const { level, rate } = this.layers[index];
      if (level <= 0 && rate <= 0) this.layers.splice(index, 1);
    }
  }

  #weighOverlays() {
    const { layers } = this;
    this.#dropFadedOverlays();
    // Later overlays hide a part of an earlier one with the same mask. Its weight makes up for that,
    // or the clips below would show through while one overlay fades to the next.
    let hidden = 0;
    for (let index = layers.length - 1; index >= this.#firstOverlay; index--) {
      const layer = layers[index];
      if (layer.mask !== layers[index + 1]?.mask) hidden = 0;
      const share = layer.level * Math.min(layer.playing.weight ?? 1, 1);
      layer.weight = hidden < 1 ? share / (1 - hidden) : 0;
      hidden += Math.max(share, 0);
    }
  }
}
