//! Root motion: moving the character instead of its root joint.

use crate::format::interpolate;
use crate::lanes::{Lanes, conjugate, cross, dot3, each, multiply, normalize};
use crate::pose::axes;
use crate::{Clip, Interpolation, Skeleton, Transform};

/// A joint's motion in a clip, as motion of the whole character.
///
/// Moving the character by [`between`](Self::between), and drawing the pose after [`remove`](Self::remove), puts every
/// joint where the clip alone would. The joint's ancestors may turn, mirror and scale evenly, but must not move.
#[derive(Clone, Copy, Debug)]
pub struct RootMotion<'a> {
    /// Never looping: seams are counted here.
    clip: Clip<'a>,
    loops: bool,
    joint: usize,
    extract: Extract,
    space: RootSpace,
}

/// Where a joint starts in a clip, and the space that it moves in.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct RootSpace {
    start: Motion,
    /// The space of the joint's parent, in the scene.
    axes: [[f32; 3]; 3],
    /// Those axes at unit length.
    unit_axes: [[f32; 3]; 3],
    origin: [f32; 3],
    /// The scene's Y axis in that space.
    up: [f32; 3],
}

/// How much of a joint's motion counts as the character's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extract {
    /// All its translation and rotation: for a joint that exists to carry root motion.
    Full,
    /// Its translation across the ground and its turn about the scene's Y axis: for hips, which also bob and sway.
    Ground,
    /// Only its translation across the ground: for a character that the game steers. With `Ground`,
    /// each change of clip leaves the sway of the hips at that moment in the character's heading.
    Travel,
}

/// A rotation and then a translation, in the character's space and in scene units.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Motion {
    /// A unit quaternion: x, y, z, w.
    pub rotation: [f32; 4],
    /// The change of position.
    pub translation: [f32; 3],
}

impl<'a> RootMotion<'a> {
    /// The motion of `joint`, which carries on across seams if `clip` is looping. `None` if there is no such joint.
    pub fn new(
        skeleton: &Skeleton<'a>,
        clip: &Clip<'a>,
        joint: usize,
        extract: Extract,
    ) -> Option<Self> {
        if joint >= clip.rest.joints.len() {
            return None;
        }
        let space = RootSpace::of(skeleton, clip, joint);
        Some(Self::in_space(clip, joint, extract, space))
    }

    /// With the space that [`RootSpace::of`] gave for the same clip and joint.
    pub(crate) fn in_space(
        clip: &Clip<'a>,
        joint: usize,
        extract: Extract,
        space: RootSpace,
    ) -> Self {
        let mut held = *clip;
        held.loops = false;
        Self {
            clip: held,
            loops: clip.loops,
            joint,
            extract,
            space,
        }
    }

    /// How the character moves from one time to another, in its own space at `from`. Time may run backwards.
    ///
    /// Apply it with `placement = placement.then(motion)`.
    pub fn between(&self, from: f32, to: f32) -> Motion {
        let (_, within) = self.lap(to);
        self.up_to(from, to, &self.joint_at(within))
    }

    /// [`between`](Self::between), for a caller who has sampled the joint at `to` already.
    pub(crate) fn up_to(&self, from: f32, to: f32, joint_at_end: &Transform) -> Motion {
        let (from_lap, from) = self.lap(from);
        let (to_lap, _) = self.lap(to);
        let mut motion = self.so_far(from).inverse();
        if from_lap != to_lap {
            motion = motion.then(
                self.so_far(self.clip.duration())
                    .repeated(to_lap - from_lap),
            );
        }
        self.in_scene(motion.then(self.extracted(Motion::of(joint_at_end))))
    }

    /// Takes the motion out of a sampled pose, which leaves the joint moving in place. Do so before blending.
    pub fn remove(&self, pose: &mut [Transform]) {
        if let Some(joint) = pose.get_mut(self.joint) {
            let now = Motion::of(joint);
            let Motion {
                rotation,
                translation,
            } = if self.extract == Extract::Full {
                self.space.start
            } else {
                self.extracted(now).inverse().then(now)
            };
            *joint = Transform {
                rotation,
                translation,
                ..*joint
            };
        }
    }

    /// The laps completed at `time`, and the time within the present one.
    fn lap(&self, time: f32) -> (i64, f32) {
        let duration = self.clip.duration();
        if !(self.loops && duration > 0.0) || (0.0..duration).contains(&time) {
            return (0, time);
        }
        let within = self.clip.looping().local_time(time);
        let laps = if time.is_finite() {
            (f64::from(time) - f64::from(within)) / f64::from(duration)
        } else {
            0.0
        };
        (i64::from(libm::round(laps) as i32), within)
    }

    /// The motion since time zero, in the parent's space.
    fn so_far(&self, time: f32) -> Motion {
        self.extracted(Motion::of(&self.joint_at(time)))
    }

    fn joint_at(&self, time: f32) -> Transform {
        self.clip.sample_joint(time, self.joint).unwrap_or_default()
    }

