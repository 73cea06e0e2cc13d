// The files that the user has given, by dropping or choosing them.

import { example } from "page:embedded";
import { page, withText } from "./elements.js";
import { size } from "./text.js";
/** @import { GivenFile } from "./selection.js" */

const EXAMPLE_NAME = "humanoid.glb";

export class GivenFiles {
  /** By name, in the order in which they came. @type {Map<string, GivenFile>} */
  #files = new Map();
  #hasExample = false;
  #onChange;

  /** @param {(files: GivenFile[]) => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    page.choose.addEventListener("click", () => page.picker.click());
    page.picker.addEventListener("change", () => {
      void this.#add([...(page.picker.files ?? [])]);
      // Otherwise the same file could not be chosen again after it was edited.
      page.picker.value = "";
    });
    page.example.addEventListener("click", () => this.#showExample());
    addEventListener("dragover", (event) => {
      event.preventDefault();
      document.body.classList.add("dragging");
    });
    addEventListener("dragleave", () => document.body.classList.remove("dragging"));
    addEventListener("drop", (event) => {
      event.preventDefault();
      document.body.classList.remove("dragging");
      void this.#add([...(event.dataTransfer?.files ?? [])]);
    });
  }

  /** A file takes the place of one with the same name. @param {File[]} files */
  async #add(files) {
    /** @type {GivenFile[]} */
    const read = [];
    for (const file of files) {
      try {
        read.push({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) });
      } catch {
        page.problem.textContent = `${file.name} cannot be read. If it is a folder, drop the files that are in it.`;
        return;
      }
    }
    if (read.length === 0) return;
    if (this.#hasExample) this.#files.clear();
    this.#hasExample = false;
    for (const file of read) this.#files.set(file.name, file);
    this.#changed();
  }

  #showExample() {
    const bytes = Uint8Array.from(atob(example), (character) => character.charCodeAt(0));
    this.#files = new Map([[EXAMPLE_NAME, { name: EXAMPLE_NAME, bytes }]]);
    this.#hasExample = true;
    this.#changed();
  }

  #changed() {
    const files = [...this.#files.values()];
    page.files.replaceChildren(...files.map((file) => this.#row(file)));
    this.#onChange(files);
  }

  /** @param {GivenFile} file */
  #row({ name, bytes }) {
    const remove = withText("button", "×");
    remove.ariaLabel = `Remove ${name}`;
    remove.addEventListener("click", () => {
      this.#files.delete(name);
      this.#changed();
      // The button that had the focus is gone.
      page.choose.focus();
    });
    const row = withText("li", "");
    row.title = name;
    row.append(withText("bdi", name), withText("span", size(bytes.length)), remove);
    return row;
  }
}
