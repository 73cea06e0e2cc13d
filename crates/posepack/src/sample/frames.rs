//! Decoded frames of a section's moving tracks: making them, and playing between two of them.
//!
//! These are the two halves of the whole-pose kernel. Together they give its bits.

use bytemuck::Zeroable;
use fearless_simd::{dispatch, f32x4, f32x8, prelude::*};

use super::channels::Channels;
use super::memory::{Group, ROWS_PER_GROUP, Row, Vector, frame_rows};
use super::player::Player;
use super::vectors;
use super::whole::gather;
use crate::format::rotation::with_post;
use crate::format::section::Section;
use crate::format::timeline::Position;
use crate::format::{Between, Curve, LANES, decode_rotation, style};
use crate::lanes::{Lanes, each, multiply, normalize, transpose};
use crate::{Path, Transform};

/// Enough for the moving rotations of a person.
const GROUPS_AT_ONCE: usize = 5;

/// The prepared tracks of one section.
#[derive(Clone, Copy)]
pub(super) struct Moving<'a> {
    pub(super) player: Player,
    pub(super) section: &'a Section<'a>,
    pub(super) groups: &'a [Group],
    pub(super) vectors: &'a [Vector],
    /// A bit for each bundle that the tracks use.
    pub(super) bundles: u32,
}

