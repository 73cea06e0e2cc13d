//! A part of a skeleton, cut out with its clip and bound, so that work follows what a clip moves.

use std::collections::BTreeMap;

use crate::cut::Cut;
use crate::{Bound, Clip, Error, Measurement, Mesh, Metric, Skeleton};

/// Some joints and all their ancestors, as a skeleton of their own.
#[derive(Clone, Debug)]
pub struct Part<'a> {
    /// Its joints and weights.
    pub cut: Cut,
    /// The vertices of the whole skeleton. The part's metric counts the joints that the part leaves out as exact.
    pub mesh: Option<&'a Mesh>,
    whole: &'a Skeleton,
    bound: Bound,
}

impl<'a> Part<'a> {
    /// The joints that a clip moves, or that a track on one of `others` would.
    pub fn moving(
        whole: &'a Skeleton,
        clip: &Clip,
        bound: &Bound,
        others: impl Iterator<Item = usize>,
        mesh: Option<&'a Mesh>,
    ) -> Result<Self, Error> {
        let count = whole.joints().len();
        bound.check(count)?;
        clip.check_targets(whole)?;
        let animated = clip.tracks().iter().map(|track| track.joint());
        let mut joints = moved_joints(whole, animated.chain(others));
        if let Some(mesh) = mesh {
            // The weights of one joint may move vertices that hang from any other, so the part needs both.
            let mut is_needed = vec![false; count];
            for joint in joints.into_iter().chain(mesh.morphing_joints(whole)) {
                is_needed[joint] = true;
            }
            joints = with_ancestors(whole, is_needed);
        }
        let mut part = Self::new(whole, joints, clip, bound)?;
        part.mesh = mesh;
        Ok(part)
    }

    /// The joints that this part leaves out, at rest. `bound` is that of the whole skeleton.
    pub fn remainder(&self, bound: &Bound) -> Result<Self, Error> {
        let mut is_left_out = vec![true; self.whole.joints().len()];
        for &joint in &self.cut.joints {
            is_left_out[joint] = false;
        }
        let joints = with_ancestors(self.whole, is_left_out);
        let at_rest = Clip::new(self.cut.clip.name(), Vec::new());
        Self::new(self.whole, joints, &at_rest, bound)
    }

    fn new(
        whole: &'a Skeleton,
        joints: Vec<usize>,
        clip: &Clip,
        bound: &Bound,
    ) -> Result<Self, Error> {
        let cut = Cut::new(whole, joints, clip, clip.tracks().iter())?;
        let bound = Bound {
            joint_precision: renumbered(&bound.joint_precision, &cut),
            joint_shell: renumbered(&bound.joint_shell, &cut),
            ..*bound
        };
        Ok(Self {
            cut,
            mesh: None,
            whole,
            bound,
        })
    }

    /// The skeleton that it was cut from.
    pub fn whole(&self) -> &'a Skeleton {
        self.whole
    }

    /// The metric over its own joints.
    pub fn metric(&self) -> Result<Metric<'_>, Error> {
        let mut metric = Metric::new(&self.cut.skeleton, &self.cut.clip, &self.bound)?;
        metric.whole_joints.clone_from(&self.cut.joints);
        metric.whole_weights.clone_from(&self.cut.weights);
        Ok(metric)
    }

    /// A measurement of this part, with its joints numbered as in the whole skeleton.
    pub fn widened(&self, measurement: Measurement) -> Measurement {
        let mut whole = Measurement::of_joints(self.whole.joints().len());
        whole.by_time.clone_from(&measurement.by_time);
        whole.merge_part(measurement, &self.cut.joints);
        whole
    }
}

/// The settings of those joints that the cut includes, under the indices that the joints have in the cut.
fn renumbered<T: Copy>(by_joint: &BTreeMap<usize, T>, cut: &Cut) -> BTreeMap<usize, T> {
    let mut kept = BTreeMap::new();
    for (&joint, &setting) in by_joint {
        if let Some(index) = cut.index_of(joint) {
            kept.insert(index, setting);
        }
    }
    kept
}

/// The animated joints, all below them, and the ancestors that place them, in rising order.
pub(crate) fn moved_joints(
    skeleton: &Skeleton,
    animated: impl Iterator<Item = usize>,
) -> Vec<usize> {
    let mut is_moved = vec![false; skeleton.joints().len()];
    for joint in animated {
        is_moved[joint] = true;
    }
    for (index, joint) in skeleton.joints().iter().enumerate() {
        is_moved[index] |= joint.parent.is_some_and(|parent| is_moved[parent]);
    }
    with_ancestors(skeleton, is_moved)
}

/// The chosen joints and all their ancestors, in rising order.
pub(crate) fn with_ancestors(skeleton: &Skeleton, mut is_chosen: Vec<bool>) -> Vec<usize> {
    for (index, joint) in skeleton.joints().iter().enumerate().rev() {
        if let Some(parent) = joint.parent {
            is_chosen[parent] |= is_chosen[index];
        }
    }
    (0..is_chosen.len())
        .filter(|&joint| is_chosen[joint])
        .collect()
}
