//! The comparison as one page that needs no network. Its script draws everything from the data embedded here.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use posepack::Pack;
use posepack_build::internal::{PreparedSource, label};
use posepack_encode::Error;
use posepack_encode::internal::play;
use posepack_source::glam::DVec3;
use posepack_source::{Clip, Measurement, Pose, Skeleton};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;

use crate::blends;
use crate::compare::{Comparison, Variant, table};

/// The player's frames are thinned out to about this many joints times frames. More play more smoothly, and make the
/// page larger. The next two numbers make the same trade.
const MOST_JOINT_FRAMES: f64 = 130_000.0;
const FRAMES_PER_SECOND: f64 = 30.0;
const MOST_FRAMES_IN_A_CLIP: f64 = 1800.0;
/// The most points on a curve of error over time. Each shows the largest error in its stretch, so fewer points hide no
/// peak, but say less exactly when it is.
const MOST_POINTS: usize = 300;

/// One clip for the player. Arrays of numbers are little-endian and in base64.
#[derive(Serialize)]
struct ClipData {
    name: String,
    times: Vec<f32>,
    /// f32: the middle of the skeleton at each time.
    centers: String,
    /// i16: each joint's place at each time, from that middle, in 32767ths of `radius`.
    positions: String,
    radius: f64,
    precision: f64,
    /// When each point of the curves of error over time starts.
    curve_times: Vec<f32>,
    variants: Vec<VariantData>,
}

#[derive(Serialize)]
struct VariantData {
    bytes: usize,
    error: f64,
    joint: usize,
    time: f32,
    /// i8: each joint's displacement at each time, in 127ths of `error`.
    offsets: String,
    /// u8: in 255ths of `error`.
    by_time: String,
    by_joint: String,
}

/// The text of the page.
pub fn page(
    title: &str,
    prepared: &PreparedSource,
    comparison: &Comparison,
) -> Result<String, Error> {
    let joints = prepared.source.skeleton().joints();
    let joint_labels = joints
        .iter()
        .enumerate()
        .map(|(index, joint)| label(&joint.name, index));
    let mut plain_table = None;
    if !comparison.plain.is_empty() {
        plain_table = Some(table(prepared, &comparison.plain));
    }
    let data = json!({
        "title": title,
        "table": table(prepared, &comparison.formats),
        "unit": prepared.unit.0,
        "plain": plain_table,
        "blends": blends::table(prepared, &comparison.blends),
        "sweep": comparison.sweep,
        "formats": Vec::from_iter(comparison.playable.iter().map(|variant| variant.row.format)),
        "joints": Vec::from_iter(joint_labels),
        "parents": Vec::from_iter(joints.iter().map(|joint| joint.parent)),
        "clips": all_clip_data(prepared, &comparison.playable)?,
    });
    let script = [
        include_str!("page/data.js"),
        include_str!("page/charts.js"),
        include_str!("page/player.js"),
        include_str!("page/main.js"),
    ];
    // The data goes in last, so that no name is ever taken for a marker. Without "<", it cannot end its element.
    Ok(include_str!("page/index.html")
        .replace("/*STYLE*/", include_str!("page/style.css"))
        .replace("/*SCRIPT*/", &script.concat())
        .replace("/*DATA*/", &data.to_string().replace('<', "\\u003c")))
}

/// One clip in one format, and its error.
struct PackedClip<'a> {
    clip: posepack::Clip<'a>,
    error: &'a Measurement,
}

/// The times of the player's frames, and where each joint is at each of those times in the source.
struct Frames {
    times: Vec<f32>,
    positions: Vec<Vec<DVec3>>,
}

fn all_clip_data(prepared: &PreparedSource, variants: &[Variant]) -> Result<Vec<ClipData>, Error> {
    let clips = prepared.source.clips();
    let mut packs = Vec::new();
    for variant in variants {
        packs.push(Pack::new(&variant.compressed.bytes)?);
    }
    let all_frames: f64 = clips.iter().map(wanted_frames).sum();
    let joint_frames = all_frames * prepared.source.skeleton().joints().len() as f64;
    let kept_fraction = (MOST_JOINT_FRAMES / joint_frames).min(1.0);

    let data_of_clip = |index: usize| {
        let mut packed = Vec::new();
        for (pack, variant) in packs.iter().zip(variants) {
            if let Some(clip) = pack.clip(index) {
                let error = &variant.compressed.errors[index];
                packed.push(PackedClip { clip, error });
            }
        }
        let intervals = (wanted_frames(&clips[index]) * kept_fraction).ceil() as usize;
        clip_data(prepared, index, intervals, &packed)
    };
    (0..clips.len()).into_par_iter().map(data_of_clip).collect()
}

