//! The change of basis `pre * r(t) * post`, which centres a rotation track and lays its motion along few axes.

use glam::{DMat3, DQuat, DVec3};
use posepack::format::{basis_scales, pre_rotation};
use posepack_rotation::{principal_axes, to_expmap};

use crate::math::outer::outer;
use crate::math::rotation_formats::project;
use crate::write::bits::nearest_field;

/// The most lattice points on either side of the ideal one that are tried for each half of a hinge's basis.
pub(crate) const TRIED: i32 = 24;
/// A rotation is a hinge if it stays within this many steps of one axis.
const HINGE: f64 = 2.0;
/// The part of its swing by which a hinge's zero may move. Its anchors grow by as much.
const PLAY: f64 = 0.15;
/// How much speed counts beside bending when axes are chosen. Speed is what anchors pay for.
const SPEED_WEIGHT: f64 = 0.6;

/// The basis that a track would have with unlimited bits.
#[derive(Clone, Copy)]
pub(crate) struct Ideal {
    mean: DQuat,
    /// The principal axes of its motion about the mean.
    pub(crate) axes: DQuat,
    /// The one that it turns about most.
    pub(crate) main: usize,
    /// How far it turns about each, in radians.
    pub(crate) swings: DVec3,
    /// Whether it turns so nearly about one axis that the other two may do without channels.
    pub(crate) is_hinge: bool,
}

/// A quantized basis.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Basis {
    pub(crate) widths: [u8; 2],
    /// The fields of `pre`, and of `post`.
    pub(crate) fields: [[i32; 3]; 2],
    /// Both as the runtime has them.
    pub(crate) pre: [f32; 4],
    pub(crate) post: Option<[f32; 3]>,
    /// What `pre` does to a turn.
    pub(crate) pre_axes: DMat3,
    /// Those of `pre` and of `post`, at unit length.
    inverses: [DQuat; 2],
}

/// One half of a basis, rounded.
#[derive(Clone, Copy)]
pub(crate) struct Half {
    fields: [i32; 3],
    numbers: [f32; 3],
    /// For `pre` its rotation, and for `post` the axes that it stands for.
    pub(crate) rotation: DQuat,
}

impl Ideal {
    /// From a track's rotations in some blocks. A turn of `tolerance` radians is about one step.
    pub(crate) fn new(mean: DQuat, blocks: &[Vec<DQuat>], tolerance: f64) -> Self {
        let maps: Vec<Vec<DVec3>> = blocks
            .iter()
            .map(|block| {
                block
                    .iter()
                    .map(|&q| to_expmap(mean.conjugate() * q))
                    .collect()
            })
            .collect();
        let axes = motion_axes(&maps);
        let swings = maps.iter().flatten().fold(DVec3::ZERO, |swings, &map| {
            swings.max((axes.conjugate() * map).abs())
        });
        let main = swings.max_position();
        let is_hinge = (0..3).all(|axis| axis == main || swings[axis] < HINGE * tolerance);
        Self {
            mean,
            axes,
            main,
            swings,
            is_hinge,
        }
    }

    /// What is left of a rotation in this basis.
    pub(crate) fn remove(&self, rotation: DQuat) -> DQuat {
        (self.mean * self.axes).conjugate() * rotation * self.axes
    }

    /// The best `post` of a width.
    pub(crate) fn post(&self, width: u8) -> Half {
        let unit = basis_scales(0, width)[1];
        let round = |axes: DQuat| {
            let (fields, numbers) = quantize(-axes.xyz() / axes.w, width, unit);
            Half {
                fields,
                numbers,
                rotation: DQuat::from_vec4(DVec3::from(numbers.map(f64::from)).extend(1.0))
                    .normalize()
                    .conjugate(),
            }
        };
        // A hinge does not care how its other two axes are turned about the main one.
        self.nearest(
            self.axes,
            2.0 * f64::from(unit),
            if width > 0 { 0.5 } else { 0.0 },
            round,
        )
    }

