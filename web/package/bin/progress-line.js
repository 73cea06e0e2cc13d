// The command's progress, as one line on a terminal.

import { isatty } from "node:tty";

const STANDARD_ERROR = 2;
/** Back to the start of the line, and erase it. */
const CLEAR = "\r\x1b[K";

export class ProgressLine {
  #isWanted = isatty(STANDARD_ERROR) && process.env.TERM !== "dumb";
  #shown = "";

  /** @param {string} verb @param {number} fraction */
  show(verb, fraction) {
    this.#replace(`${verb} ${Math.floor(100 * fraction)}%`);
  }

  hide() {
    this.#replace("");
  }

  /** @param {string} line */
  #replace(line) {
    if (this.#isWanted && line !== this.#shown) process.stderr.write(CLEAR + line);
    this.#shown = line;
  }
}
