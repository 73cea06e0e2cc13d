//! Rounding one pose joint by joint, and placing each joint as the runtime would.

use glam::DAffine3;
use posepack::Transform;
use posepack::format::{MAX_WIDTH, PartialTapSum};
use rand::Rng;
use rand_pcg::Pcg32;

use super::displacement::Displacement;
use super::target_pose::TargetPose;
use super::tuned_set::TunedSet;
use crate::math::fields::nearest_field;
use crate::math::transforms::{local_matrix, scene_matrix};

/// The values that the channels of one pose can take: a prediction, plus a whole number of units.
#[derive(Clone)]
pub(crate) struct Lattice {
    /// For each component, in steps.
    pub(crate) predictions: Vec<PartialTapSum<f32>>,
    /// The steps that one unit of a field is worth.
    pub(crate) unit: f32,
    /// The bits that each component's field may take.
    pub(crate) widths: Vec<u8>,
}

impl Lattice {
    /// With fields of any width.
    pub(crate) fn new(predictions: Vec<PartialTapSum<f32>>, unit: f32) -> Self {
        Self {
            widths: vec![MAX_WIDTH; predictions.len()],
            predictions,
            unit,
        }
    }

    /// What the runtime makes of a component's field, bit for bit.
    #[inline(always)]
    fn value(&self, component: usize, field: i32, step: f32) -> f32 {
        self.predictions[component].finish(field as f32, self.unit, step)
    }
}

/// The result of rounding a pose.
#[derive(Clone)]
pub(crate) struct RoundedPose {
    /// For each component.
    pub(crate) fields: Vec<i32>,
    /// For each track: the numbers that the fields stand for,
    pub(crate) numbers: Vec<[f32; 3]>,
    /// and the value that the runtime interpolates.
    pub(crate) decoded: Vec<[f32; 4]>,
    /// Where that puts each joint. It may be emptied once the pose is final.
    pub(crate) scene: Vec<DAffine3>,
}

impl RoundedPose {
    pub(crate) fn blank(set: &TunedSet<'_>) -> Self {
        let track_count = set.resampled.tracks.len();
        Self {
            fields: vec![0; set.component_count()],
            numbers: vec![[0.0; 3]; track_count],
            decoded: vec![[0.0; 4]; track_count],
            scene: vec![DAffine3::IDENTITY; set.context.joint_count()],
        }
    }
}

/// A pose while it is rounded.
pub(crate) struct PoseRounder<'a> {
    pub(crate) set: &'a TunedSet<'a>,
    pub(crate) target: &'a TargetPose<'a>,
    pub(crate) lattice: &'a Lattice,
    pub(crate) pose: RoundedPose,
}

