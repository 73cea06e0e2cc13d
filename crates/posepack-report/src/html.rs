//! The comparison as one page that needs no network. Its script draws everything from the data embedded here.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use posepack::Pack;
use posepack_build::internal::{Subject, label};
use posepack_encode::Error;
use posepack_encode::internal::play;
use posepack_source::glam::DVec3;
use posepack_source::{Measurement, Pose};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;

use crate::blends::{self, BlendRow};
use crate::compare::{Row, Variant, table};

/// The player's poses are thinned out to about this many joints times frames, which bounds the page's size.
const MOST_JOINT_FRAMES: f64 = 130_000.0;
const FRAMES_PER_SECOND: f64 = 30.0;
/// Points of a curve of error over time. Each is the largest error in its stretch.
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

/// The page. `variants` can be played, `sweep` gives the curves of size against error, and `plain` may be empty.
pub fn page(
    title: &str,
    subject: &Subject,
    rows: &[Row],
    variants: &[Variant],
    sweep: &[Row],
    plain: &[Row],
    blends: &[BlendRow],
) -> Result<String, Error> {
    let (skeleton, clips) = (subject.source.skeleton(), subject.source.clips());
    let packs = variants
        .iter()
        .map(|variant| Pack::new(&variant.compressed.bytes))
        .collect::<Result<Vec<_>, _>>()?;
    let wanted = |seconds: f32| (f64::from(seconds) * FRAMES_PER_SECOND).round().min(1800.0);
    let all_frames: f64 = clips.iter().map(|clip| wanted(clip.duration())).sum();
    let thinning = (MOST_JOINT_FRAMES / (all_frames * skeleton.joints().len() as f64)).min(1.0);
    let data = |index: usize| {
        let played = packs
            .iter()
            .zip(variants)
            .filter_map(|(pack, v)| Some((pack.clip(index)?, &v.compressed.errors[index])));
        clip_data(
            subject,
            index,
            (wanted(clips[index].duration()) * thinning).ceil() as usize,
            &played.collect::<Vec<_>>(),
        )
    };
    let data = json!({
        "title": title,
        "table": table(subject, rows),
        "unit": subject.unit.0,
        "plain": (!plain.is_empty()).then(|| table(subject, plain)),
        "blends": blends::table(subject, blends),
        "sweep": sweep,
        "formats": Vec::from_iter(variants.iter().map(|variant| variant.row.format)),
        "joints": Vec::from_iter(skeleton.joints().iter().enumerate().map(|(index, joint)| label(&joint.name, index))),
        "parents": Vec::from_iter(skeleton.joints().iter().map(|joint| joint.parent)),
        "clips": (0..clips.len()).into_par_iter().map(data).collect::<Result<Vec<_>, _>>()?,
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

fn clip_data(
    subject: &Subject,
    index: usize,
    intervals: usize,
    played: &[(posepack::Clip<'_>, &Measurement)],
) -> Result<ClipData, Error> {
    let part = subject.part(index)?;
    let metric = part.metric()?;
    let (skeleton, clip) = (subject.source.skeleton(), &subject.source.clips()[index]);
    let even =
        (0..=intervals).map(|frame| clip.duration() * frame as f32 / intervals.max(1) as f32);
    let mut times: Vec<f32> = even
        .chain(played.iter().map(|(_, error)| error.worst.time))
        .collect();
    times.sort_by(f32::total_cmp);
    times.dedup();

    let origins = |pose: &Pose| -> Vec<DVec3> {
        skeleton
            .to_scene(&pose.joints)
            .iter()
            .map(|matrix| matrix.translation)
            .collect()
    };
    let source: Vec<Vec<DVec3>> = times
        .iter()
        .map(|&time| origins(&clip.pose(skeleton, time)))
        .collect();
    let middle = |joints: &Vec<DVec3>| joints.iter().sum::<DVec3>() / joints.len() as f64;
    let centers: Vec<DVec3> = source.iter().map(middle).collect();
    let places = source
        .iter()
        .zip(&centers)
        .flat_map(|(joints, &center)| joints.iter().map(move |&joint| joint - center));
    let radius = places.clone().map(DVec3::length).fold(1e-9, f64::max);
    let stretch = metric.times().len().div_ceil(MOST_POINTS);

    let variant = |(played, error): &(posepack::Clip<'_>, &Measurement)| {
        let (mut pose, mut offsets, unit) = (
            skeleton.rest_pose(),
            Vec::new(),
            error.worst.error.max(1e-300),
        );
        for (&time, expected) in times.iter().zip(&source) {
            play(played, time, &mut pose);
            let gaps = origins(&pose)
                .into_iter()
                .zip(expected)
                .flat_map(|(joint, &expected)| (joint - expected).to_array());
            offsets.extend(gaps.map(|gap| ((gap / unit * 127.0).round() as i8).cast_unsigned()));
        }
        let largest = |errors: &[f64]| {
            (errors.iter().fold(0.0, |a: f64, &b| a.max(b)) / unit * 255.0).round() as u8
        };
        VariantData {
            bytes: played.size(),
            error: error.worst.error,
            joint: error.worst.joint,
            time: error.worst.time,
            offsets: base64(offsets),
            by_time: base64(error.by_time.chunks(stretch).map(largest)),
            by_joint: base64(error.by_joint.chunks(1).map(largest)),
        }
    };
    Ok(ClipData {
        name: label(clip.name(), index),
        variants: played.iter().map(variant).collect(),
        centers: base64(
            centers
                .iter()
                .flat_map(|center| center.as_vec3().to_array())
                .flat_map(f32::to_le_bytes),
        ),
        positions: base64(
            places
                .flat_map(|p| p.to_array())
                .flat_map(|x| ((x / radius * 32767.0).round() as i16).to_le_bytes()),
        ),
        radius,
        precision: subject.settings[index].bound.precision,
        curve_times: metric
            .times()
            .iter()
            .step_by(stretch)
            .map(|time| (time * 1e3).round() / 1e3)
            .collect(),
        times,
    })
}

fn base64(bytes: impl IntoIterator<Item = u8>) -> String {
    BASE64_STANDARD.encode(Vec::from_iter(bytes))
}
