//! One baked clip as different exporters would write it.

use posepack_source::glam::{DVec3, DVec4};
use posepack_source::{Clip, Joint, Mode, Morph, Property, Skeleton, Source, Track, Transform};

use crate::{frame_times, synthetic, vector_track};

/// A way of exporting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// A linear key on every frame.
    Baked,
    /// A step on every frame.
    Stepped,
    /// A spline key on every frame, with smooth tangents.
    Spline,
    /// A spline key on every fifth frame, not the same ones for each joint.
    Posed,
    /// A spline key on every fifth frame, with flat tangents.
    Eased,
    /// The same with tangents that point at the neighbouring keys, and so differ in and out.
    Broken,
    /// A linear key on every eighth frame or so, not the same ones for each joint.
    Thinned,
    /// Every third joint at four fifths of the frame rate.
    TwoRates,
    /// Key times in whole milliseconds.
    Rounded,
    /// Key times that are a few microseconds off, differently in each track.
    Drifting,
    /// The last key twice.
    Repeated,
    /// A camera cut: halfway through, it jumps back to its start.
    Cut,
}

impl Style {
    /// Every style.
    pub const ALL: [Self; 12] = [
        Self::Baked,
        Self::Stepped,
        Self::Spline,
        Self::Posed,
        Self::Eased,
        Self::Broken,
        Self::Thinned,
        Self::TwoRates,
        Self::Rounded,
        Self::Drifting,
        Self::Repeated,
        Self::Cut,
    ];

    /// A baked clip in this style, named after it.
    pub fn of(self, baked: &Clip) -> Clip {
        Clip::new(
            format!("{self:?}").to_lowercase(),
            baked
                .tracks()
                .iter()
                .map(|track| self.track(track))
                .collect(),
        )
    }

    fn track(self, baked: &Track) -> Track {
        let shown = self.shown_times(baked);
        let times = self.key_times(baked, &shown);
        let width = baked.property().width();
        let mut values = Vec::new();
        for key in 0..shown.len() {
            for part in self.key_parts(baked, &shown, key) {
                values.extend(&part.as_vec4().to_array()[..width]);
            }
        }
        Track::new(baked.joint(), baked.property(), self.mode(), times, values)
            .expect("a valid track")
    }

    fn mode(self) -> Mode {
        match self {
            Self::Stepped => Mode::Step,
            Self::Spline | Self::Posed | Self::Eased | Self::Broken => Mode::Cubic,
            _ => Mode::Linear,
        }
    }

    /// The moment of the baked track that each key shows.
    fn shown_times(self, baked: &Track) -> Vec<f32> {
        let joint = baked.joint();
        let frames = baked.times();
        let last = frames.len() - 1;
        match self {
            Self::Posed => thinned(frames, 5, joint),
            Self::Eased | Self::Broken => thinned(frames, 5, 0),
            Self::Thinned => thinned(frames, 7 + joint % 3, joint),
            Self::TwoRates if joint.is_multiple_of(3) => {
                let rate = 0.8 * last as f64 / f64::from(frames[last]);
                frame_times(last * 4 / 5 + 1, rate)
            }
            Self::Repeated => [frames, &frames[last..]].concat(),
            Self::Cut => [&frames[..=last / 2], &frames[..=last - last / 2]].concat(),
            _ => frames.to_vec(),
        }
    }

    /// The time that each key is given. In most styles that is the moment which the key shows.
    fn key_times(self, baked: &Track, shown: &[f32]) -> Vec<f32> {
        let mut times = shown.to_vec();
        match self {
            Self::Rounded => {
                for time in &mut times {
                    *time = ((f64::from(*time) * 1e3).round() / 1e3) as f32;
                }
            }
            Self::Drifting => {
                for (key, time) in times.iter_mut().enumerate() {
                    *time += 3e-7 * ((key * baked.joint()) % 7) as f32;
                }
            }
            Self::Cut => {
                let frames = baked.times();
                let middle = (frames.len() - 1) / 2;
                times = [&frames[..=middle], &frames[middle..]].concat();
            }
            _ => {}
        }
        times
    }

