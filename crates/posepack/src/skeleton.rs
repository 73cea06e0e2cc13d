//! A pack's joints and morph weights.

use core::ops::Range;

use crate::format::chunks::Chunks;
use crate::format::reader::{Span, f32_at, u16_at, u32_at};
use crate::format::table::Names;
use crate::format::validate::is_moderate;
use crate::format::{NO_PARENT, chunk};
use crate::rest::Rest;
use crate::{Backend, Error, Matrix, Transform};

/// The joints of a [`Pack`](crate::Pack), parents first, and their morph weights.
#[derive(Clone, Copy)]
pub struct Skeleton<'a> {
    /// Each joint's parent and node.
    joints: &'a [[u8; 6]],
    pub(crate) rest: Rest<'a>,
    names: Names<'a>,
    /// Each morphed joint, and where its weights end.
    morphs: &'a [[u8; 4]],
    morph_names: Names<'a>,
    pub(crate) backend: Backend,
}

fn records<const N: usize>(span: Span<'_>) -> Option<&[[u8; N]]> {
    let (records, rest) = span.onward[..span.len].as_chunks();
    rest.is_empty().then_some(records)
}

fn increasing<const N: usize>(records: &[[u8; N]], offset: usize, limit: usize) -> bool {
    records
        .iter()
        .map(|record| u16_at(record, offset))
        .chain([limit])
        .is_sorted_by(|a, b| a < b)
}

impl<'a> Skeleton<'a> {
    pub(crate) fn read(chunks: Chunks<'a>) -> Result<Self, Error> {
        let joints = chunks.parse(chunk::JOINTS, "the joint hierarchy", |span| {
            let joints = records(span).filter(|joints| joints.len() < NO_PARENT.into())?;
            let ordered = |(index, joint): (usize, &[u8; 6])| {
                u16_at(joint, 0) < index || joint[..2] == [255; 2]
            };
            joints.iter().enumerate().all(ordered).then_some(joints)
        })?;
        let rest = chunks.parse(chunk::REST, "the rest pose", |span| {
            let sound = |bytes: &[u8; 40]| {
                let numbers: [f32; 10] = bytemuck::cast(*bytes);
                let square: f32 = numbers[..4].iter().map(|x| x * x).sum();
                numbers.into_iter().all(is_moderate) && (square - 1.0).abs() < 1e-4
            };
            records(span).filter(|rest| rest.len() == joints.len() && rest.iter().all(sound))
        })?;
        let morphs = chunks.parse(chunk::MORPHS, "the list of morphed joints", |span| {
            records(span).filter(|morphs| {
                increasing(morphs, 0, joints.len()) && increasing(morphs, 2, usize::MAX)
            })
        })?;
        let weight_count = morphs.last().map_or(0, |morph| u16_at(morph, 2));
        let weights = chunks.parse(chunk::MORPH_REST, "the rest weights", |span| {
            records(span).filter(|all| {
                increasing(all, 0, weight_count) && all.iter().all(|w| is_moderate(f32_at(w, 2)))
            })
        })?;
        Ok(Self {
            joints,
            rest: Rest {
                joints: rest,
                weights,
                weight_count,
            },
            names: chunks.parse(chunk::JOINT_NAMES, "the table of joint names", |span| {
                Names::new(span).filter(|names| names.len() == joints.len())
            })?,
            morphs,
            morph_names: chunks.parse(chunk::MORPH_NAMES, "the table of weight names", |span| {
                Names::new(span).filter(|names| [0, weight_count].contains(&names.len()))
            })?,
            backend: Backend::best(),
        })
    }

    /// How many joints it has, which is the length of a pose.
    pub fn joint_count(&self) -> usize {
        self.joints.len()
    }

    /// A joint's name, or `None` if there is no such joint.
    pub fn name(&self, joint: usize) -> Option<&'a str> {
        self.names.get(joint)
    }

    /// The first joint of this name.
    pub fn find_joint(&self, name: &str) -> Option<usize> {
        self.names.find(name)
    }

    /// A joint's parent, which has a lower index. `None` for a root, or if there is no such joint.
    #[inline]
    pub fn parent(&self, joint: usize) -> Option<usize> {
        Some(u16_at(self.joints.get(joint)?, 0)).filter(|&parent| parent != NO_PARENT.into())
    }

    /// The index of the glTF node that a joint came from, or `None` if there is no such joint.
    pub fn node(&self, joint: usize) -> Option<u32> {
        Some(u32_at(self.joints.get(joint)?, 2))
    }

    /// The joint that came from a glTF node, such as one of a skin's joints.
    pub fn find_node(&self, node: u32) -> Option<usize> {
        self.joints
            .iter()
            .position(|joint| u32_at(joint, 2) == node)
    }

    /// Writes the rest pose.
    pub fn rest_pose(&self, pose: &mut [Transform]) {
        self.rest.write_joints(pose);
    }

    /// How many morph weights all the joints have together.
    pub fn weight_count(&self) -> usize {
        self.rest.weight_count
    }

    /// Where a joint's morph weights lie among all of them. Empty if it has none.
    pub fn weight_range(&self, joint: usize) -> Range<usize> {
        let end_before = |index: usize| {
            index
                .checked_sub(1)
                .map_or(0, |before| u16_at(&self.morphs[before], 2))
        };
        let found = self
            .morphs
            .binary_search_by_key(&joint, |morph| u16_at(morph, 0));
        found.map_or(0..0, |index| end_before(index)..end_before(index + 1))
    }

    /// Each joint that has morph weights, with its [`weight_range`](Self::weight_range).
    pub(crate) fn morphed_joints(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let mut start = 0;
        self.morphs.iter().map(move |morph| {
            let range = start..u16_at(morph, 2);
            start = range.end;
            (u16_at(morph, 0), range)
        })
    }

    /// The name of a weight's morph target, if it has one.
    pub fn weight_name(&self, weight: usize) -> Option<&'a str> {
        self.morph_names.get(weight).filter(|name| !name.is_empty())
    }

    /// Writes the morph weights that hold when nothing animates them.
    pub fn rest_weights(&self, weights: &mut [f32]) {
        self.rest.write_weights(0..self.rest.weight_count, weights);
    }

    /// Writes each joint's matrix in scene space, shear included.
    pub fn to_scene(&self, pose: &[Transform], matrices: &mut [Matrix]) {
        crate::pose::to_scene(self.backend, self.joints, pose, matrices);
    }
}

impl core::fmt::Debug for Skeleton<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Skeleton")
            .field("joints", &self.joint_count())
            .field("weights", &self.weight_count())
            .finish()
    }
}
