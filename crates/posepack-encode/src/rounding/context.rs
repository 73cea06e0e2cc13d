//! What a track set is rounded against: the source, and all that the runtime plays besides the set.

use std::borrow::Cow;

use glam::DAffine3;
use posepack::format::{Curve, fraction};
use posepack::{Interpolation, Transform};

use super::allowances::{allowances, strictness};
use super::cost_radii::cost_radii;
use crate::data::attempt::Attempt;
use crate::data::fitted::Fitted;
use crate::data::frame_times::FrameTimes;
use crate::data::plan::{Plan, SetPlan, tracks_of};
use crate::data::source_body::SourceBody;
use crate::data::source_poses::SourcePoses;
use crate::math::transforms::{local_matrix, set_path};

/// The search looks at every check time while that makes no more than this many for each frame,
const MOST_CHECKS_PER_FRAME: usize = 24;
/// or no more than this many joints to place in all. Beyond both it skips some, and relies on the
/// final check. Only tracks with key times of their own bring that many.
const MOST_PLACED_JOINTS: usize = 200_000;
/// The part of its allowance that a joint may use between frames. The sliver that is left covers a
/// time on a frame, which the runtime may play from either side of it.
const LIMIT: f64 = 0.999;
/// The same if some check times are skipped.
const LIMIT_WITH_SKIPPED_CHECKS: f64 = 0.98;
/// An interval is checked in at least so many pieces. A straight line errs most near its middle.
const PIECES_OF_LINE: u8 = 4;
/// A spline's error swings once for each bend.
const PIECES_OF_SPLINE: u8 = 8;
/// Nlerp's error swings out and back twice, and would peak well above the bound between fewer.
const PIECES_OF_NLERP: u8 = 12;

/// The setting in which one set is played.
#[derive(Clone)]
pub(crate) struct SetContext<'a> {
    pub(crate) body: &'a SourceBody<'a>,
    pub(crate) plan: &'a SetPlan,
    source: &'a SourcePoses<'a>,
    constant_pose: &'a [Transform],
    /// Plays the sets before this one over the constants.
    earlier_sets: Option<posepack::Clip<'a>>,
    /// The tracks that are taken from the source, since their error has its own share of the bound:
    /// those of later sets, and the keyed ones.
    exact_tracks: Vec<usize>,
    /// One over the error allowed to each joint, or zero if the set does not move it.
    pub(crate) strictness: Vec<f64>,
    /// The same if no later set needed any of the precision.
    least_strictness: Vec<f64>,
    /// The radius of each joint's shell as the costs take it, in the joint's own units.
    pub(crate) cost_radii: Vec<f64>,
    /// A factor on the number of tries that the search may take for one pose.
    pub(crate) patience: usize,
    /// The joints that the set moves, and their ancestors. No other needs a look.
    pub(crate) is_relevant: Vec<bool>,
    /// The local matrix of each joint that stays as the constants leave it.
    pub(crate) constant_matrices: Vec<Option<DAffine3>>,
    /// The search looks at one in so many check times.
    check_stride: usize,
}

/// One moment of the clip.
pub(crate) struct Moment<'a> {
    /// Where the source puts each joint in the scene.
    pub(crate) source: Cow<'a, [DAffine3]>,
    /// Each joint's transform before the set is applied.
    pub(crate) before: Cow<'a, [Transform]>,
}

/// A moment at which an interval is checked.
pub(crate) struct CheckPoint<'a> {
    /// Its fraction of the interval.
    pub(crate) u: f32,
    pub(crate) moment: Moment<'a>,
}

impl<'a> SetContext<'a> {
    /// For the set of the plan that has this index.
    pub(crate) fn new(
        source: &'a SourcePoses<'a>,
        plan: &'a Plan,
        index: usize,
        fitted: &'a Fitted,
        earlier_sets: Option<posepack::Clip<'a>>,
        attempt: Attempt,
    ) -> Self {
        let body = source.body;
        let set = &plan.sets[index];
        let is_moved = body.moved_by(set.tracks.iter().copied());

        let allowances = allowances(body, plan, index, fitted, attempt);

        let mut exact_tracks: Vec<usize> = tracks_of(&plan.sets[index + 1..]).collect();
        exact_tracks.extend(&plan.keyed);

        // Earlier sets may move any joint, so only the first set knows that some are constant.
        let mut constant_matrices = vec![None; body.joint_count()];
        if earlier_sets.is_none() {
            constant_matrices = fitted
                .constant_pose
                .iter()
                .map(|joint| Some(local_matrix(joint)))
                .collect();
            for track in body
                .tracks_at(&set.tracks)
                .chain(body.tracks_at(&exact_tracks))
            {
                constant_matrices[track.joint] = None;
            }
        }

        let affordable_checks =
            (MOST_CHECKS_PER_FRAME * set.frames.len()).max(MOST_PLACED_JOINTS / body.joint_count());
        Self {
            body,
            plan: set,
            source,
            constant_pose: &fitted.constant_pose,
            earlier_sets,
            exact_tracks,
            strictness: strictness(body, &is_moved, &allowances),
            least_strictness: strictness(body, &is_moved, &fitted.precision_left),
            cost_radii: cost_radii(body),
            patience: attempt.patience,
            is_relevant: body.with_ancestors(is_moved),
            constant_matrices,
            check_stride: body.check_times.len().div_ceil(affordable_checks),
        }
    }

