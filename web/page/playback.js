// The preview's clock and its controls: which clip, at which time, playing or paused.

import { page, withText } from "./elements.js";
import { createLoader, loadPair } from "./pair.js";
import { Viewer } from "./viewer.js";
/** @import { Pair } from "./pair.js" */
/** @import { Outcome } from "./worker.js" */

/** A clip that is no longer than this, in seconds, is taken for a still pose. */
const LONGEST_POSE = 0.2;

export class Playback {
  #viewer = new Viewer(page.canvas);
  #loader = createLoader(this.#viewer.renderer);
  /** @type {Pair | undefined} */
  #pair;
  #isPlaying = false;
  /** In the clip, in seconds. */
  #time = 0;
  /** When the last frame was drawn, in milliseconds. */
  #lastFrame = 0;

  constructor() {
    this.#setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
    page.play.addEventListener("click", () => this.#setPlaying(!this.#isPlaying));
    page.clip.addEventListener("change", () => (this.#time = 0));
    page.time.addEventListener("input", () => {
      this.#setPlaying(false);
      this.#time = page.time.valueAsNumber * this.#duration();
    });
    this.#viewer.renderer.setAnimationLoop((now) => this.#drawFrame(now));
  }

  /** @param {Outcome} outcome @param {boolean} hasNewFiles If not, the clip, the time and the camera stay. @param {AbortSignal} signal */
  async show({ result, uncompressed }, hasNewFiles, signal) {
    if (uncompressed instanceof Error) throw uncompressed;
    const pair = await loadPair(this.#loader, result.bytes, uncompressed);
    signal.throwIfAborted();
    this.#pair = pair;
    this.#viewer.show(pair);
    if (!hasNewFiles) return;
    page.clip.replaceChildren(...pair.clips.map(({ name }, index) => withText("option", name || `Clip ${index + 1}`)));
    // Some files start with a clip that is only a pose.
    page.clip.selectedIndex = Math.max(pair.clips.findIndex(({ duration }) => duration > LONGEST_POSE), 0);
    this.#time = 0;
    this.#viewer.frame(page.clip.selectedIndex);
  }

  #duration() {
    return this.#pair?.clips[page.clip.selectedIndex].duration ?? 0;
  }

  /** @param {boolean} isPlaying */
  #setPlaying(isPlaying) {
    this.#isPlaying = isPlaying;
    page.play.textContent = isPlaying ? "Pause" : "Play";
  }

  /** @param {number} now In milliseconds. */
  #drawFrame(now) {
    const seconds = (now - this.#lastFrame) / 1000;
    this.#lastFrame = now;
    if (!this.#pair || page.preview.hidden) return;
    const duration = this.#duration();
    if (this.#isPlaying && duration > 0) this.#time = (this.#time + seconds) % duration;
    page.time.valueAsNumber = duration > 0 ? this.#time / duration : 0;
    page.clock.textContent = `${this.#time.toFixed(2)} / ${duration.toFixed(2)} s`;
    this.#pair.pose(page.clip.selectedIndex, this.#time);
    this.#viewer.draw(`${page.clip.selectedIndex} at ${this.#time}`);
  }
}
