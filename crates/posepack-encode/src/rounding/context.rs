//! What a layer is quantized against: the source, and all that the runtime plays besides the layer.

use std::borrow::Cow;

use glam::{DAffine3, DMat3, DQuat, DVec3};
use posepack::format::{Curve, fraction};
use posepack::{Interpolation, Transform};

use crate::data::encoded::Frames;
use crate::data::source_body::Problem;
use crate::math::transforms::set_path;
use crate::plan::LayerPlan;

/// Every check time is looked at while that makes no more than this many for each frame,
const POINTS_PER_FRAME: usize = 24;
/// or this many joints to place in all. Only tracks with key times of their own bring more.
const MOST_PLACINGS: usize = 200_000;
/// The part of the bound that checks allow. The sliver is for a time on a frame, which may play from either side of it.
const LIMIT: f64 = 0.999;
/// The same where only some check times are looked at, or where the check is not bit for bit what the runtime does.
const ROUGH_LIMIT: f64 = 0.98;

/// The setting in which one layer is played.
pub(crate) struct Stage<'a> {
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) plan: &'a LayerPlan,
    /// The pose of the constants.
    pub(crate) base: &'a [Transform],
    /// Plays the layers before this one over the constants.
    earlier: Option<posepack::Clip<'a>>,
    /// The inputs that are taken from the source, since their error is accounted for elsewhere.
    exact: Vec<usize>,
    /// One over the error allowed to each joint, or zero if the layer does not move it.
    pub(crate) strictness: Vec<f64>,
    /// The joints that the layer moves, and their ancestors. No other needs a look.
    pub(crate) matters: Vec<bool>,
    /// The matrix of each joint that stays as the constants leave it.
    pub(crate) still: Vec<Option<DAffine3>>,
    /// One in so many check times is looked at.
    stride: usize,
}

/// One moment of the clip.
pub(crate) struct Moment<'a> {
    /// Where the source puts each joint.
    pub(crate) source: Cow<'a, [DAffine3]>,
    /// What each joint has before the layer is applied.
    pub(crate) before: Cow<'a, [Transform]>,
}

/// A moment at which an interval is checked.
pub(crate) struct Point<'a> {
    /// Its fraction of the interval.
    pub(crate) u: f32,
    pub(crate) moment: Moment<'a>,
}

