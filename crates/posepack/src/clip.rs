//! One clip of a pack, and sampling it.

use crate::format::body::Body;
use crate::format::reader::{Reader, Span};
use crate::format::section::Section;
use crate::format::table::Names;
use crate::format::validate::{self, is_moderate, require};
use crate::format::{Curve, HAS_WEIGHTS, NLERP, Usage};
use crate::sample::{sample_body, sample_joint};
use crate::skeleton::Rest;
use crate::{Backend, Skeleton, Transform};

/// A clip, ready to sample at any time, in any order.
///
/// Times are in seconds. Outside its keys a clip holds its first or last pose, unless it is [looping](Self::looping).
/// A NaN counts as time zero. Slices may be shorter than the skeleton: the joints past their end are skipped.
#[derive(Clone, Copy)]
pub struct Clip<'a> {
    pub(crate) body: Body<'a>,
    pub(crate) first_section: Option<Section<'a>>,
    pub(crate) rest: Rest<'a>,
    pub(crate) format: RotationFormat,
    pub(crate) interpolation: Interpolation,
    pub(crate) backend: Backend,
    pub(crate) loops: bool,
    duration: f32,
    /// From the body of morph weights to the end of the file.
    weights: Option<&'a [u8]>,
    names: Names<'a>,
    index: usize,
    len: usize,
}

/// How a clip stores a moving rotation in three numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RotationFormat {
    /// Heading, pitch and bank.
    Euler = 0,
    /// Axis times angle.
    Expmap = 1,
    /// Three components of the quaternion.
    SmallestThree = 2,
}

/// How rotations move between frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// At constant speed, as glTF specifies.
    #[default]
    Slerp,
    /// Along the same arc, a little more cheaply.
    Nlerp,
}

/// A part of a joint's [`Transform`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Path {
    /// Its rotation.
    Rotation = 0,
    /// Its translation.
    Translation = 1,
    /// Its scale.
    Scale = 2,
}

struct Header<'a> {
    format: RotationFormat,
    interpolation: Interpolation,
    duration: f32,
    joints: Span<'a>,
    weights: Option<Span<'a>>,
}

impl<'a> Header<'a> {
    #[inline(always)]
    fn read(span: Span<'a>) -> Option<Self> {
        let mut reader = Reader(span.onward);
        let (flags, duration) = (reader.u8().filter(|&flags| flags < 16)?, reader.f32()?);
        let first = if flags & HAS_WEIGHTS == 0 { None } else { Some(reader.sized()?) };
        let last = Span { onward: reader.0, len: span.len.checked_sub(span.onward.len() - reader.0.len())? };
        Some(Self {
            format: *RotationFormat::ALL.get(usize::from(flags & 3))?,
            interpolation: if flags & NLERP == 0 { Interpolation::Slerp } else { Interpolation::Nlerp },
            duration,
            joints: first.unwrap_or(last),
            weights: first.map(|_| last),
        })
    }
}

