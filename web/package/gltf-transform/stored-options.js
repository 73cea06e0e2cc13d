// Options as a property of the document, so that they go along when it is cloned or merged into another.

import { ExtensionProperty, PropertyType } from "@gltf-transform/core";
import { NAME } from "../model-names.js";
/** @import { Document, IProperty } from "@gltf-transform/core" */
/** @import { Settings } from "../encoder/settings.js" */

/** @typedef {Settings & {config?: string}} EncoderOptions */
/** @typedef {Pick<Settings, "blendSafe" | "interpolation"> & {precision?: number, weightPrecision?: number}} EarlierOptions */

const TYPE = "PosepackOptions";
const PARENT_TYPES = [PropertyType.ROOT, PropertyType.ANIMATION];

/**
 * On the root, it holds the user's options. On an animation, it holds those of the model that the clip was read from.
 * @extends {ExtensionProperty<IProperty & {options: EncoderOptions}>}
 */
export class StoredOptions extends ExtensionProperty {
  static EXTENSION_NAME = NAME;
  extensionName = NAME;
  propertyType = TYPE;
  parentTypes = PARENT_TYPES;

  /** The base class calls it while it is being constructed, and needs these before any field would be set. */
  init() {
    Object.assign(this, { extensionName: NAME, propertyType: TYPE, parentTypes: PARENT_TYPES });
  }

  getDefaults() {
    return { ...super.getDefaults(), options: {} };
  }

  getOptions() {
    return this.get("options");
  }

  /** @param {EncoderOptions} options */
  setOptions(options) {
    return this.set("options", options);
  }
}

/** @param {Document} document @returns {EncoderOptions} */
export function userOptions(document) {
  const stored = document.getRoot().getExtension(NAME);
  return stored instanceof StoredOptions ? stored.getOptions() : {};
}

/**
 * The strictest options of the models that the document's clips were read from, if any were.
 * @param {Document} document @returns {EarlierOptions | undefined}
 */
export function earlierOptions(document) {
  const animations = document.getRoot().listAnimations();
  const all = animations.map((animation) => animation.getExtension(NAME)).filter((stored) => stored instanceof StoredOptions).map((stored) => stored.getOptions());
  if (all.length === 0) return undefined;
  const finest = (/** @type {"precision" | "weightPrecision"} */ name) => {
    const values = all.map((options) => options[name]).filter((value) => typeof value === "number");
    return values.length > 0 ? Math.min(...values) : undefined;
  };
  return {
    precision: finest("precision"),
    weightPrecision: finest("weightPrecision"),
    blendSafe: all.some(({ blendSafe }) => blendSafe),
    interpolation: all.every(({ interpolation }) => interpolation === "nlerp") ? "nlerp" : undefined,
  };
}