    /// The best `pre` of a width, which keeps the two halves together at the mean.
    pub(crate) fn pre(&self, width: u8, post: &Half) -> Half {
        let unit = basis_scales(width, 0)[0];
        let round = |rotation: DQuat| {
            let (fields, numbers) = quantize(project(rotation), width, unit);
            Half {
                fields,
                numbers,
                rotation: DQuat::from_array(pre_rotation(numbers).map(f64::from)).normalize(),
            }
        };
        // Nor does it care where along its swing the zero is.
        self.nearest(
            self.mean * post.rotation,
            3.0 * f64::from(unit),
            self.play(),
            round,
        )
    }

    /// How far, in radians, the zero of the main axis may move.
    pub(crate) fn play(&self) -> f64 {
        if self.is_hinge {
            PLAY * self.swings[self.main]
        } else {
            0.0
        }
    }

    /// The lattice point that is nearest to `wanted` across the main axis, among those within `play` about it.
    ///
    /// Each point along that line is a fresh chance of a near miss, and so four times as many are worth a bit.
    fn nearest(
        &self,
        wanted: DQuat,
        spacing: f64,
        play: f64,
        round: impl Fn(DQuat) -> Half,
    ) -> Half {
        let axis = DVec3::AXES[self.main];
        let reach = if self.is_hinge {
            ((play / spacing) as i32).min(TRIED)
        } else {
            0
        };
        let across = |half: &Half| {
            (wanted.conjugate() * half.rotation)
                .xyz()
                .reject_from_normalized(axis)
                .length_squared()
        };
        let stride = DQuat::from_axis_angle(axis, spacing);
        let mut turned = wanted * DQuat::from_axis_angle(axis, -f64::from(reach) * spacing);
        let mut best = round(turned);
        let mut least = across(&best);
        for _ in 0..2 * reach {
            turned *= stride;
            let half = round(turned);
            if across(&half) < least {
                least = across(&half);
                best = half;
            }
        }
        best
    }

    pub(crate) fn quantized(&self, widths: [u8; 2]) -> Basis {
        let post = self.post(widths[1]);
        let pre = self.pre(widths[0], &post);
        Basis {
            widths,
            fields: [pre.fields, post.fields],
            pre: pre_rotation(pre.numbers),
            post: (widths[1] > 0).then_some(post.numbers),
            pre_axes: DMat3::from_quat(pre.rotation),
            inverses: [pre.rotation.conjugate(), post.rotation],
        }
    }
}

impl Basis {
    /// The `r` for which `pre * r * post` is `rotation`.
    pub(crate) fn remove(&self, rotation: DQuat) -> DQuat {
        self.inverses[0] * rotation * self.inverses[1]
    }
}

/// The nearest fields of a width, and the numbers that they stand for.
fn quantize(values: DVec3, width: u8, unit: f32) -> ([i32; 3], [f32; 3]) {
    let fields = values
        .to_array()
        .map(|value| nearest_field(value / f64::from(unit), width));
    (fields, fields.map(|field| field as f32 * unit))
}

/// The principal axes of some blocks of exponential maps, named so that they are as near to the identity as can be.
fn motion_axes(blocks: &[Vec<DVec3>]) -> DQuat {
    let square = |v: DVec3| outer(v, v);
    let mut spread = DMat3::ZERO;
    for maps in blocks {
        // Bends are what residuals pay for. Wild blocks are toned down, since bits grow only with the logarithm.
        let bends: DMat3 = maps
            .windows(3)
            .map(|v| square(v[0] + v[2] - 2.0 * v[1]))
            .sum();
        let part =
            bends + maps.windows(2).map(|v| square(v[1] - v[0])).sum::<DMat3>() * SPEED_WEIGHT;
        spread += part / (part.diagonal().element_sum() + 1e-12).sqrt();
    }
    let axes = principal_axes(spread).1;
    let signed =
        || (0..6).map(|index| axes.col(index / 2) * if index % 2 == 0 { 1.0 } else { -1.0 });
    let with_x = |x: DVec3| {
        signed()
            .filter(move |y| x.dot(*y).abs() < 0.5)
            .map(move |y| DMat3::from_cols(x, y, x.cross(y)))
    };
    let nearest = signed().flat_map(with_x).max_by(|a, b| {
        a.diagonal()
            .element_sum()
            .total_cmp(&b.diagonal().element_sum())
    });
    DQuat::from_mat3(&nearest.unwrap_or(DMat3::IDENTITY))
}
