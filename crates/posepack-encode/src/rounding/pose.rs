//! Rounding one pose from the root down, each joint making up for the error that those above it left.

use glam::{DAffine3, DVec3};
use posepack::format::MAX_WIDTH;
use rand::Rng;
use rand_pcg::Pcg32;

use crate::rounding::context::{matrix, place};
use crate::rounding::gains::{Frame, Twist};
use crate::rounding::tuning::Model;
use crate::write::bits::nearest_field;

/// The values that the channels of a pose can take: `(outer + (inner + field * unit)) * step`.
///
/// The sum is split and ordered as the runtime's is, so the bits are the same.
#[derive(Clone)]
pub(crate) struct Lattice {
    /// For each component: the anchors' part of its prediction, and the part of the residuals above it.
    pub(crate) predictions: Vec<[f32; 2]>,
    pub(crate) unit: f32,
    /// The bits that each component's field may take.
    pub(crate) widths: Vec<u8>,
}

impl Lattice {
    pub(crate) fn new(predictions: Vec<[f32; 2]>, unit: f32) -> Self {
        Self {
            widths: vec![MAX_WIDTH; predictions.len()],
            predictions,
            unit,
        }
    }
}

/// A rounded pose.
#[derive(Clone)]
pub(crate) struct Rounded {
    /// For each component.
    pub(crate) fields: Vec<i32>,
    /// For each track: the numbers that the fields stand for,
    pub(crate) numbers: Vec<[f32; 3]>,
    /// and what the runtime interpolates.
    pub(crate) decoded: Vec<[f32; 4]>,
    /// Where that puts each joint. It may be emptied once the pose is final.
    pub(crate) scene: Vec<DAffine3>,
}

impl Rounded {
    pub(crate) fn blank(model: &Model<'_>) -> Self {
        let tracks = model.tracks.list.len();
        Self {
            fields: vec![0; 3 * tracks],
            numbers: vec![[0.0; 3]; tracks],
            decoded: vec![[0.0; 4]; tracks],
            scene: vec![DAffine3::IDENTITY; model.stage.joints()],
        }
    }
}

/// A pose while it is rounded.
pub(crate) struct Walk<'a> {
    pub(crate) model: &'a Model<'a>,
    pub(crate) frame: &'a Frame<'a>,
    pub(crate) lattice: &'a Lattice,
    pub(crate) result: Rounded,
}

impl Walk<'_> {
    /// Rounds a joint's tracks, places it, and returns its error as a part of its allowance.
    ///
    /// With `dither`, each field may go to either neighbour. Its parent, and what it links to, must be done.
    pub(crate) fn visit(&mut self, joint: usize, mut dither: Option<&mut Pcg32>) -> f64 {
        let model = self.model;
        let parent = model.stage.problem.parents[joint];
        if let Some(local) = &model.stage.still[joint] {
            self.result.scene[joint] =
                place(parent.map(|parent| &self.result.scene[parent]), local);
            return self.ratio(joint);
        }
        let tracks = model.tracks.by_joint[joint].clone();
        let mut local = self.frame.moment.before[joint];
        let mut keeps_zeros = true;
        if !tracks.is_empty() {
            let mut error = parent.map_or(Twist::default(), |parent| self.inherited(parent, joint));
            for index in tracks {
                let track = &model.tracks.list[index];
                self.round(index, &mut error, dither.as_deref_mut());
                let decoded = model.decode(index, self.frame.index, self.result.numbers[index]);
                track.apply(decoded, &mut local);
                self.result.decoded[index] = decoded;
                let loses_zero = |axis: usize| {
                    track.is_zero(axis, self.frame.targets[index][axis]) && decoded[axis] != 0.0
                };
                keeps_zeros &= !(track.snaps && (0..3).any(loses_zero));
            }
        }
        self.result.scene[joint] = place(
            parent.map(|parent| &self.result.scene[parent]),
            &matrix(&local),
        );
        if keeps_zeros {
            self.ratio(joint)
        } else {
            f64::INFINITY
        }
    }

    #[inline(always)]
    pub(crate) fn ratio(&self, joint: usize) -> f64 {
        self.model.stage.ratio(
            joint,
            &self.frame.moment.source[joint],
            &self.result.scene[joint],
        )
    }

    /// The error that a joint has before its own tracks are rounded.
    #[inline(always)]
    fn inherited(&self, parent: usize, joint: usize) -> Twist {
        let source = &self.frame.moment.source;
        let played = &self.result.scene[parent];
        // Each axis shows the part of the turn that is across it, and so the three show all of it twice.
        let across = |a: DVec3, b: DVec3| a.cross(b) * (0.5 / (a.length_squared() + 1e-60));
        let (a, b) = (&source[parent].matrix3, &played.matrix3);
        let turn =
            across(a.x_axis, b.x_axis) + across(a.y_axis, b.y_axis) + across(a.z_axis, b.z_axis);
        let at_parent = Twist {
            turn,
            shift: played.translation - source[parent].translation,
        };
        at_parent.moved(source[joint].translation - source[parent].translation)
    }

    /// Chooses a track's three fields, and adds what they leave to `error`.
    #[inline(always)]
    fn round(&mut self, index: usize, error: &mut Twist, mut dither: Option<&mut Pcg32>) {
        let Self {
            model,
            frame,
            lattice,
            result,
        } = self;
        let track = &model.tracks.list[index];
        let path = track.input.path;
        let targets = frame.targets[index];
        let is_absent =
            |component: usize| model.steps[component].is_none() && model.links[component].is_none();
        // The numbers that are not stored come first, so that the others can make up for them.
        for axis in (0..3).filter(|axis| is_absent(3 * index + axis)) {
            error.add(
                path,
                frame.effects[3 * index + axis] * f64::from(-targets[axis]),
            );
        }
        for axis in (0..3).filter(|axis| !is_absent(3 * index + axis)) {
            let component = 3 * index + axis;
            let mut number = model.links[component].map_or(0.0, |link| link.part(&result.numbers));
            if model.steps[component].is_some() {
                let step = model.step(component);
                let [outer, inner] = lattice.predictions[component];
                let wanted = f64::from(targets[axis])
                    - f64::from(number)
                    - frame.gains[component].dot(*error);
                // The division does not wait for the error, so it costs no time.
                let mut field = (wanted - f64::from((outer + inner) * step))
                    * f64::from(step * lattice.unit).recip();
                // A scale of zero has to land on the nearest value to snap.
                if let Some(random) = dither
                    .as_deref_mut()
                    .filter(|_| !track.is_zero(axis, targets[axis]))
                {
                    field += random.random_range(-0.5..0.5);
                }
                let field = nearest_field(field, lattice.widths[component]);
                number += (outer + (inner + field as f32 * lattice.unit)) * step;
                result.fields[component] = field;
            }
            result.numbers[index][axis] = number;
            error.add(
                path,
                frame.effects[component] * f64::from(number - targets[axis]),
            );
        }
    }
}
