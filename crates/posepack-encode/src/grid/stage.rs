//! The source around a frame, and the exact check of what the runtime would play between two frames.

use std::borrow::Cow;

use glam::{DAffine3, DMat3, DQuat, DVec3};
use posepack::format::{fraction, interpolate};
use posepack::{Interpolation, Path, Transform};

use super::Grid;

/// Checks leave this sliver of the bound to the runtime, which may take a time on a frame from either side of it.
const LIMIT: f64 = 0.999;

/// One moment of the clip.
pub(super) struct Moment<'a> {
    /// Where the source puts each joint.
    pub(super) scene: Cow<'a, [DAffine3]>,
    /// What the runtime has before it applies the grid.
    pub(super) fixed: Vec<Transform>,
}

/// The moments at which one interval is checked, with their fraction of it.
pub(super) struct Checks<'a>(Vec<(f32, Moment<'a>)>);

/// A joint that is outside the bound, and its error in precisions.
pub(super) type Miss = (usize, f64);

/// A joint's matrix in the scene.
#[inline]
pub(super) fn place(parent: Option<&DAffine3>, local: &Transform) -> DAffine3 {
    // Dividing by the squared length stands in for normalizing the quaternion.
    let q = DQuat::from_array(local.rotation.map(f64::from));
    let (v, two) = (q.xyz(), 2.0 / q.length_squared());
    let (x, y, z, w) = (v * (v.x * two), v * (v.y * two), v * (v.z * two), v * (q.w * two));
    let axes = DMat3::from_cols(
        DVec3::new(1.0 - (y.y + z.z), x.y + w.z, x.z - w.y) * f64::from(local.scale[0]),
        DVec3::new(x.y - w.z, 1.0 - (x.x + z.z), y.z + w.x) * f64::from(local.scale[1]),
        DVec3::new(x.z + w.y, y.z - w.x, 1.0 - (x.x + y.y)) * f64::from(local.scale[2]),
    );
    let local = DAffine3 { matrix3: axes, translation: local.translation.map(f64::from).into() };
    parent.map_or(local, |parent| *parent * local)
}

impl<'a> Grid<'a> {
    pub(super) fn moment(&self, time: f32) -> Moment<'a> {
        let mut fixed = vec![Transform::IDENTITY; self.by_joint.len()];
        self.fixed.sample(time, &mut fixed);
        Moment { scene: self.problem.scene(time), fixed }
    }

    /// The checks between `frame` and the next. The first and last interval also take those beyond the grid's ends.
    pub(super) fn checks(&self, frame: usize) -> Checks<'a> {
        let (all, start, end) = (self.problem.metric.times(), self.times[frame], self.times[frame + 1]);
        let from = if frame == 0 { 0 } else { all.partition_point(|&time| time < start) };
        let to = if frame + 2 == self.times.len() { all.len() } else { all.partition_point(|&time| time < end) };
        let mut times: Vec<f32> = all[from..to].iter().copied().filter(|&time| time != start && time != end).collect();
        // A frame that the source lacks needs quarter points of its own. Nlerp's error swings out and back twice in
        // each interval, and would peak well above the bound between those.
        let is_nlerp = self.problem.interpolation == Interpolation::Nlerp;
        if is_nlerp || times.iter().filter(|&&time| start < time && time < end).count() < 3 {
            let points: u8 = if is_nlerp { 12 } else { 4 };
            times.extend((1..points).map(|point| start + (end - start) * f32::from(point) / f32::from(points)));
            times.sort_by(f32::total_cmp);
            times.dedup();
        }
        Checks(times.into_iter().map(|time| (fraction(time, start, end), self.moment(time))).collect())
    }

    /// Plays an interval from each mover's decoded values at its ends, and finds the first joint outside the bound.
    pub(super) fn check(&self, checks: &Checks<'_>, from: &[[f32; 4]], to: &[[f32; 4]]) -> Result<(), Miss> {
        let mut scene = Vec::with_capacity(self.by_joint.len());
        for (u, moment) in &checks.0 {
            scene.clear();
            for (joint, movers) in self.by_joint.iter().enumerate() {
                let mut local = moment.fixed[joint];
                for index in movers.clone() {
                    let (mover, a, b) = (&self.movers[index], from[index], to[index]);
                    let value = match mover.input.path {
                        Path::Rotation => interpolate(self.problem.interpolation, a, b, *u),
                        _ => [0, 1, 2, 3].map(|c| a[c] + (b[c] - a[c]) * u),
                    };
                    mover.apply(value, &mut local);
                }
                let placed = place(self.problem.parents[joint].map(|parent| &scene[parent]), &local);
                let ratio = self.problem.ratio(joint, &moment.scene[joint], &placed);
                if ratio > LIMIT {
                    return Err((joint, ratio));
                }
                scene.push(placed);
            }
        }
        Ok(())
    }
}

impl<'a> Checks<'a> {
    /// One check, at the start of an interval.
    pub(super) fn at(moment: Moment<'a>) -> Self {
        Self(vec![(0.0, moment)])
    }
}