    fn extracted(&self, now: Motion) -> Motion {
        let mut rotation = multiply(now.rotation, conjugate(self.space.start.rotation));
        let mut position = now.translation;
        if self.extract != Extract::Full {
            let [x, y, z, w] = rotation;
            let (twist, up) = (dot3([x, y, z], self.space.up), self.space.up);
            // Upside down, a joint has no heading.
            let has_heading = twist * twist + w * w > 1e-12;
            rotation = if has_heading && self.extract == Extract::Ground {
                normalize([up[0] * twist, up[1] * twist, up[2] * twist, w])
            } else {
                Motion::IDENTITY.rotation
            };
            position = add(
                position,
                up,
                -dot3(add(position, self.space.start.translation, -1.0), up),
            );
        }
        Motion {
            rotation,
            translation: add(
                position,
                rotate(rotation, self.space.start.translation),
                -1.0,
            ),
        }
    }

    fn in_scene(&self, motion: Motion) -> Motion {
        let (unit, [x, y, z, w]) = (self.space.unit_axes, motion.rotation);
        // In a mirror, a turn about the mirrored axis runs the other way.
        let hand = dot3(cross(unit[0], unit[1]), unit[2]);
        let [x, y, z] = transform(unit, [x, y, z]).map(|part| part.flip_by(hand));
        let rotation = if hand.abs() > 1e-6 {
            normalize([x, y, z, w])
        } else {
            Motion::IDENTITY.rotation
        };
        let pivot = add(self.space.origin, rotate(rotation, self.space.origin), -1.0);
        Motion {
            rotation,
            translation: add(transform(self.space.axes, motion.translation), pivot, 1.0),
        }
    }
}

impl RootSpace {
    pub(crate) fn of(skeleton: &Skeleton<'_>, clip: &Clip<'_>, joint: usize) -> Self {
        let at_start = |joint| clip.sample_joint(0.0, joint).unwrap_or_default();
        let mut space = [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
        let mut origin = [0.0; 3];
        for ancestor in
            core::iter::successors(skeleton.parent(joint), |&joint| skeleton.parent(joint))
        {
            let local = at_start(ancestor);
            let outer = axes(local.rotation, local.scale);
            space = space.map(|axis| transform(outer, axis));
            origin = add(transform(outer, origin), local.translation, 1.0);
        }
        Self {
            start: Motion::of(&at_start(joint)),
            axes: space,
            unit_axes: space.map(direction),
            origin,
            up: direction(space.map(|axis| axis[1])),
        }
    }
}

impl Motion {
    /// No motion.
    pub const IDENTITY: Self = Self {
        rotation: [0.0, 0.0, 0.0, 1.0],
        translation: [0.0; 3],
    };

    /// This motion followed by `next`, which is given in the space where this one ends.
    pub fn then(self, next: Self) -> Self {
        Self {
            rotation: normalize(multiply(self.rotation, next.rotation)),
            translation: add(
                self.translation,
                rotate(self.rotation, next.translation),
                1.0,
            ),
        }
    }

    /// The motion during a cross-fade: this one at weight 0, and `other` at 1.
    pub fn mix(self, other: Self, weight: f32) -> Self {
        let weight = if weight > 0.0 { weight.min(1.0) } else { 0.0 };
        Self {
            rotation: normalize(interpolate(
                Interpolation::Nlerp,
                self.rotation,
                other.rotation,
                weight,
            )),
            translation: add(
                self.translation,
                add(other.translation, self.translation, -1.0),
                weight,
            ),
        }
    }

    /// The motion that undoes this one.
    pub fn inverse(self) -> Self {
        let rotation = conjugate(self.rotation);
        Self {
            rotation,
            translation: rotate(rotation, self.translation.map(|part| -part)),
        }
    }

    fn of(transform: &Transform) -> Self {
        Self {
            rotation: transform.rotation,
            translation: transform.translation,
        }
    }

    fn repeated(self, times: i64) -> Self {
        let (mut total, mut power, mut left) = (
            Self::IDENTITY,
            if times < 0 { self.inverse() } else { self },
            times.abs(),
        );
        while left > 0 {
            if left % 2 == 1 {
                total = total.then(power);
            }
            (power, left) = (power.then(power), left / 2);
        }
        total
    }
}

/// `a + b * times`.
fn add(a: [f32; 3], b: [f32; 3], times: f32) -> [f32; 3] {
    each!(i in 3 => a[i] + b[i] * times)
}

fn transform(axes: [[f32; 3]; 3], v: [f32; 3]) -> [f32; 3] {
    each!(row in 3 => dot3(axes.map(|axis| axis[row]), v))
}

fn rotate([x, y, z, w]: [f32; 4], v: [f32; 3]) -> [f32; 3] {
    let twice = cross([x, y, z], v).map(|part| part + part);
    add(add(v, twice, w), cross([x, y, z], twice), 1.0)
}

/// `v` at unit length, or zero if it has no direction.
fn direction(v: [f32; 3]) -> [f32; 3] {
    let length = dot3(v, v).root();
    if length.is_normal() {
        v.map(|part| part / length)
    } else {
        [0.0; 3]
    }
}
