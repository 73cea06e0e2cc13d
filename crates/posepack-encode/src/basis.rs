//! The change of basis `pre * r(t) * post`, which centres a rotation track and lays its motion along few axes.

use glam::{DMat3, DQuat, DVec3, DVec4};
use posepack::format::{BLOCK, LANES, basis_scales, pre_rotation};
use posepack_rotation::{principal_axes, to_expmap};

use crate::grid::rows::{magnitudes, row_counts};
use crate::problem::Input;
use crate::represent::project;

/// The widths of `pre` and `post` that a group may have. More bits bring a hinge's other two channels nearer to zero.
const WIDTHS: [[u8; 2]; 6] = [[5, 0], [9, 0], [6, 5], [9, 8], [12, 11], [14, 13]];
/// A typical step, in precisions over the lever.
const TYPICAL_STEP: f64 = 2.5;

/// A quantized basis.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Basis {
    pub(crate) widths: [u8; 2],
    /// The fields of `pre`, and of `post`.
    pub(crate) fields: [[i32; 3]; 2],
    /// Both as the runtime has them.
    pub(crate) pre: [f32; 4],
    pub(crate) post: Option<[f32; 3]>,
    inverses: [DQuat; 2],
}

/// A track's basis at each pair of widths, with the bits that it would then take.
pub(crate) struct Choices {
    options: [(Basis, f64); WIDTHS.len()],
    /// Whether it turns so far from its mean that smallest-three must change the dropped component.
    turns_far: bool,
}

impl Basis {
    fn new(mean: DQuat, axes: DQuat, widths: [u8; 2]) -> Self {
        let scales = basis_scales(widths[0], widths[1]);
        let quantize = |values: DVec3, half: usize| {
            let top = f64::from(1 << widths[half]) / 2.0;
            let fields = values
                .to_array()
                .map(|v| (v / f64::from(scales[half])).round().clamp(-top.floor(), (top - 1.0).ceil()) as i32);
            (fields, fields.map(|field| field as f32 * scales[half]))
        };
        let (post_fields, post) = quantize(-axes.xyz() / axes.w, 1);
        let axes = DQuat::from_vec4(DVec3::from(post.map(f64::from)).extend(1.0)).normalize().conjugate();
        let (pre_fields, pre) = quantize(project(mean * axes), 0);
        let pre = pre_rotation(pre);
        let inverses = [DQuat::from_array(pre.map(f64::from)).normalize().conjugate(), axes];
        Self { widths, fields: [pre_fields, post_fields], pre, post: (widths[1] > 0).then_some(post), inverses }
    }

    /// The `r` for which `pre * r * post` is `rotation`.
    pub(crate) fn remove(&self, rotation: DQuat) -> DQuat {
        self.inverses[0] * rotation * self.inverses[1]
    }
}

impl Choices {
    /// From the track's rotations in some of its blocks, which stand for `frames` in all.
    pub(crate) fn new(input: &Input<'_>, blocks: &[&[f32]], frames: usize) -> Self {
        let sample = |times: &&[f32]| times.iter().map(|&time| DQuat::from_vec4(input.track.sample(time))).collect();
        let blocks: Vec<Vec<DQuat>> = blocks.iter().map(sample).collect();
        let all = blocks.iter().flatten();
        let mean = (0..3).fold(blocks[0][0], |guess, _| {
            let sum: DVec4 = all.clone().map(|&q| DVec4::from(q) * guess.dot(q).signum()).sum();
            DQuat::from_vec4(sum.normalize_or(DVec4::W))
        });
        let axes = motion_axes(&blocks, mean);
        let weight = frames as f64 / blocks.iter().map(|block| block.len() - 1).sum::<usize>() as f64;
        let option = |widths: [u8; 2]| {
            let basis = Basis::new(mean, axes, widths);
            (basis, f64::from(3 * (widths[0] + widths[1])) + weight * bits(&blocks, &basis, TYPICAL_STEP / input.lever))
        };
        Self { options: WIDTHS.map(option), turns_far: all.clone().any(|&q| mean.dot(q).abs() < 0.5) }
    }

    fn favourite(&self) -> usize {
        cheapest(|option| self.options[option].1)
    }
}

/// Orders a section's rotations so that each eight want like widths, and gives each its basis.
pub(crate) fn group(mut tracks: Vec<(usize, Choices)>) -> Vec<(usize, Basis)> {
    tracks.sort_by_key(|(_, choices)| (!choices.turns_far, std::cmp::Reverse(choices.favourite())));
    let settle = |group: &[(usize, Choices)]| {
        let best = cheapest(|option| group.iter().map(|(_, choices)| choices.options[option].1).sum());
        group.iter().map(|(track, choices)| (*track, choices.options[best].0)).collect::<Vec<_>>()
    };
    tracks.chunks(LANES).flat_map(settle).collect()
}

fn cheapest(cost: impl Fn(usize) -> f64) -> usize {
    (0..WIDTHS.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0)
}

/// The principal axes of the motion about `mean`, named so that they are as near to the identity as can be.
fn motion_axes(blocks: &[Vec<DQuat>], mean: DQuat) -> DQuat {
    let outer = |v: DVec3| DMat3::from_cols(v * v.x, v * v.y, v * v.z);
    let mut spread = DMat3::ZERO;
    for block in blocks {
        let maps: Vec<DVec3> = block.iter().map(|&q| to_expmap(mean.conjugate() * q)).collect();
        // Bends are what residuals pay for. Wild blocks are toned down, since bits grow only with the logarithm.
        let bends: DMat3 = maps.windows(3).map(|v| outer(v[0] + v[2] - 2.0 * v[1])).sum();
        let part = bends + maps.windows(2).map(|v| outer(v[1] - v[0])).sum::<DMat3>() * 0.2;
        spread += part / (part.diagonal().element_sum() + 1e-12).sqrt();
    }
    let axes = principal_axes(spread).1;
    let signed = || (0..6).map(|index| axes.col(index / 2) * if index % 2 == 0 { 1.0 } else { -1.0 });
    let namings = signed()
        .flat_map(|x| signed().filter(move |y| x.dot(*y).abs() < 0.5).map(move |y| DMat3::from_cols(x, y, x.cross(y))));
    let nearest = namings.max_by(|a, b| a.diagonal().element_sum().total_cmp(&b.diagonal().element_sum()));
    DQuat::from_mat3(&nearest.unwrap_or(DMat3::IDENTITY))
}

/// The likely bits of these blocks in this basis.
fn bits(blocks: &[Vec<DQuat>], basis: &Basis, step: f64) -> f64 {
    let (mut bits, mut largest) = ([0.0; 3], [0.0f32; 3]);
    for block in blocks {
        let mut values = [[0.0; BLOCK + 1]; 3];
        for (frame, r) in block.iter().map(|&q| basis.remove(q)).enumerate() {
            (0..3).for_each(|c| values[c][frame] = (r.xyz()[c] * 2.0f64.copysign(r.w) / step) as f32);
        }
        for c in 0..3 {
            let values = &values[c][..block.len()];
            largest[c] = values.iter().fold(largest[c], |largest, value| largest.max(value.abs()));
            let levels = magnitudes(values).into_iter().zip(row_counts(block.len() - 1));
            bits[c] += levels.map(|(size, rows)| rows * (3.0 + 2.0 * size).log2()).sum::<f32>();
        }
    }
    let anchors = blocks.len() as f32;
    (0..3).filter(|&c| largest[c] > 0.4).map(|c| f64::from(bits[c] + anchors * (3.0 + 2.0 * largest[c]).log2())).sum()
}
