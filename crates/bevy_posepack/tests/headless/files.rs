//! The files that the tests load.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use bevy::math::Quat;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::edit::edited;

pub(crate) const BLEND_SAFE: &str = "defaults = { blend_safe = true }";

/// The humanoid's clips.
pub(crate) const IDLE: usize = 0;
pub(crate) const WALK: usize = 1;
pub(crate) const RUN: usize = 2;
pub(crate) const JUMP: usize = 3;
pub(crate) const WAVE: usize = 4;

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../fixtures")
        .join(name)
}

/// A source's model and its pack.
pub(crate) fn compress(source: &Path, config: &str) -> [Vec<u8>; 2] {
    let config = config.parse().unwrap();
    let mut product = posepack_build::compress(&[source], &config).unwrap();
    [
        posepack_build::model(source, &mut product, &config).unwrap(),
        product.bytes,
    ]
}

/// A folder with the humanoid as `source.glb`, and blend-safe as `model.glb` and `pack.ppak`.
pub(crate) fn humanoid() -> TempDir {
    static COMPRESSED: LazyLock<[Vec<u8>; 2]> =
        LazyLock::new(|| compress(&fixture("humanoid.glb"), BLEND_SAFE));
    let folder = TempDir::new().unwrap();
    fs::copy(fixture("humanoid.glb"), folder.path().join("source.glb")).unwrap();
    fs::write(folder.path().join("model.glb"), &COMPRESSED[0]).unwrap();
    fs::write(folder.path().join("pack.ppak"), &COMPRESSED[1]).unwrap();
    folder
}

/// Writes an edited copy of one of a folder's `.glb` files.
pub(crate) fn write_edited(folder: &TempDir, from: &str, to: &str, edit: impl FnOnce(&mut Value)) {
    fs::write(
        folder.path().join(to),
        edited(&fs::read(folder.path().join(from)).unwrap(), edit),
    )
    .unwrap();
}

/// A `.gltf` with its keys in a file beside it.
pub(crate) struct Handmade {
    pub(crate) root: Value,
    bytes: Vec<u8>,
}

impl Handmade {
    pub(crate) fn new(nodes: Value, tops: &[usize]) -> Self {
        let root = json!({
            "asset": { "version": "2.0" }, "scenes": [{ "nodes": tops }], "nodes": nodes,
            "accessors": [], "bufferViews": [], "animations": [],
        });
        Self {
            root,
            bytes: Vec::new(),
        }
    }

    /// Adds mesh 0, a triangle.
    pub(crate) fn add_mesh(&mut self) -> &mut Self {
        let corners = self.accessor(&[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0], 3);
        self.root["accessors"][corners]["min"] = json!([0, 0, 0]);
        self.root["accessors"][corners]["max"] = json!([1, 1, 0]);
        self.root["meshes"] =
            json!([{ "primitives": [{ "attributes": { "POSITION": corners } }] }]);
        self
    }

    /// Starts a clip.
    pub(crate) fn clip(&mut self, name: &str) -> &mut Self {
        push(
            &mut self.root["animations"],
            json!({ "name": name, "channels": [], "samplers": [] }),
        );
        self
    }

    /// Adds a channel to the latest clip.
    pub(crate) fn channel(
        &mut self,
        node: usize,
        path: &str,
        mode: &str,
        times: &[f32],
        values: &[f32],
    ) -> &mut Self {
        let input = self.accessor(times, 1);
        let output = self.accessor(values, if path == "rotation" { 4 } else { 3 });
        let clip = self.root["animations"]
            .as_array_mut()
            .unwrap()
            .last_mut()
            .unwrap();
        let sampler = push(
            &mut clip["samplers"],
            json!({ "input": input, "output": output, "interpolation": mode }),
        );
        push(
            &mut clip["channels"],
            json!({ "sampler": sampler, "target": { "node": node, "path": path } }),
        );
        self
    }

    /// A rotation with a key every tenth of a second, for one second.
    pub(crate) fn turn(&mut self, node: usize, at: impl Fn(f32) -> Quat) -> &mut Self {
        let values = Vec::from_iter(tenths().into_iter().flat_map(|time| at(time).to_array()));
        self.channel(node, "rotation", "LINEAR", &tenths(), &values)
    }

    /// The same for a translation.
    pub(crate) fn travel(&mut self, node: usize, at: impl Fn(f32) -> [f32; 3]) -> &mut Self {
        self.channel(
            node,
            "translation",
            "LINEAR",
            &tenths(),
            tenths().map(at).as_flattened(),
        )
    }

    fn accessor(&mut self, numbers: &[f32], width: usize) -> usize {
        let view =
            json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": 4 * numbers.len() });
        self.bytes
            .extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        let view = push(&mut self.root["bufferViews"], view);
        let kind = if width == 1 {
            "SCALAR".into()
        } else {
            format!("VEC{width}")
        };
        let accessor = json!({ "bufferView": view, "componentType": 5126, "count": numbers.len() / width, "type": kind });
        push(&mut self.root["accessors"], accessor)
    }

    /// Writes `source.gltf` and `the keys.bin`.
    pub(crate) fn write(&mut self, folder: &Path) {
        self.root["buffers"] = json!([{ "uri": "the%20keys.bin", "byteLength": self.bytes.len() }]);
        fs::write(folder.join("the keys.bin"), &self.bytes).unwrap();
        fs::write(folder.join("source.gltf"), self.root.to_string()).unwrap();
    }

    /// Writes it under another name, so that it can lie beside those.
    pub(crate) fn write_as(&mut self, folder: &Path, name: &str) {
        let buffer = format!("{name}.bin");
        self.root["buffers"] = json!([{ "uri": buffer, "byteLength": self.bytes.len() }]);
        fs::write(folder.join(buffer), &self.bytes).unwrap();
        fs::write(folder.join(name), self.root.to_string()).unwrap();
    }

    /// A folder with `source.gltf`, and blend-safe as `model.glb` and `pack.ppak`.
    pub(crate) fn folder(&mut self) -> TempDir {
        let folder = TempDir::new().unwrap();
        self.write(folder.path());
        let [model, pack] = compress(&folder.path().join("source.gltf"), BLEND_SAFE);
        fs::write(folder.path().join("model.glb"), model).unwrap();
        fs::write(folder.path().join("pack.ppak"), pack).unwrap();
        folder
    }
}

/// One node named "box", whose clip "slide" takes it this far along X in a second.
pub(crate) fn slide(distance: f32) -> Handmade {
    let mut file = Handmade::new(json!([{ "name": "box" }]), &[0]);
    file.clip("slide")
        .travel(0, |time| [distance * time, 0.0, 0.0]);
    file
}

fn tenths() -> [f32; 11] {
    std::array::from_fn(|key| key as f32 / 10.0)
}

fn push(list: &mut Value, item: Value) -> usize {
    let list = list.as_array_mut().unwrap();
    list.push(item);
    list.len() - 1
}
