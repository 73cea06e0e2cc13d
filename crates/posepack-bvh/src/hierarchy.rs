//! The first part of a file: the joints, and the channels that each has in a row of numbers.

use posepack_source::glam::DVec3;
use posepack_source::{Joint, Property, Skeleton, Transform, limits};

use crate::error::Error;
use crate::words::{Words, shown};

/// A skeleton, and the meaning of the numbers that move it.
pub(crate) struct Hierarchy {
    pub(crate) skeleton: Skeleton,
    /// For each number of a row, in their order.
    pub(crate) channels: Vec<Channel>,
    /// The `End Site`s, which are no joints: each one's joint, and its offset from that joint.
    pub(crate) tips: Vec<(usize, DVec3)>,
}

/// What one number of a row sets.
#[derive(Clone, Copy)]
pub(crate) struct Channel {
    pub(crate) joint: usize,
    pub(crate) property: Property,
    /// 0, 1 or 2 for x, y or z.
    pub(crate) axis: usize,
}

/// A hierarchy that is being read.
#[derive(Default)]
struct Reader {
    joints: Vec<Joint>,
    channels: Vec<Channel>,
    tips: Vec<(usize, DVec3)>,
    /// The joints whose closing brace is still to come. With recursion in place of this list, a
    /// deep skeleton would overflow the stack.
    open: Vec<usize>,
}

impl Hierarchy {
    /// Reads up to and including the word `MOTION`.
    pub(crate) fn read(words: &mut Words<'_>) -> Result<Self, Error> {
        if words.clone().row().is_some_and(is_lfs_pointer) {
            let cause = "it is a Git LFS pointer, and not the file itself; run `git lfs pull`";
            return Err(Error::of_file(cause));
        }
        if !words.accept("HIERARCHY") {
            return Err(words.unexpected("\"HIERARCHY\", with which a BVH file starts"));
        }
        let mut reader = Reader::default();
        words.expect("ROOT")?;
        reader.read_tree(words)?;
        while !words.accept("MOTION") {
            // Some programs repeat the heading before each further root.
            words.accept("HIERARCHY");
            if !words.accept("ROOT") {
                return Err(words.unexpected("\"MOTION\" or another \"ROOT\""));
            }
            reader.read_tree(words)?;
        }
        Ok(Self {
            skeleton: Skeleton::new(reader.joints).map_err(Error::of_file)?,
            channels: reader.channels,
            tips: reader.tips,
        })
    }
}

impl Reader {
    /// Reads a root and all that hangs from it.
    fn read_tree(&mut self, words: &mut Words<'_>) -> Result<(), Error> {
        self.open_joint(words)?;
        while let Some(&joint) = self.open.last() {
            if words.accept("}") {
                self.open.pop();
            } else if words.accept("JOINT") {
                self.open_joint(words)?;
            } else if words.accept("CHANNELS") {
                self.read_channels(words, joint)?;
            } else if words.accept("End") || words.accept("EndSite") {
                self.tips.push((joint, read_head(words)?.1));
                words.expect("}")?;
            } else {
                let name = shown(&self.joints[joint].name);
                let expected = format!("\"JOINT\", \"End Site\" or the \"}}\" of joint {name}");
                return Err(words.unexpected(&expected));
            }
        }
        Ok(())
    }

    fn open_joint(&mut self, words: &mut Words<'_>) -> Result<(), Error> {
        if self.joints.len() == limits::JOINTS {
            return Err(words.error(format!("the joints exceed the limit of {}", limits::JOINTS)));
        }
        let (name, offset) = read_head(words)?;
        let parent = self.open.last().copied();
        self.open.push(self.joints.len());
        self.joints.push(Joint::new(
            name,
            parent,
            Transform::from_translation(offset),
        ));
        Ok(())
    }

    fn read_channels(&mut self, words: &mut Words<'_>, joint: usize) -> Result<(), Error> {
        let count = words.count("channels")?;
        for index in 1..=count {
            let word = words.word();
            let Some((axis, property)) = parse_channel(word) else {
                return Err(words.error(format!(
                    "channel {index} of {count} is {}, but must be X, Y or Z, followed by \
                     position, rotation or scale",
                    shown(word)
                )));
            };
            self.channels.push(Channel {
                joint,
                property,
                axis,
            });
        }
        Ok(())
    }
}

/// Reads what joints and end sites both start with: a name, a brace and an offset.
fn read_head<'a>(words: &mut Words<'a>) -> Result<(&'a str, DVec3), Error> {
    let name = words.name();
    words.expect("{")?;
    words.expect("OFFSET")?;
    let offset = DVec3::new(words.number()?, words.number()?, words.number()?);
    Ok((name, offset))
}

/// The axis and the property of a word such as `Xrotation`.
fn parse_channel(word: &str) -> Option<(usize, Property)> {
    let word = word.to_ascii_lowercase();
    let (axis, property) = word.split_at_checked(1)?;
    let property = match property {
        "position" => Property::Translation,
        "rotation" => Property::Rotation,
        "scale" => Property::Scale,
        _ => return None,
    };
    Some(("xyz".find(axis)?, property))
}

fn is_lfs_pointer(first_line: &str) -> bool {
    first_line.starts_with("version https://git-lfs")
}
