//! The change of basis `pre * r(t) * post`, which centres a rotation and lays its motion along few
//! axes.
//!
//! With the mean rotation `m` and the principal axes `a` of the motion about it, the ideal basis is
//! `pre = m * a` and `post = a⁻¹`. Both have to be rounded.

use glam::{DMat3, DQuat, DVec3};
use posepack::format::{basis_scales, pre_rotation};
use posepack_rotation::{principal_axes, to_expmap};

use super::samples::RotationSamples;
use crate::data::layout::{Basis, BasisWidths};
use crate::math::fields::nearest_field;
use crate::math::outer::outer;
use crate::math::rotation_formats::stereographic;

/// For a hinge, so many roundings are tried on either side of the ideal one, at most. Four times as
/// many tries are worth one bit of the basis.
pub(super) const MOST_TRIES_EACH_WAY: i32 = 24;
/// A rotation is a hinge if it stays within this many steps of one axis.
const HINGE_STEPS: f64 = 2.0;
/// The part of its swing by which a hinge's zero may move. More finds a better `pre`, but makes the
/// anchors larger by as much.
const ZERO_FREEDOM: f64 = 0.15;
/// The radians by which a hinge's other two axes may be turned about its main one.
const AXIS_FREEDOM: f64 = 0.5;
/// About the radians between neighbouring roundings, for each unit of the fields of `pre`,
const PRE_SPACING: f64 = 3.0;
/// and of `post`.
const POST_SPACING: f64 = 2.0;
/// How much speed counts beside acceleration when axes are chosen. Anchors pay for speed, and
/// residuals for acceleration.
const SPEED_WEIGHT: f64 = 0.6;
/// Keeps a block without motion from dividing by zero.
const LEAST_MOTION: f64 = 1e-12;

/// The basis that a track would have with unlimited bits.
#[derive(Clone, Copy)]
pub(super) struct IdealBasis {
    mean: DQuat,
    /// The principal axes of the motion about the mean.
    pub(super) axes: DQuat,
    /// The axis that the track turns about most,
    main_axis: usize,
    /// and how far, in radians.
    main_swing: f64,
    /// Whether the track turns so nearly about one axis that the other two may do without channels.
    is_hinge: bool,
}

/// `pre` or `post`, rounded.
#[derive(Clone, Copy)]
pub(super) struct RoundedHalf {
    fields: [i32; 3],
    /// What the runtime makes of the fields.
    numbers: [f32; 3],
    /// For `pre` its rotation. For `post` its inverse, which is the axes that it stands for.
    pub(super) rotation: DQuat,
}

impl IdealBasis {
    /// `step` is about the radians of one step of the track's channels.
    pub(super) fn new(mean: DQuat, samples: &RotationSamples, step: f64) -> Self {
        let turn_from_mean = |&rotation: &DQuat| to_expmap(mean.conjugate() * rotation);
        let turns: Vec<Vec<DVec3>> = samples
            .blocks
            .iter()
            .map(|block| block.iter().map(turn_from_mean).collect())
            .collect();
        let axes = axes_of_motion(&turns);

        let mut swings = DVec3::ZERO;
        for &turn in turns.iter().flatten() {
            swings = swings.max((axes.conjugate() * turn).abs());
        }
        let main_axis = swings.max_position();
        let is_hinge = (0..3).all(|axis| axis == main_axis || swings[axis] < HINGE_STEPS * step);
        Self {
            mean,
            axes,
            main_axis,
            main_swing: swings[main_axis],
            is_hinge,
        }
    }

    /// What is left of a rotation in this basis.
    pub(super) fn remove(&self, rotation: DQuat) -> DQuat {
        (self.mean * self.axes).conjugate() * rotation * self.axes
    }

    /// How far the zero of the main axis may move, in radians.
    pub(super) fn zero_freedom(&self) -> f64 {
        if self.is_hinge {
            ZERO_FREEDOM * self.main_swing
        } else {
            0.0
        }
    }

    pub(super) fn rounded(&self, widths: BasisWidths) -> Basis {
        let post = self.round_post(widths.post);
        let pre = self.round_pre(widths.pre, &post);
        Basis {
            widths,
            pre_fields: pre.fields,
            post_fields: post.fields,
            pre: pre_rotation(pre.numbers),
            post: if widths.post > 0 {
                Some(post.numbers)
            } else {
                None
            },
            pre_axes: DMat3::from_quat(pre.rotation),
            pre_inverse: pre.rotation.conjugate(),
            post_inverse: post.rotation,
        }
    }

