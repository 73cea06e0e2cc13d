// One character of a crowd.

import { Color, Quaternion, Vector3 } from "three";
import { Controls } from "./three-controls.js";
/** @import { Matrix4 } from "three" */

/** It has the controls of a `Player`. `Crowd.addMember` makes one. Changes show after the crowd's next `update`. */
export class Member extends Controls {
  /** In the crowd's space, as for a child of the crowd. @readonly */
  position = new Vector3();
  /** @readonly */
  quaternion = new Quaternion();
  /** No part of it may be negative. @readonly */
  scale = new Vector3(1, 1, 1);
  /** It tints all the member's materials. @readonly */
  color = new Color(1, 1, 1);
  /** For each of the crowd's `sockets`: where that joint was at the last `update`, in the crowd's space. @readonly @type {Matrix4[]} */
  sockets = [];
}
