//! The runtime, tested from outside on files that the encoder made.

mod backends;
mod crowd;
mod cursor;
mod damage;
mod finder;
mod frozen;
mod playing;
mod poses;
mod reference;
mod reference_math;
mod root_motion;

use std::sync::LazyLock;

use posepack::{Clip, Pack, Transform};
use posepack_encode::Settings;
use posepack_source::Source;

const FROZEN: &[u8] = include_bytes!("../../../../fixtures/v1/every-track.ppak");
const FROZEN_2: &[u8] = include_bytes!("../../../../fixtures/v2/every-track.ppak");
static HUMANOID: LazyLock<Vec<u8>> = LazyLock::new(|| compress(&xtask::humanoid::source()));

fn compress(source: &Source) -> Vec<u8> {
    posepack_encode::compress(source, &Settings::default())
        .unwrap()
        .bytes
}

fn pose(pack: &Pack<'_>, clip: &Clip<'_>, time: f32) -> Vec<Transform> {
    let mut pose = vec![Transform::IDENTITY; pack.skeleton().joint_count()];
    clip.sample(time, &mut pose);
    pose
}

/// Ten numbers for each joint, and then the weights.
fn numbers(pack: &Pack<'_>, clip: &Clip<'_>, time: f32) -> Vec<f32> {
    let mut weights = vec![f32::NAN; pack.skeleton().weight_count()];
    clip.sample_weights(time, &mut weights);
    [
        bytemuck::cast_slice(&pose(pack, clip, time)),
        weights.as_slice(),
    ]
    .concat()
}

fn bits<T: bytemuck::Pod>(values: &[T]) -> &[u32] {
    bytemuck::cast_slice(values)
}

/// Times from a little before a clip to a little after it.
fn times(clip: &Clip<'_>, count: u16) -> impl Iterator<Item = f32> + use<> {
    let duration = clip.duration();
    (0..=count).map(move |index| (f32::from(index) / f32::from(count) * 1.25 - 0.125) * duration)
}

/// Gives changed bytes a checksum that matches.
fn reseal(bytes: &mut [u8]) {
    let (length, checksum) = (bytes.len() as u32, crc32fast::hash(&bytes[16..]));
    bytes[8..16].copy_from_slice([length.to_le_bytes(), checksum.to_le_bytes()].as_flattened());
}
