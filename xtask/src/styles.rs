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
        let (joint, frames) = (baked.joint(), baked.times());
        let last = frames.len() - 1;
        let every = |stride: usize, phase: usize| -> Vec<f32> {
            (0..=last)
                .filter(|&frame| {
                    frame == 0 || frame == last || (frame + phase).is_multiple_of(stride)
                })
                .map(|frame| frames[frame])
                .collect()
        };
        // The moments of the baked track that the keys show.
        let shown: Vec<f32> = match self {
            Self::Posed => every(5, joint),
            Self::Eased | Self::Broken => every(5, 0),
            Self::Thinned => every(7 + joint % 3, joint),
            Self::TwoRates if joint.is_multiple_of(3) => frame_times(
                last * 4 / 5 + 1,
                0.8 * last as f64 / f64::from(frames[last]),
            ),
            Self::Repeated => [frames, &frames[last..]].concat(),
            Self::Cut => [&frames[..=last / 2], &frames[..=last - last / 2]].concat(),
            _ => frames.to_vec(),
        };
        let times: Vec<f32> = match self {
            Self::Rounded => shown
                .iter()
                .map(|&time| ((f64::from(time) * 1e3).round() / 1e3) as f32)
                .collect(),
            Self::Drifting => shown
                .iter()
                .enumerate()
                .map(|(key, time)| time + 3e-7 * ((key * joint) % 7) as f32)
                .collect(),
            Self::Cut => [&frames[..=last / 2], &frames[last / 2..]].concat(),
            _ => shown.clone(),
        };

        let slope = |from: usize, to: usize| match shown[to] - shown[from] {
            0.0 => DVec4::ZERO,
            span => (baked.sample(shown[to]) - baked.sample(shown[from])) / f64::from(span),
        };
        let parts = |key: usize| {
            let (before, after) = (key.saturating_sub(1), (key + 1).min(shown.len() - 1));
            let value = baked.sample(shown[key]);
            match self {
                Self::Spline | Self::Posed => {
                    vec![slope(before, after), value, slope(before, after)]
                }
                Self::Eased => vec![DVec4::ZERO, value, DVec4::ZERO],
                Self::Broken => vec![slope(before, key), value, slope(key, after)],
                _ => vec![value],
            }
        };
        let mode = match self {
            Self::Stepped => Mode::Step,
            Self::Spline | Self::Posed | Self::Eased | Self::Broken => Mode::Cubic,
            _ => Mode::Linear,
        };
        let numbers = |part: DVec4| {
            part.as_vec4()
                .to_array()
                .into_iter()
                .take(baked.property().width())
        };
        let values = (0..shown.len()).flat_map(parts).flat_map(numbers).collect();
        Track::new(joint, baked.property(), mode, times, values).expect("a valid track")
    }
}

/// A swaying rig with a clip in each style, and then clips that hide a part, share a pose, repeat one another, and
/// give two meshes the same weights. Together they use all that format 2 added.
pub fn every_style(joints: usize, frames: usize) -> Source {
    let sway = synthetic::large(joints, frames);
    let baked = &sway.clips()[0];
    let mut clips: Vec<Clip> = Style::ALL.iter().map(|style| style.of(baked)).collect();

    let times = frame_times(frames, 30.0);
    let pop = vector_track(1, Property::Scale, &times, |time| {
        DVec3::splat((time * 9.0).sin().max(0.0))
    });
    let diagonal = vector_track(0, Property::Translation, &times, |time| {
        DVec3::new(1.0, -0.4, 0.7) * (time * 20.0).sin()
    });
    let steps = Style::Stepped.of(baked);
    clips.push(Clip::new(
        "hiding",
        vec![pop, diagonal, steps.tracks()[1].clone()],
    ));

    let held = |track: &Track| {
        Track::new(
            track.joint(),
            track.property(),
            Mode::Linear,
            [0.0],
            track.values()[..4].to_vec(),
        )
    };
    for (name, speed) in [
        ("grip", 1.0),
        ("grip faster", 2.0),
        ("grip fastest", 3.0),
        ("grip again", 1.0),
    ] {
        let mut tracks: Vec<Track> = baked.tracks()[1..]
            .iter()
            .map(|track| held(track).expect("a valid track"))
            .collect();
        let bone = sway.skeleton().joints()[1].rest.translation;
        tracks.push(vector_track(1, Property::Translation, &times, |time| {
            bone + DVec3::X * (time * speed).sin()
        }));
        clips.push(Clip::new(name, tracks));
    }

    let mut skeleton = sway.skeleton().joints().to_vec();
    let mut talk = Vec::new();
    for name in ["face", "teeth"] {
        let mut mesh = Joint::new(name, None, Transform::IDENTITY);
        mesh.morphs = vec![Morph::new("", 0.0); 3];
        let weight = |index| {
            vector_track(skeleton.len(), Property::Weight(index), &times, |time| {
                DVec3::X * (time * (5 + index) as f64).sin()
            })
        };
        talk.extend((0..3).map(weight));
        skeleton.push(mesh);
    }
    clips.push(Clip::new("talk", talk));
    Source::new(Skeleton::new(skeleton).expect("a valid skeleton"), clips).expect("valid clips")
}
