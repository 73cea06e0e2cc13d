// Keeping meshopt away from the keys. It would round them before posepack sees them, and the bound would then hold
// only for the rounded ones.

/** @import { Accessor, Document } from "@gltf-transform/core" */

/** meshopt passes over sparse accessors, so the keys are marked as such for as long as it is choosing. */
export class ExactKeys {
  /** @type {Accessor[]} */
  #marked = [];

  /** @param {Document} document */
  hide(document) {
    const channels = document.getRoot().listAnimations().flatMap((animation) => animation.listChannels());
    for (const channel of channels.filter((channel) => channel.getTargetNode())) {
      const sampler = channel.getSampler();
      for (const accessor of [sampler?.getInput(), sampler?.getOutput()]) {
        if (accessor && !accessor.getSparse()) this.#marked.push(accessor.setSparse(true));
      }
    }
  }

  restore() {
    for (const accessor of this.#marked.splice(0)) accessor.setSparse(false);
  }
}