    /// The best `post` of a width.
    pub(super) fn round_post(&self, width: u8) -> RoundedHalf {
        let [_, unit] = basis_scales(0, width);
        // The runtime takes the three numbers for a quaternion whose w is one.
        let round = |axes: DQuat| {
            let fields = nearest_fields(-axes.xyz() / axes.w, width, unit);
            let numbers = fields.map(|field| field as f32 * unit);
            let post = DQuat::from_vec4(DVec3::from(numbers.map(f64::from)).extend(1.0));
            RoundedHalf {
                fields,
                numbers,
                rotation: post.normalize().conjugate(),
            }
        };
        // A hinge does not care how its other two axes are turned about the main one.
        let freedom = if width > 0 { AXIS_FREEDOM } else { 0.0 };
        self.best_rounding(self.axes, POST_SPACING * f64::from(unit), freedom, round)
    }

    /// The best `pre` of a width. It makes up for the rounding of `post`, so that the two halves
    /// together are the mean.
    fn round_pre(&self, width: u8, post: &RoundedHalf) -> RoundedHalf {
        let [unit, _] = basis_scales(width, 0);
        let round = |rotation: DQuat| {
            let fields = nearest_fields(stereographic(rotation), width, unit);
            let numbers = fields.map(|field| field as f32 * unit);
            let pre = DQuat::from_array(pre_rotation(numbers).map(f64::from));
            RoundedHalf {
                fields,
                numbers,
                rotation: pre.normalize(),
            }
        };
        // Nor does a hinge care where along its swing the zero is.
        let wanted = self.mean * post.rotation;
        self.best_rounding(
            wanted,
            PRE_SPACING * f64::from(unit),
            self.zero_freedom(),
            round,
        )
    }

    /// Rounds `wanted`. For a hinge it also rounds the rotations that differ from `wanted` by up to
    /// `freedom` about the main axis, in steps of `spacing`. Each is a fresh chance to land near
    /// that line, and the nearest wins.
    fn best_rounding(
        &self,
        wanted: DQuat,
        spacing: f64,
        freedom: f64,
        round: impl Fn(DQuat) -> RoundedHalf,
    ) -> RoundedHalf {
        let axis = DVec3::AXES[self.main_axis];
        let tries_each_way = if self.is_hinge {
            ((freedom / spacing) as i32).min(MOST_TRIES_EACH_WAY)
        } else {
            0
        };
        let miss_across_axis = |half: &RoundedHalf| {
            let miss = wanted.conjugate() * half.rotation;
            miss.xyz().reject_from_normalized(axis).length_squared()
        };

        let one_try_further = DQuat::from_axis_angle(axis, spacing);
        let mut tried = wanted * DQuat::from_axis_angle(axis, -f64::from(tries_each_way) * spacing);
        let mut best = round(tried);
        let mut least_miss = miss_across_axis(&best);
        for _ in 0..2 * tries_each_way {
            tried *= one_try_further;
            let half = round(tried);
            let miss = miss_across_axis(&half);
            if miss < least_miss {
                least_miss = miss;
                best = half;
            }
        }
        best
    }
}

fn nearest_fields(values: DVec3, width: u8, unit: f32) -> [i32; 3] {
    values
        .to_array()
        .map(|value| nearest_field(value / f64::from(unit), width))
}

/// The principal axes of the motion in some blocks of exponential maps.
fn axes_of_motion(blocks: &[Vec<DVec3>]) -> DQuat {
    let square = |v: DVec3| outer(v, v);
    let mut covariance = DMat3::ZERO;
    for turns in blocks {
        let accelerations: DMat3 = turns
            .windows(3)
            .map(|v| square(v[0] + v[2] - 2.0 * v[1]))
            .sum();
        let speeds: DMat3 = turns.windows(2).map(|v| square(v[1] - v[0])).sum();
        let of_block = accelerations + speeds * SPEED_WEIGHT;
        // Wild blocks are toned down, since bits grow only with the logarithm of the motion.
        covariance += of_block / (trace(&of_block) + LEAST_MOTION).sqrt();
    }
    let (_, axes) = principal_axes(covariance);
    DQuat::from_mat3(&nearest_to_identity(axes))
}

/// Three axes can be called x, y and z in 24 right-handed ways. This is the one that turns least,
/// which keeps `post` within the range of its fields.
fn nearest_to_identity(axes: DMat3) -> DMat3 {
    let directions = [
        axes.x_axis,
        -axes.x_axis,
        axes.y_axis,
        -axes.y_axis,
        axes.z_axis,
        -axes.z_axis,
    ];
    let mut best = DMat3::IDENTITY;
    let mut best_trace = f64::NEG_INFINITY;
    for x in directions {
        for y in directions {
            let is_across = x.dot(y).abs() < 0.5;
            let named = DMat3::from_cols(x, y, x.cross(y));
            // The less a rotation turns, the larger its trace is.
            if is_across && trace(&named) >= best_trace {
                best_trace = trace(&named);
                best = named;
            }
        }
    }
    best
}

fn trace(matrix: &DMat3) -> f64 {
    matrix.diagonal().element_sum()
}
