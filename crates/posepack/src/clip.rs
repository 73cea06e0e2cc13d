//! One clip of a pack, and sampling it.

use core::ops::Range;

use crate::format::body::{Body, runs};
use crate::format::entry::{Entry, Shared};
use crate::format::reader::Span;
use crate::format::table::{Names, Table};
use crate::rest::Rest;
use crate::sample::{Player, Tracks};
use crate::{Interpolation, Path, RotationFormat, Skeleton, Transform};

/// A clip, ready to sample at any time, in any order.
///
/// Times are in seconds. Outside its keys a clip holds its first or last pose, unless it is [looping](Self::looping).
/// A NaN counts as time zero. Slices may be shorter than the skeleton: the joints past their end are skipped.
#[derive(Clone, Copy)]
pub struct Clip<'a> {
    pub(crate) joints: Tracks<'a>,
    pub(crate) weights: Option<Span<'a>>,
    pub(crate) rest: Rest<'a>,
    pub(crate) player: Player,
    pub(crate) loops: bool,
    /// Whether it is an earlier clip again, and so has no bytes to speak of.
    pub(crate) is_repeated: bool,
    /// Its part of the bytes of its shared body.
    pub(crate) shared_bytes: u32,
    duration: f32,
    /// The tracks of joints that the source animates.
    pub(crate) runs: &'a [u8],
    names: Names<'a>,
    index: usize,
    len: usize,
}

impl<'a> Clip<'a> {
    /// `repeated` is the length of its own item in the table, if `span` is that of an earlier clip.
    #[inline]
    pub(crate) fn read(
        span: Span<'a>,
        repeated: Option<usize>,
        skeleton: &Skeleton<'a>,
        shared: &Table<'a>,
        (names, index): (Names<'a>, usize),
    ) -> Option<Self> {
        let entry = Entry::read(span)?;
        let body = Body::read(entry.joints)?;
        let shared = entry
            .shared
            .and_then(|index| Shared::read(shared, index.into()));
        let shared_body = shared.as_ref().and_then(|shared| Body::read(shared.body));
        Some(Self {
            joints: Tracks::new(body, shared_body.as_ref()),
            weights: entry.weights,
            rest: skeleton.rest,
            player: Player {
                format: entry.format,
                interpolation: entry.interpolation,
                backend: skeleton.backend,
            },
            loops: false,
            is_repeated: repeated.is_some(),
            shared_bytes: shared
                .filter(|_| repeated.is_none())
                .map_or(0, |shared| shared.share() as u32),
            duration: entry.duration(&body)?,
            runs: shared_body
                .filter(|_| body.runs.is_empty())
                .map_or(body.runs, |shared| shared.runs),
            names,
            index,
            len: repeated.unwrap_or(span.len),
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

    /// The bytes that it takes in the file, apart from its name. What clips share is split evenly among them.
    pub fn size(&self) -> usize {
        self.len + size_of::<u32>() + self.shared_bytes as usize
    }

    /// How its moving rotations are stored.
    pub fn rotation_format(&self) -> RotationFormat {
        self.player.format
    }

    /// The interpolation that it is played with. At first, the one that it was compressed for.
    pub fn interpolation(&self) -> Interpolation {
        self.player.interpolation
    }

    /// The same clip played with another interpolation, for which its error bound was not checked.
    ///
    /// It applies to LINEAR rotations on frames. Those with keys of their own always use slerp.
    pub fn with_interpolation(self, interpolation: Interpolation) -> Self {
        Self {
            player: Player {
                interpolation,
                ..self.player
            },
            ..self
        }
    }

    /// The same clip, repeating from time zero to its duration for ever, in both directions.
    pub fn looping(self) -> Self {
        Self {
            loops: true,
            ..self
        }
    }

    /// Whether the source had a track for this part of this joint, even one that stays at rest.
    pub fn animates(&self, joint: usize, path: Path) -> bool {
        let joints = self.rest.joints.len();
        joint < joints && runs(self.runs).any(|run| run.contains(&(path as usize * joints + joint)))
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
    #[inline]
    pub fn sample_joint(&self, time: f32, joint: usize) -> Option<Transform> {
        let rest = |joint| self.rest.joint(joint).unwrap_or_default();
        (joint < self.rest.joints.len()).then(|| {
            self.joints
                .sample_one(self.player, self.local_time(time), joint, rest)
        })
    }

    /// Writes every morph weight; see [`Skeleton::weight_range`]. Those that the clip does not animate are at rest.
    pub fn sample_weights(&self, time: f32, weights: &mut [f32]) {
        self.rest.write_weights(0..self.rest.weight_count, weights);
        self.sample_weights_over(time, weights);
    }

    /// Writes only the morph weights that the clip animates.
    pub fn sample_weights_over(&self, time: f32, weights: &mut [f32]) {
        if let Some(tracks) = self.weight_tracks() {
            let rest = |weights: &mut [f32]| {
                self.animated_weights()
                    .for_each(|run| self.rest.write_weights(run, weights))
            };
            tracks.sample(self.player, self.local_time(time), weights, rest);
        }
    }

    /// One morph weight, with the same bits as [`sample_weights`](Self::sample_weights).
    #[doc(hidden)]
    pub fn sample_weight(&self, time: f32, weight: usize) -> f32 {
        let rest = |weight| self.rest.weight(weight);
        self.weight_tracks().map_or(rest(weight), |tracks| {
            tracks.sample_one(self.player, self.local_time(time), weight, rest)
        })
    }

    #[inline(always)]
    fn sample_tracks(
        &self,
        time: f32,
        pose: &mut [Transform],
        rest: impl FnOnce(&mut [Transform]),
    ) {
        self.joints
            .sample(self.player, self.local_time(time), pose, rest);
    }

    #[inline(always)]
    pub(crate) fn weight_tracks(&self) -> Option<Tracks<'a>> {
        Some(Tracks::new(Body::read(self.weights?)?, None))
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

    /// Calls `visit` with each part of a joint that the source animates.
    #[doc(hidden)]
    pub fn for_each_animated(&self, mut visit: impl FnMut(usize, Path)) {
        let joints = self.rest.joints.len();
        for run in runs(self.runs) {
            for path in Path::ALL {
                let base = path as usize * joints;
                (run.start.max(base)..run.end.min(base + joints))
                    .for_each(|track| visit(track - base, path));
            }
        }
    }

    /// The morph weights that the source animates.
    #[doc(hidden)]
    pub fn animated_weights(&self) -> impl Iterator<Item = Range<usize>> + use<'a> {
        let base = Path::Translation as usize * self.rest.weight_count;
        let all = self
            .weights
            .and_then(Body::read)
            .into_iter()
            .flat_map(|body| runs(body.runs));
        all.map(move |run| run.start.saturating_sub(base)..run.end.saturating_sub(base))
    }
}

impl core::fmt::Debug for Clip<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Clip")
            .field("name", &self.name())
            .field("duration", &self.duration)
            .finish_non_exhaustive()
    }
}