impl<'a> Clip<'a> {
    pub(crate) fn validate(span: Span<'_>, skeleton: &Skeleton<'_>) -> Result<(), &'static str> {
        let header = Header::read(span).ok_or("a clip's header")?;
        require(header.duration >= 0.0 && is_moderate(header.duration), "a clip's duration")?;
        validate::body(header.joints, skeleton.joint_count(), header.format, false)?;
        header.weights.map_or(Ok(()), |span| validate::body(span, skeleton.weight_count(), header.format, true))
    }

    #[inline]
    pub(crate) fn read(span: Span<'a>, skeleton: &Skeleton<'a>, names: Names<'a>, index: usize) -> Option<Self> {
        let header = Header::read(span)?;
        let body = Body::read(header.joints.onward)?;
        Some(Self {
            body,
            first_section: body.section_spans().next().and_then(|span| body.section(span)),
            rest: skeleton.rest,
            format: header.format,
            interpolation: header.interpolation,
            backend: skeleton.backend,
            loops: false,
            duration: header.duration,
            weights: header.weights.map(|span| span.onward),
            names,
            index,
            len: span.len,
        })
    }

    /// Its name, which may be empty and need not be unique.
    pub fn name(&self) -> &'a str {
        self.names.get(self.index).unwrap_or_default()
    }

    /// Its index in the pack.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Its length in seconds, from time zero to the source's last key.
    pub fn duration(&self) -> f32 {
        self.duration
    }

    /// The bytes that it adds to the file, apart from its name.
    pub fn size(&self) -> usize {
        self.len + size_of::<u32>()
    }

    /// How its moving rotations are stored.
    pub fn rotation_format(&self) -> RotationFormat {
        self.format
    }

    /// The interpolation that it is played with. At first, the one that it was compressed for.
    pub fn interpolation(&self) -> Interpolation {
        self.interpolation
    }

    /// The same clip played with another interpolation, for which its error bound was not checked.
    ///
    /// Tracks with keys of their own, off the frame grid, always use slerp.
    pub fn with_interpolation(self, interpolation: Interpolation) -> Self {
        Self { interpolation, ..self }
    }

    /// The same clip, repeating from time zero to its duration for ever, in both directions.
    pub fn looping(self) -> Self {
        Self { loops: true, ..self }
    }

    /// Whether the source had a track for this part of this joint, even one that stays at rest.
    pub fn animates(&self, joint: usize, path: Path) -> bool {
        let joints = self.rest.joints.len();
        joint < joints && self.body.animated().any(|run| run.contains(&(path as usize * joints + joint)))
    }

    /// Whether the source had a track for this morph weight.
    pub fn animates_weight(&self, weight: usize) -> bool {
        self.animated_weights().any(|run| run.contains(&weight))
    }

    /// Writes every joint's local transform. What the clip does not animate is at rest.
    pub fn sample(&self, time: f32, pose: &mut [Transform]) {
        self.sample_tracks(time, pose, |pose| self.rest.write_joints(pose));
    }

    /// Writes only what the clip [animates](Self::animates), and leaves the rest of `pose` as it is.
    pub fn sample_over(&self, time: f32, pose: &mut [Transform]) {
        self.sample_tracks(time, pose, |pose| {
            self.for_each_animated(|joint, path| {
                if let (Some(out), Some(rest)) = (pose.get_mut(joint), self.rest.joint(joint)) {
                    out.copy_path(&rest, path);
                }
            })
        });
    }

    /// One joint's local transform, with the same bits as [`sample`](Self::sample). `None` if there is no such joint.
    pub fn sample_joint(&self, time: f32, joint: usize) -> Option<Transform> {
        let mut out = self.rest.joint(joint)?;
        sample_joint(self, &self.body, self.first_section.as_ref(), self.local_time(time), joint, &mut out);
        Some(out)
    }

    /// One morph weight, with the same bits as [`sample_weights`](Self::sample_weights).
    #[doc(hidden)]
    pub fn sample_weight(&self, time: f32, weight: usize) -> f32 {
        let mut out = self.rest.weight(weight);
        if let Some(body) = self.weights.and_then(Body::read) {
            sample_joint(self, &body, None, self.local_time(time), weight, &mut out);
        }
        out
    }

    /// Writes every morph weight; see [`Skeleton::weight_range`]. Those that the clip does not animate are at rest.
    pub fn sample_weights(&self, time: f32, weights: &mut [f32]) {
        self.rest.write_weights(0..self.rest.weight_count, weights);
        self.sample_weights_over(time, weights);
    }

    /// Writes only the morph weights that the clip animates.
    pub fn sample_weights_over(&self, time: f32, weights: &mut [f32]) {
        if let Some(body) = self.weights.and_then(Body::read) {
            let rest =
                |weights: &mut [f32]| self.animated_weights().for_each(|run| self.rest.write_weights(run, weights));
            sample_body(self, &body, None, self.local_time(time), weights, rest);
        }
    }

    #[inline(always)]
    fn sample_tracks(&self, time: f32, pose: &mut [Transform], rest: impl FnOnce(&mut [Transform])) {
        sample_body(self, &self.body, self.first_section.as_ref(), self.local_time(time), pose, rest);
    }

    #[inline(always)]
    pub(crate) fn local_time(&self, time: f32) -> f32 {
        let mut time = time;
        if self.loops && !(0.0..self.duration).contains(&time) {
            time %= self.duration;
            time += if time < 0.0 { self.duration } else { 0.0 };
        }
        if time.is_nan() { 0.0 } else { time }
    }

    #[doc(hidden)]
    pub fn for_each_animated(&self, mut visit: impl FnMut(usize, Path)) {
        let joints = self.rest.joints.len();
        for run in self.body.animated() {
            for path in Path::ALL {
                let base = path as usize * joints;
                (run.start.max(base)..run.end.min(base + joints)).for_each(|track| visit(track - base, path));
            }
        }
    }

    #[doc(hidden)]
    pub fn animated_weights(&self) -> impl Iterator<Item = core::ops::Range<usize>> + use<'a> {
        let base = Path::Translation as usize * self.rest.weight_count;
        let runs = self.weights.and_then(Body::read).into_iter().flat_map(|body| body.animated());
        runs.map(move |run| run.start.saturating_sub(base)..run.end.saturating_sub(base))
    }

    #[doc(hidden)]
    pub fn usage(&self) -> Usage {
        let mut usage = Usage::default();
        [Some(self.body), self.weights.and_then(Body::read)].iter().flatten().for_each(|body| usage.add(body));
        usage
    }

    /// Calls `visit` with the curve, start and end of every interval between two stored frames or keys.
    #[doc(hidden)]
    pub fn for_each_interval(&self, mut visit: impl FnMut(Curve, f32, f32)) {
        for (body, is_weights) in [(Some(self.body), false), (self.weights.and_then(Body::read), true)] {
            let Some(body) = body else { continue };
            let timeline = body.timeline;
            (1..timeline.frames())
                .for_each(|frame| visit(Curve::Linear, timeline.time(frame - 1), timeline.time(frame)));
            for (_, track) in body.keyed.iter().filter_map(|record| body.track(record, self.format, is_weights)) {
                for pair in track.times.windows(2) {
                    visit(track.kind.curve, f32::from_le_bytes(pair[0]), f32::from_le_bytes(pair[1]));
                }
            }
        }
    }

    /// Calls `visit` with the curve and times of a track's keys, or else of the frames. `path` is `None` for a weight.
    #[doc(hidden)]
    pub fn for_each_key(&self, target: usize, path: Option<Path>, mut visit: impl FnMut(Curve, f32)) {
        let Some(body) = path.map_or(self.weights.and_then(Body::read), |_| Some(self.body)) else { return };
        let mut keyed = body.keyed_of(target, self.format, path.is_none());
        match keyed.find(|track| path.is_none_or(|path| path == track.kind.path)) {
            Some(track) => track.times.iter().for_each(|&time| visit(track.kind.curve, f32::from_le_bytes(time))),
            None => (0..body.timeline.frames()).for_each(|frame| visit(Curve::Linear, body.timeline.time(frame))),
        }
    }
}

impl core::fmt::Debug for Clip<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Clip").field("name", &self.name()).field("duration", &self.duration).finish_non_exhaustive()
    }
}

impl RotationFormat {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Euler, Self::Expmap, Self::SmallestThree];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Euler => "euler",
            Self::Expmap => "expmap",
            Self::SmallestThree => "smallest-three",
        }
    }
}

impl Interpolation {
    /// Every interpolation.
    pub const ALL: &[Self] = &[Self::Slerp, Self::Nlerp];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Slerp => "slerp",
            Self::Nlerp => "nlerp",
        }
    }
}

impl Path {
    /// Every part.
    pub const ALL: [Self; 3] = [Self::Rotation, Self::Translation, Self::Scale];
}
