// The source skeleton and the decoded one, drawn over each other.

/** @typedef {[number, number, number]} Point */

class Player {
  canvas = byId("player", HTMLCanvasElement);
  heading = 0.7;
  pitch = 0.25;
  zoom = 1;
  frame = 0;
  magnification = 1;
  /** @type {{clip: Clip, format: number, centers: Float32Array, positions: Int16Array, offsets: Int8Array} | null} */
  shown = null;

  constructor() {
    this.canvas.onpointerdown = (event) => this.canvas.setPointerCapture(event.pointerId);
    this.canvas.onpointermove = (event) => {
      if (!event.buttons) return;
      this.heading += event.movementX / 120;
      this.pitch = Math.max(-1.5, Math.min(1.5, this.pitch + event.movementY / 120));
      this.draw();
    };
    this.canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom = Math.max(0.2, Math.min(20, this.zoom * Math.exp(-event.deltaY / 600)));
      this.draw();
    };
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  /** @param {Clip} clip @param {number} format */
  show(clip, format) {
    const centers = new Float32Array(bytesOf(clip.centers).buffer);
    const positions = new Int16Array(bytesOf(clip.positions).buffer);
    this.shown = { clip, format, centers, positions, offsets: new Int8Array(bytesOf(clip.variants[format].offsets).buffer) };
  }

  draw() {
    const context = this.canvas.getContext("2d");
    if (!context || !this.shown) return;
    const { clip, format, centers, positions, offsets } = this.shown;
    const [variant, width, height] = [clip.variants[format], this.canvas.clientWidth, this.canvas.clientHeight];
    [this.canvas.width, this.canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineCap = "round";

    const radius = sceneRadius(clip);
    const scale = (0.5 * this.zoom * Math.min(width, height)) / radius;
    /** @param {Point} point @returns {[number, number]} */
    const project = ([x, y, z]) => {
      const [across, depth] = [x * Math.cos(this.heading) + z * Math.sin(this.heading), z * Math.cos(this.heading) - x * Math.sin(this.heading)];
      return [width / 2 + scale * across, height * 0.42 - scale * (y * Math.cos(this.pitch) - depth * Math.sin(this.pitch))];
    };
    /** @param {[Point, Point][]} lines @param {string} colour @param {number} thickness */
    const stroke = (lines, colour, thickness) => {
      context.beginPath();
      for (const [from, to] of lines) {
        context.moveTo(...project(from));
        context.lineTo(...project(to));
      }
      [context.strokeStyle, context.lineWidth] = [colour, thickness];
      context.stroke();
    };
    /** @param {number} magnification */
    const pose = (magnification) =>
      report.joints.map((_, joint) => {
        /** @param {number} axis */
        const along = (axis) => {
          const index = 3 * (this.frame * report.joints.length + joint) + axis;
          return (positions[index] / 32767) * clip.radius + (offsets[index] / 127) * variant.error * magnification;
        };
        return /** @type {Point} */ ([along(0), along(1), along(2)]);
      });

    stroke(ground(centers.subarray(3 * this.frame), radius), "#273043", 1);
    const [source, decoded] = [pose(0), pose(this.magnification)];
    /** Roots, and the joints that sit on one. @type {boolean[]} */
    const isRoot = [];
    report.parents.forEach((parent, joint) =>
      isRoot.push(parent === null || (isRoot[parent] && source[joint].every((value, axis) => value === source[parent][axis]))));
    for (const [joints, colour, thickness] of /** @type {const} */ ([[source, "#c3cad9", 5], [decoded, COLOURS[format], 2]])) {
      // A root often stands on the ground, far from its children: that link is no bone, and is drawn thin.
      for (const fromRoot of [true, false]) {
        const links = report.parents.flatMap((parent, joint) =>
          parent === null || isRoot[parent] !== fromRoot ? [] : [[parent, joint]]);
        stroke(links.map(([parent, joint]) => [joints[parent], joints[joint]]), colour, fromRoot ? 0.5 : thickness);
      }
      stroke(joints.map((joint) => [joint, [joint[0], joint[1] + radius / 1e4, joint[2]]]), colour, thickness + 3);
    }
    context.beginPath();
    context.arc(...project(decoded[variant.joint]), 10, 0, 2 * Math.PI);
    [context.strokeStyle, context.lineWidth] = ["#ff6a60", 1.5];
    context.stroke();
    context.font = "13px system-ui, sans-serif";
    [["source", "#c3cad9"], [report.formats[format], COLOURS[format]], ["worst joint", "#ff6a60"]].forEach(([text, colour], line) => {
      context.fillStyle = colour;
      context.fillText(`● ${text}`, 12, 22 + 18 * line);
    });
  }
}

/** How much of the scene to show. A lone joint has no size, and gets a metre. @param {Clip} clip */
function sceneRadius(clip) {
  return clip.radius > 1e-8 ? clip.radius : 1;
}

/**
 * A grid that stays put on the ground while the view follows the skeleton.
 * @param {Float32Array} center @param {number} radius @returns {[Point, Point][]}
 */
function ground([x, y, z], radius) {
  const cell = 2 ** Math.round(Math.log2(radius / 4));
  const reach = 4 * cell;
  return [-4, -3, -2, -1, 0, 1, 2, 3].flatMap((index) => {
    const [dx, dz] = [x, z].map((along) => (Math.ceil(along / cell) + index) * cell - along);
    return [[[dx, -y, -reach], [dx, -y, reach]], [[-reach, -y, dz], [reach, -y, dz]]];
  });
}
