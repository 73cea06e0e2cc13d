// Plays one clip through drei's hooks and through a `Player`, and shows how the two poses compare.

import { useAnimations, useGLTF } from "@react-three/drei";
import { Canvas, useLoader } from "@react-three/fiber";
import { Player, posepack } from "posepack/three";
import { Component, type ReactNode, useEffect, useMemo } from "react";
import { createRoot } from "react-dom/client";
import { type Object3D, Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { clone } from "three/addons/utils/SkeletonUtils.js";

const MODEL = "hero.min.glb";
const TIME = 0.3;

const withPosepack: Parameters<typeof useGLTF>[3] = (loader) => loader.register(posepack);
useGLTF.preload(MODEL, false, false, withPosepack);

function show(text: string) {
  document.body.appendChild(document.createElement("output")).textContent = text;
}

function places(scene: Object3D) {
  const found: Vector3[] = [];
  scene.traverse((object) => found.push(object.getWorldPosition(new Vector3())));
  return found;
}

function largestDistance(a: Vector3[], b: Vector3[]) {
  return Math.max(...a.map((place, index) => place.distanceTo(b[index])));
}

function Hero() {
  const gltf = useGLTF(MODEL, false, false, withPosepack);
  const viaFiber = useLoader(GLTFLoader, MODEL, (loader) => loader.register(posepack));
  const body = useMemo(() => clone(gltf.scene), [gltf.scene]);
  const { actions, mixer, names } = useAnimations(viaFiber.animations, body);
  useEffect(() => {
    const atRest = places(body);
    actions.walk?.play();
    mixer.setTime(TIME);
    const player = new Player({ ...gltf });
    player.play(gltf.animations[names.indexOf("walk")]);
    player.update(TIME);
    const mixed = places(body);
    show(JSON.stringify({ names, moved: largestDistance(atRest, mixed), apart: largestDistance(places(gltf.scene), mixed) }));
  }, [actions, body, gltf, mixer, names]);
  return <primitive object={body} />;
}

class ShowErrors extends Component<{ children: ReactNode }, { hasFailed: boolean }> {
  state = { hasFailed: false };

  static getDerivedStateFromError() {
    return { hasFailed: true };
  }

  componentDidCatch(error: Error) {
    show(error.message);
  }

  render() {
    return this.state.hasFailed ? null : this.props.children;
  }
}

const container = document.body.appendChild(document.createElement("div"));
createRoot(container).render(
  <ShowErrors>
    <Canvas>
      <Hero />
    </Canvas>
  </ShowErrors>,
);