impl<'a> Stage<'a> {
    /// `allowed` is the part of each joint's precision that may be used up once this layer is applied.
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        plan: &'a LayerPlan,
        base: &'a [Transform],
        earlier: Option<posepack::Clip<'a>>,
        exact: Vec<usize>,
        allowed: Vec<f64>,
    ) -> Self {
        let is_moved = problem.moved_by(&plan.inputs);
        let strictness = |joint: usize| {
            if is_moved[joint] {
                1.0 / (problem.precision[joint] * allowed[joint].max(1e-3))
            } else {
                0.0
            }
        };
        let affordable = (POINTS_PER_FRAME * plan.frames.len()).max(MOST_PLACINGS / is_moved.len());
        let mut still: Vec<_> = base
            .iter()
            .map(|joint| earlier.is_none().then(|| matrix(joint)))
            .collect();
        plan.inputs
            .iter()
            .chain(&exact)
            .for_each(|&index| still[problem.inputs[index].joint] = None);
        Self {
            still,
            problem,
            plan,
            base,
            earlier,
            exact,
            strictness: (0..is_moved.len()).map(strictness).collect(),
            matters: problem.fold_up(is_moved, |a, b| a | b),
            stride: problem.times.len().div_ceil(affordable),
        }
    }

    pub(crate) fn frames(&self) -> &'a Frames {
        &self.plan.frames
    }

    pub(crate) fn joints(&self) -> usize {
        self.matters.len()
    }

    /// The part of its allowance that a joint may use between frames.
    pub(crate) fn limit(&self) -> f64 {
        if self.stride > 1 { ROUGH_LIMIT } else { LIMIT }
    }

    /// A joint's error as a part of its allowance.
    #[inline(always)]
    pub(crate) fn ratio(&self, joint: usize, source: &DAffine3, played: &DAffine3) -> f64 {
        self.problem.error(joint, source, played) * self.strictness[joint]
    }

    pub(crate) fn moment(&self, time: f32) -> Moment<'a> {
        let mut before = Cow::Borrowed(self.base);
        if let Some(earlier) = &self.earlier {
            earlier.sample(time, before.to_mut());
        }
        for input in self
            .exact
            .iter()
            .map(|&index| &self.problem.inputs[index])
            .filter(|input| self.matters[input.joint])
        {
            let value = input.track.sample(time).as_vec4();
            set_path(
                &mut before.to_mut()[input.joint],
                input.path,
                value.to_array(),
            );
        }
        Moment {
            source: self.problem.scene(time),
            before,
        }
    }

    /// The points between `frame` and the next. The first and the last interval also take those beyond the ends.
    pub(crate) fn points(&self, frame: usize) -> Vec<Point<'a>> {
        let (start, end) = (self.frames().times[frame], self.frames().times[frame + 1]);
        let mut times = self.check_times(frame, frame + 2 == self.frames().len());
        // A frame that the source lacks needs quarter points of its own. Nlerp's error swings out and back twice in
        // each interval, and would peak well above the bound between those.
        let is_nlerp =
            self.plan.curve == Curve::Linear && self.problem.interpolation == Interpolation::Nlerp;
        let wanted: u8 = if is_nlerp {
            12
        } else if self.plan.curve == Curve::Cubic {
            8
        } else {
            4
        };
        let inside = times
            .iter()
            .filter(|&&time| start < time && time < end)
            .count();
        if start < end && (inside + 1 < wanted.into() || self.stride > 1) {
            times.extend(
                (1..wanted)
                    .map(|point| start + (end - start) * f32::from(point) / f32::from(wanted)),
            );
            times.sort_by(f32::total_cmp);
            times.dedup();
        }
        // A time that rounds onto a frame is that frame's to check.
        times.retain(|&time| time != start && time != end);
        times
            .into_iter()
            .map(|time| Point {
                u: fraction(time, start, end),
                moment: self.moment(time),
            })
            .collect()
    }

    /// The points while a layer of steps holds `frame`. There are none if nothing else moves meanwhile.
    pub(crate) fn held_points(&self, frame: usize) -> Vec<Point<'a>> {
        if self.earlier.is_none() && self.exact.is_empty() {
            return Vec::new();
        }
        let times = self.check_times(frame, frame + 1 == self.frames().len());
        times
            .into_iter()
            .map(|time| Point {
                u: 0.0,
                moment: self.moment(time),
            })
            .collect()
    }

    /// The check times from a frame up to the next, or with `is_last` to the end of the clip.
    fn check_times(&self, frame: usize, is_last: bool) -> Vec<f32> {
        let all = self.problem.times;
        let first_from =
            |frame: usize| all.partition_point(|&time| time < self.frames().times[frame]);
        let from = if frame == 0 { 0 } else { first_from(frame) };
        let to = if is_last {
            all.len()
        } else {
            first_from(frame + 1)
        };
        all[from..to].iter().copied().step_by(self.stride).collect()
    }
}

/// A joint's matrix in the scene.
#[inline(always)]
pub(crate) fn place(parent: Option<&DAffine3>, local: &DAffine3) -> DAffine3 {
    let Some(DAffine3 {
        matrix3: axes,
        translation,
    }) = parent
    else {
        return *local;
    };
    // Written out, since glam's product is not always inlined.
    let turn = |v: DVec3| axes.x_axis * v.x + axes.y_axis * v.y + axes.z_axis * v.z;
    let DMat3 {
        x_axis,
        y_axis,
        z_axis,
    } = local.matrix3;
    DAffine3 {
        matrix3: DMat3::from_cols(turn(x_axis), turn(y_axis), turn(z_axis)),
        translation: turn(local.translation) + *translation,
    }
}

/// A transform as a matrix.
#[inline(always)]
pub(crate) fn matrix(local: &Transform) -> DAffine3 {
    let q = DQuat::from_array(local.rotation.map(f64::from));
    let v = q.xyz();
    // Dividing by the squared length stands in for normalizing the quaternion. It is so near to one that this does that.
    let two = 4.0 - 2.0 * q.length_squared();
    let [x, y, z, w] = q.to_array().map(|component| v * (component * two));
    let axes = DMat3::from_cols(
        DVec3::new(1.0 - (y.y + z.z), x.y + w.z, x.z - w.y) * f64::from(local.scale[0]),
        DVec3::new(x.y - w.z, 1.0 - (x.x + z.z), y.z + w.x) * f64::from(local.scale[1]),
        DVec3::new(x.z + w.y, y.z - w.x, 1.0 - (x.x + y.y)) * f64::from(local.scale[2]),
    );
    DAffine3 {
        matrix3: axes,
        translation: local.translation.map(f64::from).into(),
    }
}