/// How many frames a clip gets if the page has room.
fn wanted_frames(clip: &Clip) -> f64 {
    let frames = f64::from(clip.duration()) * FRAMES_PER_SECOND;
    frames.round().min(MOST_FRAMES_IN_A_CLIP)
}

fn clip_data(
    prepared: &PreparedSource,
    index: usize,
    intervals: usize,
    packed: &[PackedClip<'_>],
) -> Result<ClipData, Error> {
    let skeleton = prepared.source.skeleton();
    let clip = &prepared.source.clips()[index];
    let frames = Frames::new(skeleton, clip, intervals, packed);

    let mut centers = Vec::new();
    let mut from_center = Vec::new();
    for joints in &frames.positions {
        let center = joints.iter().sum::<DVec3>() / joints.len() as f64;
        centers.extend(center.as_vec3().to_array());
        from_center.extend(joints.iter().map(|&joint| joint - center));
    }
    // The radius is divided by, so it must not be zero.
    let radius = from_center
        .iter()
        .map(|offset| offset.length())
        .fold(1e-9, f64::max);
    let coordinates = from_center.iter().flat_map(|offset| offset.to_array());
    let positions = coordinates.map(|x| (x / radius * f64::from(i16::MAX)).round() as i16);

    let part = prepared.part(index)?;
    let metric = part.metric()?;
    let times_per_point = metric.times().len().div_ceil(MOST_POINTS);
    let curve_times = metric.times().iter().step_by(times_per_point);
    let variants = packed
        .iter()
        .map(|packed| variant_data(skeleton, &frames, packed, times_per_point));
    Ok(ClipData {
        name: label(clip.name(), index),
        variants: variants.collect(),
        centers: base64(centers.into_iter().flat_map(f32::to_le_bytes)),
        positions: base64(positions.flat_map(i16::to_le_bytes)),
        radius,
        precision: prepared.settings[index].bound.precision,
        curve_times: curve_times.map(|time| (time * 1e3).round() / 1e3).collect(),
        times: frames.times,
    })
}

impl Frames {
    /// Evenly spaced frames, and one more at the time of each format's largest error.
    fn new(skeleton: &Skeleton, clip: &Clip, intervals: usize, packed: &[PackedClip<'_>]) -> Self {
        let mut times = Vec::new();
        for frame in 0..=intervals {
            times.push(clip.duration() * frame as f32 / intervals.max(1) as f32);
        }
        times.extend(packed.iter().map(|packed| packed.error.worst.time));
        times.sort_by(f32::total_cmp);
        times.dedup();
        let positions = times
            .iter()
            .map(|&time| joint_positions(skeleton, &clip.pose(skeleton, time)))
            .collect();
        Self { times, positions }
    }
}

fn variant_data(
    skeleton: &Skeleton,
    frames: &Frames,
    packed: &PackedClip<'_>,
    times_per_point: usize,
) -> VariantData {
    let PackedClip { clip, error } = packed;
    // Errors are stored as fractions of the largest one, which therefore must not be zero.
    let full_scale = error.worst.error.max(1e-300);

    let mut pose = skeleton.rest_pose();
    let mut offsets = Vec::new();
    for (&time, expected) in frames.times.iter().zip(&frames.positions) {
        play(clip, time, &mut pose);
        for (played, &expected) in joint_positions(skeleton, &pose).into_iter().zip(expected) {
            for gap in (played - expected).to_array() {
                let offset = (gap / full_scale * f64::from(i8::MAX)).round() as i8;
                offsets.push(offset.cast_unsigned());
            }
        }
    }

    let as_byte = |error: f64| (error / full_scale * f64::from(u8::MAX)).round() as u8;
    let stretches = error.by_time.chunks(times_per_point);
    let by_time = stretches.map(|errors| errors.iter().copied().fold(0.0, f64::max));
    VariantData {
        bytes: clip.size(),
        error: error.worst.error,
        joint: error.worst.joint,
        time: error.worst.time,
        offsets: base64(offsets),
        by_time: base64(by_time.map(as_byte)),
        by_joint: base64(error.by_joint.iter().copied().map(as_byte)),
    }
}

fn joint_positions(skeleton: &Skeleton, pose: &Pose) -> Vec<DVec3> {
    let matrices = skeleton.to_scene(&pose.joints);
    matrices.iter().map(|matrix| matrix.translation).collect()
}

fn base64(bytes: impl IntoIterator<Item = u8>) -> String {
    BASE64_STANDARD.encode(Vec::from_iter(bytes))
}