    /// The same setting, but nothing is set aside for later sets. `None` if nothing was.
    pub(crate) fn with_whole_precision(&self) -> Option<Self> {
        if self.strictness == self.least_strictness {
            return None;
        }
        Some(Self {
            strictness: self.least_strictness.clone(),
            ..self.clone()
        })
    }

    pub(crate) fn frames(&self) -> &'a FrameTimes {
        &self.plan.frames
    }

    pub(crate) fn joint_count(&self) -> usize {
        self.body.joint_count()
    }

    /// The joints that need a look, from the root down.
    pub(crate) fn relevant_joints(&self) -> impl Iterator<Item = usize> {
        (0..self.joint_count()).filter(|&joint| self.is_relevant[joint])
    }

    /// The part of its allowance that a joint may use between frames.
    pub(crate) fn limit(&self) -> f64 {
        if self.skips_checks() {
            LIMIT_WITH_SKIPPED_CHECKS
        } else {
            LIMIT
        }
    }

    /// A joint's error as a part of its allowance.
    #[inline(always)]
    pub(crate) fn error_ratio(&self, joint: usize, source: &DAffine3, played: &DAffine3) -> f64 {
        self.body.error(joint, source, played) * self.strictness[joint]
    }

    pub(crate) fn moment(&self, time: f32) -> Moment<'a> {
        let mut before = Cow::Borrowed(self.constant_pose);
        if let Some(earlier_sets) = &self.earlier_sets {
            earlier_sets.sample(time, before.to_mut());
        }
        for track in self.body.tracks_at(&self.exact_tracks) {
            if self.is_relevant[track.joint] {
                let value = track.keys.sample(time).as_vec4().to_array();
                set_path(&mut before.to_mut()[track.joint], track.path, value);
            }
        }
        Moment {
            source: self.source.scene(time),
            before,
        }
    }

    /// The points between `frame` and the next. The first and the last interval also take the check
    /// times beyond the ends of the timeline.
    pub(crate) fn points_between(&self, frame: usize) -> Vec<CheckPoint<'a>> {
        let start = self.frames().times[frame];
        let end = self.frames().times[frame + 1];
        let is_last = frame + 2 == self.frames().len();
        let mut times = self.check_times(frame, is_last);

        // The check times follow the source's keys. An interval that has too few of them, as
        // beside a frame that the source lacks, gets points of its own.
        let pieces = self.least_pieces();
        let inside = times
            .iter()
            .filter(|&&time| start < time && time < end)
            .count();
        let has_too_few = inside + 1 < usize::from(pieces) || self.skips_checks();
        if start < end && has_too_few {
            for piece in 1..pieces {
                times.push(start + (end - start) * f32::from(piece) / f32::from(pieces));
            }
            times.sort_by(f32::total_cmp);
            times.dedup();
        }
        // A time on a frame is checked with that frame.
        times.retain(|&time| time != start && time != end);
        let point = |time: f32| CheckPoint {
            u: fraction(time, start, end),
            moment: self.moment(time),
        };
        times.into_iter().map(point).collect()
    }

    /// The points while a stepped set holds `frame`. There are none if nothing else moves meanwhile.
    pub(crate) fn points_while_held(&self, frame: usize) -> Vec<CheckPoint<'a>> {
        if self.earlier_sets.is_none() && self.exact_tracks.is_empty() {
            return Vec::new();
        }
        let is_last = frame + 1 == self.frames().len();
        let times = self.check_times(frame, is_last);
        times
            .into_iter()
            .map(|time| CheckPoint {
                u: 0.0,
                moment: self.moment(time),
            })
            .collect()
    }

    fn skips_checks(&self) -> bool {
        self.check_stride > 1
    }

    fn least_pieces(&self) -> u8 {
        match self.plan.curve {
            Curve::Cubic => PIECES_OF_SPLINE,
            Curve::Linear if self.body.interpolation == Interpolation::Nlerp => PIECES_OF_NLERP,
            _ => PIECES_OF_LINE,
        }
    }

    /// The check times from a frame up to the next, or with `is_last` to the end of the clip.
    fn check_times(&self, frame: usize, is_last: bool) -> Vec<f32> {
        let all = self.body.check_times;
        let count_before =
            |frame: usize| all.partition_point(|&time| time < self.frames().times[frame]);
        let from = if frame == 0 { 0 } else { count_before(frame) };
        let to = if is_last {
            all.len()
        } else {
            count_before(frame + 1)
        };
        all[from..to]
            .iter()
            .copied()
            .step_by(self.check_stride)
            .collect()
    }
}
