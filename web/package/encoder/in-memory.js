// Running the command on files in memory, and collecting what it prints.

import { MemoryFile } from "./memory-files.js";
import { run } from "./run.js";
/** @import { MemoryFiles } from "./memory-files.js" */

/**
 * One of the lines that the command prints beside its result.
 * @typedef {object} Message
 * @property {"warning" | "note"} kind A note only tells what was done, and asks for nothing.
 * @property {string} text It starts with the name of the file that it is about.
 */

/** The command has refused its files or its options. The message names the place and the cause. */
export class CompressError extends Error {
  name = "CompressError";

  /** @param {string} message @param {Message[]} messages */
  constructor(message, messages) {
    super(message);
    /** The warnings and notes that came before it. @readonly */
    this.messages = messages;
  }
}

/**
 * @param {WebAssembly.Module} module @param {string[]} args @param {MemoryFiles} files
 * @param {{onProgress?: (fraction: number) => void, variables?: Record<string, string>}} [options]
 */
export function runInMemory(module, args, files, { onProgress, variables = {} } = {}) {
  const output = new MemoryFile();
  const errors = new MemoryFile();
  const status = run(module, {
    args,
    variables,
    files,
    streams: [new MemoryFile(), output, errors],
    showProgress: (_, fraction) => onProgress?.(fraction),
    hideProgress: () => {},
  });

  /** @type {Message[]} */
  const messages = [];
  let refusal = `the command ended with status ${status}`;
  // The command escapes the line ends in users' names, so a message is always one line.
  for (const line of new TextDecoder().decode(errors.contents()).split("\n")) {
    const [, kind, text] = /^(warning|note|error): (.*)/s.exec(line) ?? [];
    if (kind === "warning" || kind === "note") messages.push({ kind, text });
    if (kind === "error") refusal = text;
    // The one exception, below the refusal of a flag's value.
    if (line.startsWith("  [possible values:")) refusal += line.slice(1);
  }
  if (status !== 0) throw new CompressError(refusal, messages);
  return { printed: new TextDecoder().decode(output.contents()), messages };
}
