// Drawing the two sides of a pair with one camera, which follows the character.

import { Box3, DirectionalLight, GridHelper, HemisphereLight, NeutralToneMapping, PMREMGenerator, PerspectiveCamera, Scene, Spherical, Vector3, WebGLRenderer } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { RoomEnvironment } from "three/addons/environments/RoomEnvironment.js";
/** @import { Pair } from "./pair.js" */

/** In degrees, from top to bottom. */
const FIELD_OF_VIEW = 35;
/** The character fills at most this share of the view's height, which leaves room for the captions. */
const FILLED_HEIGHT = 0.66;
/** The fractions of a clip at which the character is measured. */
const FRAMED_MOMENTS = [0, 0.2, 0.4, 0.6, 0.8];
const FLOOR_COLOUR = 0x4a5566;
/** From the front, and a little from the side and from above. */
const FIRST_DIRECTION = new Vector3(0.5, 0.25, 1).normalize();
/** What one press of a key does: radians to the right and up, and a factor on the distance. @type {Record<string, number[]>} */
const KEYS = { ArrowLeft: [-0.2, 0, 1], ArrowRight: [0.2, 0, 1], ArrowUp: [0, 0.1, 1], ArrowDown: [0, -0.1, 1], "+": [0, 0, 0.8], "=": [0, 0, 0.8], "-": [0, 0, 1.25] };

export class Viewer {
  #scene = new Scene();
  #camera = new PerspectiveCamera(FIELD_OF_VIEW);
  #floor = new GridHelper(12, 48, FLOOR_COLOUR, FLOOR_COLOUR);
  #controls;
  /** Where the character stood in the last frame. */
  #place = new Vector3();
  /** All that the last drawn frame depends on. */
  #drawnView = "";
  /** @type {Pair | undefined} */
  #pair;

  /** Throws where the browser has no WebGL. @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.renderer = new WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.renderer.setPixelRatio(devicePixelRatio);
    this.renderer.toneMapping = NeutralToneMapping;
    // Metal is black without something to reflect.
    this.#scene.environment = new PMREMGenerator(this.renderer).fromScene(new RoomEnvironment(), 0, 0.1, 100, { size: 32 }).texture;
    this.#scene.environmentIntensity = 0.3;
    const sun = new DirectionalLight(0xffffff, 1.6);
    sun.position.set(1, 2, 2);
    this.#scene.add(new HemisphereLight(0xffffff, 0x404858, 0.4), sun, this.#floor);
    this.#controls = new OrbitControls(this.#camera, canvas);
    canvas.addEventListener("keydown", (event) => this.#turn(event));
  }

  /** @param {Pair} pair It takes the place of the one before. */
  show(pair) {
    this.#scene.remove(...(this.#pair?.sides ?? []));
    this.#pair?.dispose();
    this.#pair = pair;
    this.#drawnView = "";
    this.#scene.add(...pair.sides);
  }

  /** Points the camera so that it sees all of a clip. @param {number} clip Its index. */
  frame(clip) {
    const pair = this.#pair;
    if (!pair) return;
    pair.pose(clip, 0);
    this.#place = this.#placeNow();
    const box = new Box3();
    for (const fraction of FRAMED_MOMENTS) {
      pair.pose(clip, fraction * pair.clips[clip].duration);
      this.#scene.updateMatrixWorld();
      // The camera will follow the travel, which therefore takes no room.
      const travel = this.#placeNow().sub(this.#place);
      box.union(new Box3().setFromObject(pair.sides[0], true).translate(travel.negate()));
    }
    const { x, y, z } = box.getSize(new Vector3());
    const size = Math.max(x, y, z) || 1;
    const across = Math.hypot(x, z);
    this.#fitCanvas();
    const halfHeight = Math.max(y / FILLED_HEIGHT, across / this.#camera.aspect) / 2 || 1;
    // The front of the box is nearer than its centre, and looks larger.
    const distance = halfHeight / Math.tan((FIELD_OF_VIEW / 360) * Math.PI) + Math.min(x, z) / 2;

    const { target } = this.#controls;
    box.getCenter(target);
    this.#camera.position.copy(target).addScaledVector(FIRST_DIRECTION, distance);
    this.#camera.near = size / 100;
    this.#camera.far = size * 100;
    this.#floor.position.set(target.x, box.min.y, target.z);
    this.#floor.scale.setScalar(size);
  }

  /** @param {string} moment It differs whenever the pose does. */
  draw(moment) {
    if (!this.#pair) return;
    const travel = this.#placeNow().sub(this.#place);
    for (const point of [this.#place, this.#camera.position, this.#controls.target]) point.add(travel);
    this.#controls.update();

    const { width, height } = this.#fitCanvas();
    // A paused view costs nothing, which leaves the processor to the encoder.
    const view = [moment, width, height, ...this.#camera.position.toArray().map(Math.fround)].join();
    if (view === this.#drawnView) return;
    this.#drawnView = view;
    this.renderer.setScissorTest(true);
    const { sides } = this.#pair;
    sides.forEach((shown, index) => {
      for (const side of sides) side.visible = side === shown;
      this.renderer.setViewport(index * width, 0, width, height);
      this.renderer.setScissor(index * width, 0, width, height);
      this.renderer.render(this.#scene, this.#camera);
    });
  }

  /** Gives the canvas as many pixels as it covers, and returns the size of one side. */
  #fitCanvas() {
    const { clientWidth, clientHeight, width, height } = this.renderer.domElement;
    const ratio = this.renderer.getPixelRatio();
    if (width !== Math.floor(clientWidth * ratio) || height !== Math.floor(clientHeight * ratio)) {
      this.renderer.setSize(clientWidth, clientHeight, false);
    }
    this.#camera.aspect = clientWidth / 2 / clientHeight;
    this.#camera.updateProjectionMatrix();
    return { width: clientWidth / 2, height: clientHeight };
  }

  #jointPositions() {
    return (this.#pair?.joints ?? []).map((joint) => joint.getWorldPosition(new Vector3()));
  }

  /** The mean of the joints, on the ground, so that the camera follows a walk but not a jump. */
  #placeNow() {
    const positions = this.#jointPositions();
    return positions.reduce((sum, position) => sum.add(position), new Vector3()).divideScalar(positions.length).setY(0);
  }

  /** @param {KeyboardEvent} event */
  #turn(event) {
    if (!KEYS[event.key] || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const [right, up, factor] = KEYS[event.key];
    const { target } = this.#controls;
    const orbit = new Spherical().setFromVector3(this.#camera.position.sub(target));
    orbit.set(orbit.radius * factor, orbit.phi - up, orbit.theta + right).makeSafe();
    this.#camera.position.setFromSpherical(orbit).add(target);
  }
}
