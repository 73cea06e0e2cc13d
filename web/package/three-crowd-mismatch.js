// Telling a game where a crowd will not look like the scene that it was made from.

import { PATHS } from "./parts.js";
import { STRIDE } from "./pose.js";
import { finder } from "./three-targets.js";
import { animatedByAny } from "./three-writer.js";
/** @import { Object3D } from "three" */
/** @import { Rig } from "./three-rig.js" */

/** A larger difference in a number, relative to its size, is an edit and no rounding. */
const ROUNDING = 1e-4;

/** A crowd poses the pack's skeleton, and so knows nothing of joints that the scene lacks or has changed. @param {Rig} rig @param {Object3D} scene */
export function warnOfMismatch(rig, scene) {
  const find = finder(scene);
  const objects = rig.joints.map(({ object }) => find(object));
  if (objects.every((object) => !object)) {
    console.warn("posepack: the crowd's scene has none of the joints that the clips move; give it the scene of the same file");
    return;
  }
  // What a clip animates may have been left anywhere by a mixer.
  const animated = new Set(animatedByAny(rig).map(({ joint, path }) => `${joint} ${path}`));
  const pose = rig.pack.createPose();
  const edited = objects.filter((object, joint) => {
    const rest = pose.numbers.subarray(STRIDE * joint);
    const parts = object ? [object.quaternion, object.position, object.scale].map((part) => part.toArray()) : [];
    let offset = 0;
    return parts.some((numbers, path) => {
      const atRest = rest.subarray(offset, (offset += numbers.length));
      return !animated.has(`${joint} ${PATHS[path]}`) && differs(numbers, atRest);
    });
  });
  pose.dispose();
  if (edited.length === 0) return;
  const names = JSON.stringify(edited.map((object) => object?.name));
  console.warn(`posepack: a crowd ignores the changed transforms of ${names}; change the source file, or move and scale the members`);
}

/** Signs do not count, since a quaternion or a mirror can be written in several ways. @param {number[]} numbers @param {Float32Array} expected */
function differs(numbers, expected) {
  return numbers.some((number, index) => Math.abs(Math.abs(number) - Math.abs(expected[index])) > ROUNDING * (1 + Math.abs(number)));
}