impl PoseRounder<'_> {
    /// Rounds a joint's tracks, places the joint, and returns its error as a part of its allowance.
    ///
    /// The joint's parent, and the joints that it links to, must be done. With `dither`, each field
    /// goes to one of its two neighbours at random, and more often to the nearer.
    pub(crate) fn round_joint(&mut self, joint: usize, dither: Option<&mut Pcg32>) -> f64 {
        let context = self.set.context;
        if let Some(local) = &context.constant_matrices[joint] {
            self.place(joint, local);
            return self.error_ratio(joint);
        }
        let mut local = self.target.moment.before[joint];
        let keeps_zeros = self.round_tracks(joint, &mut local, dither);
        self.place(joint, &local_matrix(&local));
        if keeps_zeros {
            self.error_ratio(joint)
        } else {
            f64::INFINITY
        }
    }

    /// The error of a joint that is done, as a part of its allowance.
    #[inline(always)]
    pub(crate) fn error_ratio(&self, joint: usize) -> f64 {
        self.set.context.error_ratio(
            joint,
            &self.target.moment.source[joint],
            &self.pose.scene[joint],
        )
    }

    #[inline(always)]
    fn place(&mut self, joint: usize, local: &DAffine3) {
        let parent = self.set.context.body.parents[joint].map(|parent| &self.pose.scene[parent]);
        self.pose.scene[joint] = scene_matrix(parent, local);
    }

    /// Rounds a joint's tracks into `local`. Returns false if a scale of zero did not stay zero.
    #[inline(always)]
    fn round_tracks(
        &mut self,
        joint: usize,
        local: &mut Transform,
        mut dither: Option<&mut Pcg32>,
    ) -> bool {
        let set = self.set;
        let indices = set.resampled.tracks_of_joint[joint].clone();
        if indices.is_empty() {
            return true;
        }
        let mut error = self.inherited_error(joint);
        let mut keeps_zeros = true;
        for index in indices {
            let track = &set.resampled.tracks[index];
            self.round_track(index, &mut error, dither.as_deref_mut());
            let decoded = set.decode(index, self.target.frame, self.pose.numbers[index]);
            track.apply(decoded, local);
            self.pose.decoded[index] = decoded;

            let wanted = self.target.numbers[index];
            let loses_zero =
                |axis: usize| track.is_zero_scale(axis, wanted[axis]) && decoded[axis] != 0.0;
            if track.snaps && (0..3).any(loses_zero) {
                keeps_zeros = false;
            }
        }
        keeps_zeros
    }

    /// The error that a joint has before its own tracks are rounded.
    #[inline(always)]
    fn inherited_error(&self, joint: usize) -> Displacement {
        let Some(parent) = self.set.context.body.parents[joint] else {
            return Displacement::default();
        };
        let source = &self.target.moment.source;
        let at_parent = Displacement::between(&source[parent], &self.pose.scene[parent]);
        at_parent.carried_along(source[joint].translation - source[parent].translation)
    }

    /// Chooses a track's three fields, and adds the error that they leave to `error`.
    #[inline(always)]
    fn round_track(
        &mut self,
        index: usize,
        error: &mut Displacement,
        mut dither: Option<&mut Pcg32>,
    ) {
        let set = self.set;
        let target = self.target;
        let track = &set.resampled.tracks[index];
        let path = track.source.path;
        let wanted = target.numbers[index];
        let is_stored =
            |component: usize| set.has_channel(component) || set.links[component].is_some();

        // The numbers that are not stored play as zero. Their error comes first, so that the others
        // can make up for it.
        for (axis, &wanted) in wanted.iter().enumerate() {
            let component = 3 * index + axis;
            if !is_stored(component) {
                error.add(path, target.effects[component] * f64::from(-wanted));
            }
        }
        for (axis, &wanted) in wanted.iter().enumerate() {
            let component = 3 * index + axis;
            if !is_stored(component) {
                continue;
            }
            let mut number =
                set.links[component].map_or(0.0, |link| link.part_of(&self.pose.numbers));
            if set.has_channel(component) {
                let correction = target.feedback.gains[component].dot(*error);
                let of_channel = f64::from(wanted) - f64::from(number) - correction;
                // A scale of zero has to land on the nearest value, or it would not snap.
                let dither = if track.is_zero_scale(axis, wanted) {
                    None
                } else {
                    dither.as_deref_mut()
                };
                number += self.round_channel(component, of_channel, dither);
            }
            self.pose.numbers[index][axis] = number;
            error.add(path, target.effects[component] * f64::from(number - wanted));
        }
    }

    /// Chooses the field that brings a channel near to `wanted`, and returns the channel's value.
    #[inline(always)]
    fn round_channel(&mut self, component: usize, wanted: f64, dither: Option<&mut Pcg32>) -> f32 {
        let lattice = self.lattice;
        let step = self.set.step(component);
        let predicted = f64::from(lattice.value(component, 0, step));
        // Unlike a division, the reciprocal need not wait for `wanted`, so it costs no time.
        let mut units = (wanted - predicted) * f64::from(step * lattice.unit).recip();
        if let Some(random) = dither {
            units += random.random_range(-0.5..0.5);
        }
        let field = nearest_field(units, lattice.widths[component]);
        self.pose.fields[component] = field;
        lattice.value(component, field, step)
    }
}
