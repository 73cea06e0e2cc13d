//! The importer, on files that each test builds for itself.

mod accepted;
mod files;
mod meshes;
mod refused;
mod second_reader;

use base64::Engine;
use posepack_gltf::{Error, Import, Options};
use posepack_source::Pose;
use posepack_source::glam::DVec3;
use serde_json::{Value, json};
use xtask::loose::Builder;

/// A root and a tip. The tip moves from (1, 2, 3) at 0 s to (5, 6, 7) at 1 s; accessor 0 has the times, 1 the values.
#[derive(Clone)]
struct Asset {
    json: Value,
    data: Builder,
}

impl Asset {
    fn new() -> Self {
        let mut data = Builder::default();
        let (input, output) = (
            data.add(&[0.0, 1.0], 1),
            data.add(&[1., 2., 3., 5., 6., 7.], 3),
        );
        let json = json!({
            "nodes": [{ "name": "root", "children": [1] }, { "name": "tip" }],
            "animations": [{
                "samplers": [{ "input": input, "output": output }],
                "channels": [{ "sampler": 0, "target": { "node": 1, "path": "translation" } }],
            }],
        });
        Self { json, data }
    }

    /// Adds a channel with the first one's times.
    fn channel(&mut self, target: Value, output: usize) {
        let animation = &mut self.json["animations"][0];
        let sampler = push(
            &mut animation["samplers"],
            json!({ "input": 0, "output": output }),
        );
        push(
            &mut animation["channels"],
            json!({ "sampler": sampler, "target": target }),
        );
    }

    fn glb(&self) -> Vec<u8> {
        self.data.glb(self.json.clone()).unwrap()
    }

    /// The document, with its buffer at `uri` or else embedded.
    fn gltf(&self, uri: Option<&str>) -> Value {
        let mut json = self.data.complete(self.json.clone());
        let embedded = format!(
            "data:application/octet-stream;base64,{}",
            base64::prelude::BASE64_STANDARD.encode(&self.data.bytes)
        );
        json["buffers"][0]["uri"] = uri.unwrap_or(&embedded).into();
        json
    }

    fn pose(&self, time: f32) -> Pose {
        pose(&import(&self.glb()).unwrap(), time)
    }
}

fn push(list: &mut Value, item: Value) -> usize {
    list.as_array_mut().unwrap().push(item);
    list.as_array().unwrap().len() - 1
}

fn pointer(to: &str) -> Value {
    json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": to } } })
}

fn import(bytes: &[u8]) -> Result<Import, Error> {
    posepack_gltf::import_slice(bytes, &Options::default())
}

fn pose(import: &Import, time: f32) -> Pose {
    import.source.clips()[0].pose(import.source.skeleton(), time)
}

#[track_caller]
fn assert_plays(import: Result<Import, Error>) {
    assert_eq!(
        pose(&import.unwrap(), 0.25).joints[1].translation,
        DVec3::new(2.0, 3.0, 4.0)
    );
}
