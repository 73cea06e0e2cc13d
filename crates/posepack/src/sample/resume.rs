//! The cursor's kernel: the whole-pose one, in two halves. The first runs only when the frames have changed.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::channels::Channels;
use super::memory::{Group, Prepared, Progress, Vector};
use super::player::Player;
use super::tracks::Tracks;
use super::vectors;
use super::whole::{gather, scatter};
use crate::format::rotation::with_post;
use crate::format::section::Section;
use crate::format::timeline::Position;
use crate::format::{Between, Curve, LANES, decode_rotation};
use crate::lanes::{Lanes, each, multiply, normalize};
use crate::{Path, Transform};

/// One section's part of a cursor's memory.
struct Part<'m> {
    progress: &'m mut Progress,
    groups: &'m mut [Group],
    vectors: &'m mut [Vector],
}

impl Prepared<'_> {
    /// Writes the selected joints as the sections of the clip that it was prepared for leave them.
    #[inline(always)]
    pub(crate) fn sample(
        &mut self,
        tracks: &Tracks<'_>,
        player: Player,
        time: f32,
        pose: &mut [Transform],
    ) {
        for &[start, end] in &*self.runs {
            let run = usize::from(start).min(pose.len())..usize::from(end).min(pose.len());
            if let Some(still) = self.still.get(run.clone()) {
                pose[run].copy_from_slice(still);
            }
        }
        let (Some(first), Some((progress, others))) =
            (&tracks.first, self.sections.split_first_mut())
        else {
            return;
        };
        let (mut groups, mut vectors) = (&mut *self.groups, &mut *self.vectors);
        let mut sample = |section: &Section<'_>, progress: &mut Progress| {
            let own = groups
                .split_off_mut(..progress.groups.into())
                .zip(vectors.split_off_mut(..progress.vectors.into()));
            if let Some((groups, vectors)) = own.filter(|_| progress.groups | progress.vectors != 0)
            {
                sample_section(
                    player,
                    section,
                    Part {
                        progress,
                        groups,
                        vectors,
                    },
                    time,
                    pose,
                );
            }
        };
        sample(first, progress);
        if !others.is_empty() {
            tracks
                .body
                .sections()
                .skip(1)
                .zip(others)
                .for_each(|(section, progress)| sample(&section, progress));
        }
    }
}

#[inline(never)]
fn sample_section(
    player: Player,
    section: &Section<'_>,
    mut part: Part<'_>,
    time: f32,
    pose: &mut [Transform],
) {
    let at = section.timeline.locate(time, section.curve);
    let wanted = [
        at.frame as u32,
        if section.curve == Curve::Linear {
            0
        } else {
            at.u.to_bits()
        },
    ];
    if part.progress.decoded != wanted {
        part.progress.decoded = wanted;
        dispatch!(player.backend.0, simd => decode(simd, player, section, &mut part, at));
    }
    dispatch!(player.backend.0, simd => interpolate(simd, player, section, &part, at.u, pose));
}

#[inline(always)]
fn decode<S: Simd>(
    simd: S,
    player: Player,
    section: &Section<'_>,
    part: &mut Part<'_>,
    at: Position,
) {
    let mut channels = Channels([[0.0; 2]; 256]);
    channels.decode(
        simd,
        section,
        &section.taps(at.frame),
        at.u,
        part.progress.bundles,
    );
    let format = section.format(player.format);
    let frame = section.shown_frame(at);
    for group in &mut *part.groups {
        let [x, y, z] = each!(c in 3 => gather(simd, &channels, group.slots[c]));
        let is_indexed = usize::from(group.tracks[0]) < LANES * section.indexed_groups();
        for side in 0..if section.curve == Curve::Linear { 2 } else { 1 } {
            let dropped = is_indexed.then(
                #[inline(always)]
                || {
                    f32x8::load_array(
                        simd,
                        each!(lane in 8 => section.dropped(frame + side, group.tracks[lane].into()).unwrap_or(3.0)),
                    )
                },
            );
            let rotation = decode_rotation(format, [x[side], y[side], z[side]], dropped);
            group.frames[side] = each!(i in 4 => rotation[i].to_array());
        }
    }
    for vector in &mut *part.vectors {
        vector.pairs = each!(c in 3 => channels.0[usize::from(vector.slots[c])]);
    }
}

#[inline(always)]
fn interpolate<S: Simd>(
    simd: S,
    player: Player,
    section: &Section<'_>,
    part: &Part<'_>,
    u: f32,
    pose: &mut [Transform],
) {
    let between = Between::new(u).widened(f32x8::splat(simd, 0.0));
    for group in &*part.groups {
        let [a, b] = each!(side in [0, 1] => each!(i in 4 => f32x8::load_array_ref(simd, &group.frames[side][i])));
        let r = if section.curve == Curve::Linear {
            between.rotation(player.interpolation, a, b)
        } else {
            a
        };
        let mut turned = multiply(
            each!(i in 4 => f32x8::load_array_ref(simd, &group.pre[i])),
            r,
        );
        if group.posts > 0 {
            let both = with_post(
                turned,
                each!(i in 3 => f32x8::load_array_ref(simd, &group.post[i])),
            );
            // A `post` of zero would change the sign of a zero, and so the bits.
            let has_post = f32x8::load_array_ref(simd, &group.has_post);
            turned = if group.posts == group.lanes {
                both
            } else {
                each!(i in 4 => has_post.constant(0.0).below(has_post, both[i], turned[i]))
            };
        }
        scatter(
            normalize(turned),
            &group.joints,
            group.lanes as usize,
            Path::Rotation,
            pose,
        );
    }
    for vector in &*part.vectors {
        if let Some(out) = pose.get_mut(vector.joint as usize) {
            let path = if vector.is_scale == 0 {
                Path::Translation
            } else {
                Path::Scale
            };
            vectors::add(section, path, &vector.slots, vector.pairs, u, out);
        }
    }
}