    /// A key's value, between its in-tangent and its out-tangent if the style is a spline.
    fn key_parts(self, baked: &Track, shown: &[f32], key: usize) -> Vec<DVec4> {
        let before = shown[key.saturating_sub(1)];
        let now = shown[key];
        let after = shown[(key + 1).min(shown.len() - 1)];
        let value = baked.sample(now);
        match self {
            Self::Spline | Self::Posed => {
                let tangent = slope(baked, before, after);
                vec![tangent, value, tangent]
            }
            Self::Eased => vec![DVec4::ZERO, value, DVec4::ZERO],
            Self::Broken => vec![slope(baked, before, now), value, slope(baked, now, after)],
            _ => vec![value],
        }
    }
}

/// The first frame, the last frame, and one in every `stride` between them. `offset` shifts which ones those are.
fn thinned(frames: &[f32], stride: usize, offset: usize) -> Vec<f32> {
    let last = frames.len() - 1;
    (0..=last)
        .filter(|&frame| frame == 0 || frame == last || (frame + offset).is_multiple_of(stride))
        .map(|frame| frames[frame])
        .collect()
}

/// A track's mean change per second between two times.
fn slope(track: &Track, from: f32, to: f32) -> DVec4 {
    if to == from {
        return DVec4::ZERO;
    }
    (track.sample(to) - track.sample(from)) / f64::from(to - from)
}

/// A swaying rig with a clip in each style, and then clips that hide a part, share a pose, repeat one another, and
/// give two meshes the same weights. Together they use all that format 2 added.
pub fn every_style(joints: usize, frames: usize) -> Source {
    let sway = synthetic::large(joints, frames);
    let baked = &sway.clips()[0];
    let mut clips: Vec<Clip> = Style::ALL.iter().map(|style| style.of(baked)).collect();
    let times = frame_times(frames, 30.0);
    clips.push(hiding_clip(baked, &times));
    clips.extend(grip_clips(sway.skeleton(), baked, &times));

    let mut joints = sway.skeleton().joints().to_vec();
    clips.push(add_talking_meshes(&mut joints, &times));
    Source::new(Skeleton::new(joints).expect("a valid skeleton"), clips).expect("valid clips")
}

/// A clip in which a joint is scaled to nothing and back, while the root moves along a diagonal and turns in steps.
fn hiding_clip(baked: &Clip, times: &[f32]) -> Clip {
    let pop = vector_track(1, Property::Scale, times, |time| {
        DVec3::splat((time * 9.0).sin().max(0.0))
    });
    let diagonal = vector_track(0, Property::Translation, times, |time| {
        DVec3::new(1.0, -0.4, 0.7) * (time * 20.0).sin()
    });
    let steps = Style::Stepped.track(&baked.tracks()[1]);
    Clip::new("hiding", vec![pop, diagonal, steps])
}

/// Clips that all hold the baked clip's first rotations while one joint slides. The last is the same as the first.
fn grip_clips(skeleton: &Skeleton, baked: &Clip, times: &[f32]) -> Vec<Clip> {
    let mut held = Vec::new();
    // The baked clip's first track moves the root, and all the others are rotations.
    for track in &baked.tracks()[1..] {
        let first_key = track.values()[..4].to_vec();
        let track = Track::new(
            track.joint(),
            track.property(),
            Mode::Linear,
            [0.0],
            first_key,
        );
        held.push(track.expect("a valid track"));
    }
    let bone = skeleton.joints()[1].rest.translation;
    let mut clips = Vec::new();
    for (name, speed) in [
        ("grip", 1.0),
        ("grip faster", 2.0),
        ("grip fastest", 3.0),
        ("grip again", 1.0),
    ] {
        let mut tracks = held.clone();
        tracks.push(vector_track(1, Property::Translation, times, |time| {
            bone + DVec3::X * (time * speed).sin()
        }));
        clips.push(Clip::new(name, tracks));
    }
    clips
}

/// Adds two joints with three morph targets each, and returns a clip that gives both the same weights.
fn add_talking_meshes(joints: &mut Vec<Joint>, times: &[f32]) -> Clip {
    let mut tracks = Vec::new();
    for name in ["face", "teeth"] {
        let mut mesh = Joint::new(name, None, Transform::IDENTITY);
        mesh.morphs = vec![Morph::new("", 0.0); 3];
        for index in 0..mesh.morphs.len() {
            let weight_at = |time: f64| DVec3::X * (time * (5 + index) as f64).sin();
            tracks.push(vector_track(
                joints.len(),
                Property::Weight(index),
                times,
                weight_at,
            ));
        }
        joints.push(mesh);
    }
    Clip::new("talk", tracks)
}