impl Moving<'_> {
    #[inline(always)]
    pub(super) fn frame_rows(&self) -> usize {
        frame_rows(self.groups.len(), self.vectors.len())
    }

    /// The rows that playing one moment needs: two frames for a straight line, and otherwise one.
    #[inline(always)]
    pub(super) fn needed_rows(&self) -> usize {
        if self.section.curve == Curve::Linear {
            2 * self.frame_rows()
        } else {
            self.frame_rows()
        }
    }

    /// Fills the [needed rows](Self::needed_rows) for a position.
    #[inline(never)]
    pub(super) fn decode(&self, at: Position, frames: &mut [Row]) {
        dispatch!(self.player.backend.0, simd => self.decode_kernel(simd, at, frames));
    }

    /// Writes the tracks over `pose`, which holds their constant or rest values.
    #[inline(never)]
    pub(super) fn play(&self, frames: &[Row], u: f32, pose: &mut [Transform]) {
        dispatch!(self.player.backend.0, simd => self.play_kernel(simd, frames, u, pose));
    }

    #[inline(always)]
    fn decode_kernel<S: Simd>(&self, simd: S, at: Position, frames: &mut [Row]) {
        let section = self.section;
        let mut channels = Channels([[0.0; 2]; 256]);
        channels.decode(simd, section, &section.taps(at.frame), at.u, self.bundles);
        let format = section.format(self.player.format);
        let first_frame = section.shown_frame(at);
        let frame_rows = self.frame_rows();
        let sides = frames.len() / frame_rows;

        for (index, group) in self.groups.iter().enumerate() {
            let [x, y, z] = each!(c in 3 => gather(simd, &channels, group.slots[c]));
            let is_indexed = usize::from(group.tracks[0]) < LANES * section.indexed_groups();
            for side in 0..sides.min(2) {
                let dropped = if is_indexed {
                    Some(dropped(simd, section, first_frame + side, group))
                } else {
                    None
                };
                let rotation = decode_rotation(format, [x[side], y[side], z[side]], dropped);
                let start = side * frame_rows + ROWS_PER_GROUP * index;
                frames[start..start + ROWS_PER_GROUP]
                    .copy_from_slice(&each!(i in 4 => Row(rotation[i].to_array())));
            }
        }
        for (side, frame) in frames.chunks_exact_mut(frame_rows).enumerate().take(2) {
            let rows = &mut frame[ROWS_PER_GROUP * self.groups.len()..];
            let values: &mut [[f32; 4]] = bytemuck::cast_slice_mut(rows);
            for (value, vector) in values.iter_mut().zip(self.vectors) {
                let [x, y, z] = each!(c in 3 => channels.0[usize::from(vector.slots[c])][side]);
                *value = [x, y, z, 0.0];
            }
        }
    }

    #[inline(always)]
    fn play_kernel<S: Simd>(&self, simd: S, frames: &[Row], u: f32, pose: &mut [Transform]) {
        // Where there is only one frame, it is both the first and the last.
        let first = &frames[..self.frame_rows()];
        let last = &frames[frames.len() - self.frame_rows()..];
        let (first_rotations, first_vectors) = first.split_at(ROWS_PER_GROUP * self.groups.len());
        let (last_rotations, last_vectors) = last.split_at(ROWS_PER_GROUP * self.groups.len());
        self.play_vectors(simd, [first_vectors, last_vectors], u, pose);

        let between = Between::new(u).widened(f32x8::splat(simd, 0.0));
        let first_rotations = first_rotations.as_chunks::<ROWS_PER_GROUP>().0;
        let last_rotations = last_rotations.as_chunks::<ROWS_PER_GROUP>().0;
        let mut rotations = [[Row::zeroed(); 4]; GROUPS_AT_ONCE];
        // One group's arithmetic is a long chain, in which each step waits for the one before. In
        // short loops over several groups, the processor works on the next while one is waiting.
        for (chunk, groups) in self.groups.chunks(GROUPS_AT_ONCE).enumerate() {
            let rotations = &mut rotations[..groups.len()];
            let first = &first_rotations[chunk * GROUPS_AT_ONCE..][..groups.len()];
            let last = &last_rotations[chunk * GROUPS_AT_ONCE..][..groups.len()];
            for ((rows, a), b) in rotations.iter_mut().zip(first).zip(last) {
                let mut rotation = load(simd, a);
                if self.section.curve == Curve::Linear {
                    rotation = between.rotation(self.player.interpolation, rotation, load(simd, b));
                }
                store(rotation, rows);
            }
            for (rows, group) in rotations.iter_mut().zip(groups) {
                store(in_basis(simd, group, load(simd, rows)), rows);
            }
            for rows in rotations.iter_mut() {
                store(transpose(normalize(load(simd, rows))), rows);
            }
            for (rows, group) in rotations.iter().zip(groups) {
                // Lanes that are left over repeat the last joint, so all eight can be written.
                for (lane, &joint) in group.joints.iter().enumerate() {
                    if let Some(joint) = pose.get_mut(usize::from(joint)) {
                        joint.rotation = rows[lane % 4].0.as_chunks().0[lane / 4];
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn play_vectors<S: Simd>(&self, simd: S, rows: [&[Row]; 2], u: f32, pose: &mut [Transform]) {
        let first: &[[f32; 4]] = bytemuck::cast_slice(rows[0]);
        let last: &[[f32; 4]] = bytemuck::cast_slice(rows[1]);
        let snaps = self.section.style & style::SNAPS != 0;
        for ((vector, a), b) in self.vectors.iter().zip(first).zip(last) {
            let Some(joint) = pose.get_mut(vector.joint as usize) else {
                continue;
            };
            if snaps && vector.is_scale != 0 {
                let pairs = each!(c in 3 => [a[c], b[c]]);
                vectors::add(self.section, Path::Scale, &vector.slots, pairs, u, joint);
                continue;
            }
            let a = f32x4::load_array_ref(simd, a);
            let offset = (a + (f32x4::load_array_ref(simd, b) - a) * u).to_array();
            let value = if vector.is_scale == 0 {
                &mut joint.translation
            } else {
                &mut joint.scale
            };
            *value = each!(c in 3 => value[c] + offset[c]);
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, rows: &[Row; 4]) -> [f32x8<S>; 4] {
    each!(i in 4 => rows[i].load(simd))
}

#[inline(always)]
fn store<S: Simd>(vectors: [f32x8<S>; 4], rows: &mut [Row; 4]) {
    *rows = each!(i in 4 => Row(vectors[i].to_array()));
}

/// The component that smallest-three drops in each lane of a group.
#[inline(always)]
fn dropped<S: Simd>(simd: S, section: &Section<'_>, frame: usize, group: &Group) -> f32x8<S> {
    /// A track that records none drops w.
    const W: f32 = 3.0;
    let tracks = &group.tracks;
    let lanes = each!(lane in 8 => section.dropped(frame, tracks[lane].into()).unwrap_or(W));
    f32x8::load_array(simd, lanes)
}

/// `pre * rotation * post`, not of unit length.
#[inline(always)]
fn in_basis<S: Simd>(simd: S, group: &Group, rotation: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    let pre = each!(i in 4 => f32x8::load_array_ref(simd, &group.pre[i]));
    let turned = multiply(pre, rotation);
    if group.posts == 0 {
        return turned;
    }
    let post = each!(i in 3 => f32x8::load_array_ref(simd, &group.post[i]));
    let both = with_post(turned, post);
    if group.posts == group.lanes {
        return both;
    }
    // A `post` of zero would change the sign of a zero, and so the bits.
    let has_post = f32x8::load_array_ref(simd, &group.has_post);
    each!(i in 4 => has_post.constant(0.0).below(has_post, both[i], turned[i]))
}
