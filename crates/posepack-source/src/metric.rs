//! The error metric, set up for one clip.

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use crate::cut::Cut;
use crate::pieces::pieces;
use crate::scales::largest_scales;
use crate::times::check_times;
use crate::track::key_times;
use crate::vertices::share::Term;
use crate::{Bound, Clip, Error, Pose, Shell, Skeleton, Transform};

/// A [`Bound`] applied to one clip: where each joint's shell points lie, and when they are checked.
#[derive(Clone, Debug)]
pub struct Metric<'a> {
    pub(crate) skeleton: &'a Skeleton,
    pub(crate) clip: &'a Clip,
    pub(crate) times: Vec<f32>,
    pub(crate) precision: Vec<f64>,
    pub(crate) reach: Vec<f64>,
    /// Whether each joint's shell is there to hold its vertices.
    pub(crate) covers_vertices: Vec<bool>,
    pub(crate) weight_precision: f64,
    /// The index that each joint has in the whole skeleton, by which a mesh names it. The indices rise.
    pub(crate) whole_joints: Vec<usize>,
    /// The same for each morph weight.
    pub(crate) whole_weights: Vec<usize>,
    /// Pieces that cover the skeleton, if tracks have key times of their own. Otherwise the list is empty.
    pub(crate) pieces: Vec<Piece>,
}

/// Some limbs of the skeleton, with only the check times that matter to those limbs.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub(crate) cut: Cut,
    pub(crate) times: Vec<f32>,
}

/// A pose together with each joint's matrix in the scene.
pub(crate) struct ScenePose {
    pub(crate) local: Pose,
    pub(crate) matrices: Vec<DAffine3>,
}

/// What the metric has to find out about a clip.
struct Survey {
    /// Each joint's largest scale in the scene.
    scales: Vec<f64>,
    /// The check times, in order.
    times: Vec<f32>,
    pieces: Vec<Piece>,
}

impl Survey {
    fn of_whole(skeleton: &Skeleton, clip: &Clip) -> Self {
        let keys = key_times(clip.tracks());
        Self {
            scales: largest_scales(skeleton, clip, &keys),
            times: check_times(skeleton, clip, &keys),
            pieces: Vec::new(),
        }
    }

    /// Surveys each piece by itself, and combines the results.
    fn of_pieces(cuts: Vec<Cut>, joint_count: usize) -> Self {
        let surveys: Vec<Self> = cuts
            .par_iter()
            .map(|cut| Self::of_whole(&cut.skeleton, &cut.clip))
            .collect();
        let mut scales = vec![0.0; joint_count];
        let mut times = Vec::new();
        let mut pieces = Vec::new();
        for (cut, survey) in cuts.into_iter().zip(surveys) {
            for (&joint, scale) in cut.joints.iter().zip(survey.scales) {
                scales[joint] = scale.max(scales[joint]);
            }
            times.extend(&survey.times);
            pieces.push(Piece {
                cut,
                times: survey.times,
            });
        }
        times.sort_by(f32::total_cmp);
        times.dedup();
        Self {
            scales,
            times,
            pieces,
        }
    }
}

impl<'a> Metric<'a> {
    /// Checks the bound, and finds the clip's check times and each joint's largest scale.
    pub fn new(skeleton: &'a Skeleton, clip: &'a Clip, bound: &Bound) -> Result<Self, Error> {
        let joint_count = skeleton.joints().len();
        bound.check(joint_count)?;
        clip.check_targets(skeleton)?;
        let cuts = pieces(skeleton, clip)?;
        let Survey {
            scales,
            times,
            pieces,
        } = if cuts.is_empty() {
            Survey::of_whole(skeleton, clip)
        } else {
            Survey::of_pieces(cuts, joint_count)
        };
        if let Some(joint) = scales.iter().position(|&scale| scale > f32::MAX.into()) {
            return Err(Error::Overflow {
                clip: clip.name().into(),
                name: skeleton.joints()[joint].name.clone(),
            });
        }

        let mut precision = Vec::with_capacity(joint_count);
        let mut reach = Vec::with_capacity(joint_count);
        let mut covers_vertices = Vec::with_capacity(joint_count);
        for (joint, &scale) in scales.iter().enumerate() {
            precision.push(bound.precision_of(joint));
            reach.push(bound.reach(joint, scale));
            covers_vertices.push(matches!(
                bound.joint_shell.get(&joint),
                Some(Shell::Local(_))
            ));
        }
        Ok(Self {
            skeleton,
            clip,
            times,
            pieces,
            precision,
            reach,
            covers_vertices,
            weight_precision: bound.weight_precision,
            whole_joints: (0..joint_count).collect(),
            whole_weights: (0..skeleton.weight_count()).collect(),
        })
    }

