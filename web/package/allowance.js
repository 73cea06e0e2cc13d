// The limits on decoding a clip into keys. With copies and splines, a small pack can be gigabytes.

/** The numbers in one clip's tracks, which is 512 MiB. */
const MOST_NUMBERS = 2 ** 27;
/** The steps of sampling one clip. Each takes about a nanosecond. */
const MOST_STEPS = 2 ** 33;
/** While key times are collected and sorted, each takes as much memory as this many numbers. */
const NUMBERS_PER_TIME = 16;
/** Sampling a pose takes a step for each of its numbers, and this many for each moving track. */
const STEPS_PER_TRACK = 16;

/** Adds up what decoding will cost, and throws as soon as that passes a limit. */
export class Allowance {
  #numbers = 0;
  #steps = 0;
  #name;
  #stepsPerPose;

  /** @param {string} name The clip's. @param {number} poseNumbers @param {number} movingTracks */
  constructor(name, poseNumbers, movingTracks) {
    this.#name = name;
    this.#stepsPerPose = poseNumbers + STEPS_PER_TRACK * movingTracks;
  }

  /**
   * Counts key times, at each of which a pose is sampled and some numbers are kept.
   * @param {number} count @param {number} numbersEach
   */
  spendKeys(count, numbersEach) {
    this.spendNumbers(count * (numbersEach + NUMBERS_PER_TIME));
    this.spendPoses(count);
  }

  /** @param {number} count */
  spendNumbers(count) {
    this.#numbers += count;
    if (this.#numbers > MOST_NUMBERS) this.#refuse(`${MOST_NUMBERS} numbers`);
  }

  /** @param {number} count */
  spendPoses(count) {
    this.#steps += count * this.#stepsPerPose;
    if (this.#steps > MOST_STEPS) this.#refuse(`${MOST_STEPS} steps of sampling`);
  }

  /** @param {string} limit */
  #refuse(limit) {
    throw new Error(`posepack: the keys of clip "${this.#name}" exceed the limit of ${limit}`);
  }
}
