//! Quantizing one frame: rounding from the root down, and backing up a joint or two wherever the bound is missed.

use glam::{DAffine3, DVec3};
use posepack::Path;
use posepack::format::{MAX_WIDTH, step, tap_sum};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use super::Grid;
use super::feedback::{Frame, Twist};
use super::rows::field_range;
use super::stage::{Checks, Miss, place};

/// A frame stays a little inside the bound, to leave room for the moments next to it.
const FRAME_LIMIT: f64 = 0.997;
/// After each so many misses at a joint, the search may back up one joint further.
const PATIENCE: u32 = 4;
/// A joint that misses this often will hardly come right at this scale.
const MOST_MISSES: u32 = 32;

/// The values that each component of a frame can take.
#[derive(Clone)]
pub(super) struct Lattice {
    /// Each component's five stored values, with zero for the one that this frame adds.
    pub(super) taps: Vec<[f32; 5]>,
    pub(super) weights: [f32; 5],
    /// Which of the five this frame adds.
    pub(super) own: usize,
    /// The bits that each component's field may take.
    pub(super) widths: Vec<u8>,
}

/// A quantized frame.
#[derive(Clone)]
pub(super) struct Quantized {
    /// For each component.
    pub(super) fields: Vec<i32>,
    /// For each mover.
    pub(super) decoded: Vec<[f32; 4]>,
}

/// An interval beside a frame, and the decoded values at its other end.
pub(super) struct Neighbour<'a> {
    pub(super) checks: &'a Checks<'a>,
    pub(super) decoded: &'a [[f32; 4]],
    pub(super) is_before: bool,
}

/// The state of one pass over a frame's joints.
struct Walk<'a> {
    grid: &'a Grid<'a>,
    frame: &'a Frame<'a>,
    lattice: &'a Lattice,
    scene: Vec<DAffine3>,
    result: Quantized,
    /// The joints that keep the fields that they have.
    kept: Vec<bool>,
    random: Pcg32,
}

impl Lattice {
    /// Whole multiples of each step times `scale`, as an anchor has.
    pub(super) fn plain(components: usize, scale: f32) -> Self {
        let widths = vec![MAX_WIDTH; components];
        Self { taps: vec![[0.0; 5]; components], weights: [scale, 0.0, 0.0, 0.0, 0.0], own: 0, widths }
    }
}

