//! The command, run as a user runs it.

mod advice;
mod blends;
mod build;
mod check;
mod compare;
mod edits;
mod failures;
mod formats;
mod gate;
mod groups;
mod leftovers;
mod limits;
mod meshes;
mod models;
mod outputs;
mod placeholder;
mod playback;
mod stale;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::sync::LazyLock;

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Clip, Joint, Skeleton, Source, Transform};
use serde_json::Value;

const PROGRAM: &str = env!("CARGO_BIN_EXE_posepack");
static HUMANOID: LazyLock<Vec<u8>> = LazyLock::new(xtask::humanoid::glb);

/// A folder to work in, with `hero.glb` in it.
struct Project(tempfile::TempDir);

impl Project {
    fn new() -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        project.write("hero.glb", &*HUMANOID);
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        // The tests themselves may run under Make.
        command
            .current_dir(self.0.path())
            .args(line.split(' '))
            .env_remove("MAKELEVEL");
        command
    }

    /// Standard output and standard error, given the exit status.
    #[track_caller]
    fn run(&self, line: &str, status: i32) -> (String, String) {
        texts(self.command(line).output().unwrap(), status)
    }

    #[track_caller]
    fn json(&self, line: &str, status: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"), status).0).unwrap()
    }

    /// Writes a source as a `.glb` that has no mesh, and that posepack does not take for its own.
    fn write_source(&self, name: &str, source: &Source) {
        let (document, data) = xtask::loose::parts(source);
        self.write(name, data.glb(document).unwrap());
    }

    /// Where a joint is in the scene, by `sample` with these arguments.
    #[track_caller]
    fn position(&self, arguments: &str, joint: usize) -> DVec3 {
        let pose = self.json(&format!("sample {arguments} --space scene"), 0)["poses"][0].take();
        DVec3::from_array(serde_json::from_value(pose["translation"][joint].clone()).unwrap())
    }

    #[track_caller]
    fn refuses(&self, line: &str, words: &str) {
        let (out, error) = self.run(line, 2);
        assert!(out.is_empty() && error.contains(words), "{error}");
    }
}

#[track_caller]
fn texts(output: Output, status: i32) -> (String, String) {
    let (out, error) = (
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    );
    assert_eq!(output.status.code(), Some(status), "{out}{error}");
    (out, error)
}

/// One field of every item in a list.
fn column(list: &Value, field: &str) -> Value {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item[field].clone())
        .collect()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Joints of these names in a row, each a quarter of a metre along X from its parent.
fn chain(names: &[&str]) -> Vec<Joint> {
    let joint = |(index, name): (usize, &&str)| {
        Joint::new(
            *name,
            index.checked_sub(1),
            Transform::from_translation(DVec3::X * 0.25),
        )
    };
    names.iter().enumerate().map(joint).collect()
}

fn source(joints: Vec<Joint>, clips: Vec<Clip>) -> Source {
    Source::new(Skeleton::new(joints).unwrap(), clips).unwrap()
}

/// Four joints in a row, of which the second turns about Z by `turn` radians in each named clip's one second.
fn arm(bone: f64, turn: f64, names: &[&str]) -> Source {
    let joint = |index: usize| {
        Joint::new(
            format!("{}{index}", names[0]),
            index.checked_sub(1),
            Transform::from_translation(DVec3::X * bone),
        )
    };
    // The clips end alike, and differ on the way, since equal ones would be stored once.
    let clip = |(power, &name): (i32, &&str)| {
        let at = |time: f64| DQuat::from_rotation_z(turn * time.powi(power));
        Clip::new(
            name,
            vec![xtask::rotation_track(1, &xtask::frame_times(31, 30.0), at)],
        )
    };
    let clips = (2..).zip(names).map(clip).collect();
    Source::new(Skeleton::new((0..4).map(joint).collect()).unwrap(), clips).unwrap()
}

fn arm_glb(turn: f64, names: &[&str]) -> Vec<u8> {
    posepack_gltf::export(&arm(0.25, turn, names)).unwrap()
}

/// The same as a document and the buffer that it names.
fn arm_gltf(turn: f64, uri: &str) -> (String, Vec<u8>) {
    let (document, data) = xtask::loose::parts(&arm(0.25, turn, &["swing"]));
    let mut document = data.complete(document);
    document["buffers"][0]["uri"] = uri.into();
    document["accessors"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .for_each(|accessor| (accessor["min"], accessor["max"]) = Default::default());
    (document.to_string(), data.bytes)
}