    /// The skeleton that it measures.
    pub fn skeleton(&self) -> &'a Skeleton {
        self.skeleton
    }

    /// The clip that it measures against.
    pub fn clip(&self) -> &'a Clip {
        self.clip
    }

    /// The times at which error is checked, in order. There is at least one.
    pub fn times(&self) -> &[f32] {
        &self.times
    }

    /// The same metric at other times.
    #[doc(hidden)]
    pub fn at(&self, times: Vec<f32>) -> Self {
        Self {
            times,
            pieces: Vec::new(),
            ..self.clone()
        }
    }

    /// The metric of one of its pieces.
    pub(crate) fn of_piece<'p>(&self, piece: &'p Piece) -> Metric<'p> {
        let Piece { cut, times } = piece;
        Metric {
            skeleton: &cut.skeleton,
            clip: &cut.clip,
            times: times.clone(),
            precision: picked(&self.precision, &cut.joints),
            reach: picked(&self.reach, &cut.joints),
            covers_vertices: picked(&self.covers_vertices, &cut.joints),
            weight_precision: self.weight_precision,
            whole_joints: picked(&self.whole_joints, &cut.joints),
            whole_weights: picked(&self.whole_weights, &cut.weights),
            pieces: Vec::new(),
        }
    }

    /// A term of a mesh in this metric's numbering, if the metric has what it needs.
    pub(crate) fn own_term(&self, term: Term) -> Option<Term> {
        let joint = self.whole_joints.binary_search(&term.joint()).ok()?;
        match term {
            Term::Joint(_) => Some(Term::Joint(joint)),
            Term::Morph { weight, .. } => {
                let weight = self.whole_weights.binary_search(&weight).ok()?;
                Some(Term::Morph { joint, weight })
            }
        }
    }

    /// The source's pose at one time, and the pose that `play` writes over a rest pose.
    pub(crate) fn poses(&self, time: f32, play: &impl Fn(f32, &mut Pose)) -> [ScenePose; 2] {
        let source = self.clip.pose(self.skeleton, time);
        let mut played = self.skeleton.rest_pose();
        play(time, &mut played);
        [source, played].map(|local| ScenePose {
            matrices: self.skeleton.to_scene(&local.joints),
            local,
        })
    }

    /// The error allowed to each joint.
    pub fn precision(&self) -> &[f64] {
        &self.precision
    }

    /// Each joint's shell distance in its own units.
    pub fn reach(&self) -> &[f64] {
        &self.reach
    }

    /// The error allowed to a morph weight.
    pub fn weight_precision(&self) -> f64 {
        self.weight_precision
    }
}

fn picked<T: Copy>(items: &[T], indices: &[usize]) -> Vec<T> {
    indices.iter().map(|&index| items[index]).collect()
}

/// The furthest that one of six points, `reach` out along a joint's axes, lies from its place in the source.
#[inline]
pub fn shell_error(source: &DAffine3, decoded: &DAffine3, reach: f64) -> f64 {
    let origin_error = decoded.translation - source.translation;
    let axis_errors = decoded.matrix3 - source.matrix3;
    // The two points on an axis are off by `origin_error ± reach * axis_error`. Squared, the worse of the two exceeds
    // the origin's own squared error by this much.
    let excess = |axis_error: DVec3| {
        (axis_error.length_squared() * reach + 2.0 * axis_error.dot(origin_error).abs()) * reach
    };
    let along_x = excess(axis_errors.x_axis);
    let along_y = excess(axis_errors.y_axis);
    let along_z = excess(axis_errors.z_axis);
    (origin_error.length_squared() + along_x.max(along_y).max(along_z)).sqrt()
}

/// The errors of a joint's own tracks: how far its rotation moves a point at unit distance, at most; how far its
/// translation is off; and how far its scale is, along any axis.
#[inline]
pub fn track_errors(source: &Transform, decoded: &Transform) -> [f64; 3] {
    // The vector part has the length sin(angle / 2), and twice that is the chord that the angle spans.
    let difference = posepack_rotation::difference(source.rotation, decoded.rotation);
    let rotation = 2.0 * difference.xyz().length();
    let translation = source.translation.distance(decoded.translation);
    let scale = (source.scale - decoded.scale).abs().max_element();
    [rotation, translation, scale]
}
