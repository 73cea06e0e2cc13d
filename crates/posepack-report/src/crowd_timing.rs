//! Timing a crowd beside the separate calls that it replaces.

use std::hint::black_box;
use std::time::Instant;

use posepack::{Backend, Clip, Crowd, CrowdOutput, IDENTITY, Layer, Pack, Playing, Rig, Transform};
use serde::Serialize;

const CHARACTERS: usize = 1000;
/// A larger rig gets fewer characters, so that its palettes fit in memory and its frames end soon.
const MOST_JOINTS_IN_ALL: usize = 200_000;
/// The memory for decoded frames.
const FRAME_BYTES: usize = 1_000_000;
const FRAMES: usize = 120;
/// A slow clip gets only the frames that fit in this time.
const MOST_SECONDS: f64 = 1.0;
const FRAME_SECONDS: f32 = 1.0 / 60.0;
/// Multiples of this fraction spread evenly over a clip, in no order.
const GOLDEN_RATIO: f32 = 0.618_034;

/// Nanoseconds for one character of a crowd, from its clips to its skinning palette. Each character
/// fades between two times of one clip.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct CrowdTimings {
    /// With `Crowd::animate`.
    pub crowd_ns: f64,
    /// With two samples, a fade, scene matrices and a palette.
    pub separate_calls_ns: f64,
    /// How many characters there were.
    pub characters: usize,
}

/// Takes the quickest frame of each way. The two take turns, so that other load hits both alike.
pub fn time(pack: &Pack<'_>, clip: &Clip<'_>, backend: Backend) -> CrowdTimings {
    let pack = pack.with_backend(backend);
    let own = pack.clip(clip.index()).unwrap_or(*clip);
    let clip = own.with_interpolation(clip.interpolation()).looping();
    let skeleton = pack.skeleton();
    let joints = skeleton.joint_count();
    let numbers_each = (joints + skeleton.weight_count()).max(1);
    let characters = (MOST_JOINTS_IN_ALL / numbers_each).clamp(1, CHARACTERS);

    let skin = Vec::from_iter(0..joints as u16);
    let inverse_bind = vec![IDENTITY; joints];
    let rig = Rig::new(&pack, &skin, &inverse_bind);
    let mut crowd = Crowd::new(vec![0; pack.crowd_size() + FRAME_BYTES]);
    let mut rows = vec![[[0.0; 4]; 3]; characters * joints];
    let mut matrices = vec![IDENTITY; characters * joints];
    let mut pose = vec![Transform::IDENTITY; joints];
    let mut other = pose.clone();
    let mut scene = vec![IDENTITY; joints];

    let mut timings = CrowdTimings {
        crowd_ns: f64::INFINITY,
        separate_calls_ns: f64::INFINITY,
        characters,
    };
    let nanoseconds_each =
        |start: Instant| (start.elapsed().as_secs_f64() * 1e9 / characters as f64).round();
    let first_start = Instant::now();
    for frame in 0..FRAMES {
        let time_of = |layer: usize| {
            let time = (layer as f32 * GOLDEN_RATIO).fract() * clip.duration()
                + frame as f32 * FRAME_SECONDS;
            time % clip.duration().max(f32::MIN_POSITIVE)
        };
        let times =
            Vec::from_iter((0..characters).map(|index| [2 * index, 2 * index + 1].map(time_of)));

        let start = Instant::now();
        let layers = times.iter().map(|&[a, b]| {
            [
                Playing::new(&clip, a),
                Playing::new(&clip, b).weighted(GOLDEN_RATIO),
            ]
        });
        let result = crowd.animate(&rig, layers, CrowdOutput::new(black_box(&mut rows)));
        debug_assert_eq!(
            result,
            Ok(()),
            "the rig and the buffers are made for this pack"
        );
        timings.crowd_ns = timings.crowd_ns.min(nanoseconds_each(start));

        let start = Instant::now();
        for (&[a, b], palette) in times.iter().zip(matrices.chunks_mut(joints.max(1))) {
            clip.sample(a, &mut pose);
            clip.sample(b, &mut other);
            backend.cross_fade(&mut pose, Layer::new(&other, GOLDEN_RATIO));
            skeleton.to_scene(&pose, &mut scene);
            backend.skin_matrices(&scene, &skin, &inverse_bind, black_box(palette));
        }
        timings.separate_calls_ns = timings.separate_calls_ns.min(nanoseconds_each(start));
        if first_start.elapsed().as_secs_f64() > MOST_SECONDS {
            break;
        }
    }
    timings
}