impl Grid<'_> {
    /// Rounds a frame once, and gives each joint's error in precisions.
    pub(super) fn round_once(&self, frame: &Frame<'_>, lattice: &Lattice) -> Vec<f64> {
        let mut walk = Walk::new(self, frame, lattice);
        (0..self.by_joint.len()).map(|joint| walk.visit(joint, false)).collect()
    }

    /// Looks for fields that hold the bound at the frame and in the intervals beside it, for about `effort` passes.
    ///
    /// Of an `earlier` result, only the joints that no longer fit the lattice, and those below them, are rounded again.
    pub(super) fn search(
        &self,
        frame: &Frame<'_>,
        lattice: &Lattice,
        neighbours: &[Neighbour<'_>],
        effort: usize,
        earlier: Option<&Quantized>,
    ) -> Option<Quantized> {
        let (mut walk, joints) = (Walk::new(self, frame, lattice), self.by_joint.len());
        if let Some(earlier) = earlier {
            walk.start_from(earlier);
        }

        let mut limits = vec![FRAME_LIMIT; joints];
        let (mut joint, mut dither, mut budget, mut misses) = (0, false, effort * (joints + 16), vec![0; joints]);
        loop {
            let missed = if joint < joints {
                let ratio = walk.visit(joint, std::mem::take(&mut dither));
                if ratio <= limits[joint] {
                    joint += 1;
                    continue;
                }
                joint
            } else {
                let Err((missed, ratio)) = self.check_neighbours(neighbours, &walk.result.decoded) else {
                    return Some(walk.result);
                };
                budget = budget.checked_sub(joints)?;
                limits[missed] = walk.ratio(missed).max(0.5) * (0.95 / ratio).max(0.5);
                missed
            };
            misses[missed] += 1;
            if misses[missed] > MOST_MISSES {
                return None;
            }
            let restart = walk.culprit(missed, misses[missed])?;
            budget = budget.checked_sub(joint + 1 - restart)?;
            (joint, dither) = (restart, true);
        }
    }

    pub(super) fn check_neighbours(&self, neighbours: &[Neighbour<'_>], decoded: &[[f32; 4]]) -> Result<(), Miss> {
        neighbours.iter().try_for_each(|side| match side.is_before {
            true => self.check(side.checks, side.decoded, decoded),
            false => self.check(side.checks, decoded, side.decoded),
        })
    }
}

/// The small turn that takes a joint's true axes to its played ones.
#[inline]
fn turn_between(source: &DAffine3, played: &DAffine3) -> DVec3 {
    let part = |a: DVec3, b: DVec3| a.cross(b) / (2.0 * a.length_squared()).max(1e-60);
    let (a, b) = (&source.matrix3, &played.matrix3);
    part(a.x_axis, b.x_axis) + part(a.y_axis, b.y_axis) + part(a.z_axis, b.z_axis)
}

impl<'a> Walk<'a> {
    fn new(grid: &'a Grid<'a>, frame: &'a Frame<'a>, lattice: &'a Lattice) -> Self {
        let result = Quantized { fields: vec![0; grid.steps.len()], decoded: vec![[0.0; 4]; grid.movers.len()] };
        let random = Pcg32::seed_from_u64(frame.index as u64);
        Self {
            grid,
            frame,
            lattice,
            scene: vec![DAffine3::IDENTITY; grid.by_joint.len()],
            result,
            kept: vec![false; grid.by_joint.len()],
            random,
        }
    }

    fn start_from(&mut self, earlier: &Quantized) {
        self.result.clone_from(earlier);
        for (kept, movers) in self.kept.iter_mut().zip(&self.grid.by_joint) {
            *kept = (3 * movers.start..3 * movers.end).all(|component| {
                let (least, greatest) = field_range(self.lattice.widths[component]);
                (least..=greatest).contains(&earlier.fields[component])
            });
        }
    }

    /// Rounds a joint's components, to either neighbour if `dither`, places it, and returns its error in precisions.
    fn visit(&mut self, joint: usize, dither: bool) -> f64 {
        let (grid, frame) = (self.grid, self.frame);
        let (parent, source, mut local) = (grid.problem.parents[joint], &frame.moment.scene, frame.moment.fixed[joint]);
        let movers = grid.by_joint[joint].clone();
        self.kept[joint] &= !dither && parent.is_none_or(|parent| self.kept[parent]);
        if self.kept[joint] {
            movers.for_each(|mover| grid.movers[mover].apply(self.result.decoded[mover], &mut local));
        } else if !movers.is_empty() {
            let mut error = parent.map_or(Twist::default(), |parent| {
                let turn = turn_between(&source[parent], &self.scene[parent]);
                let shift = self.scene[parent].translation - source[parent].translation;
                Twist { turn, shift: shift + turn.cross(source[joint].translation - source[parent].translation) }
            });
            for mover in movers {
                let numbers = self.round(mover, &mut error, dither);
                self.result.decoded[mover] = grid.decode(&grid.movers[mover], frame.index, numbers);
                grid.movers[mover].apply(self.result.decoded[mover], &mut local);
            }
        }
        self.scene[joint] = place(parent.map(|parent| &self.scene[parent]), &local);
        self.ratio(joint)
    }

    /// Chooses a mover's three fields, adds what they leave to `error`, and returns the numbers that they decode to.
    #[inline(always)]
    fn round(&mut self, mover: usize, error: &mut Twist, dither: bool) -> [f32; 3] {
        let (grid, frame, lattice, mut numbers) = (self.grid, self.frame, self.lattice, [0.0; 3]);
        let (path, targets) = (grid.movers[mover].input.path, grid.movers[mover].targets[frame.index]);
        let add = |error: &mut Twist, axis: usize, amount: f32| match path {
            Path::Rotation => error.turn += frame.effects[3 * mover + axis] * f64::from(amount),
            Path::Translation => error.shift += frame.effects[3 * mover + axis] * f64::from(amount),
            Path::Scale => {}
        };
        // Components without a channel come first, so that the others can make up for them.
        (0..3).filter(|axis| grid.steps[3 * mover + axis].is_none()).for_each(|axis| add(error, axis, -targets[axis]));
        for axis in 0..3 {
            let component = 3 * mover + axis;
            let Some(step) = grid.steps[component].map(step) else { continue };
            let (gain, mut taps) = (frame.gains[component], lattice.taps[component]);
            let wanted = f64::from(targets[axis]) - gain.turn.dot(error.turn) - gain.shift.dot(error.shift);
            let mut field = (wanted - f64::from(tap_sum(taps, lattice.weights, step)))
                / f64::from(step * lattice.weights[lattice.own]);
            if dither {
                field += self.random.random_range(-0.5..0.5);
            }
            let (least, greatest) = field_range(lattice.widths[component]);
            let field = ((field + 0.5f64.copysign(field)) as i32).clamp(least, greatest);
            taps[lattice.own] = field as f32;
            numbers[axis] = tap_sum(taps, lattice.weights, step);
            self.result.fields[component] = field;
            add(error, axis, numbers[axis] - targets[axis]);
        }
        numbers
    }

    #[inline]
    fn ratio(&self, joint: usize) -> f64 {
        self.grid.problem.ratio(joint, &self.frame.moment.scene[joint], &self.scene[joint])
    }

    /// The moving joint at or above `missed` to round again: a near one at first, and further up as misses mount.
    fn culprit(&mut self, missed: usize, misses: u32) -> Option<usize> {
        let grid = self.grid;
        let moving = std::iter::successors(Some(missed), |&joint| grid.problem.parents[joint])
            .filter(|&joint| !grid.by_joint[joint].is_empty());

        moving.take(1 + self.random.random_range(0..=misses / PATIENCE) as usize).last()
    }
}
