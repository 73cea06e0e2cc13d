//! When each track of some clips has its keys. A pack does not hold that, since it stores a constant
//! track without times, and others on shared frames.

use std::collections::HashMap;

use posepack_source::{Mode, Property, Source};
use serde::{Deserialize, Serialize};

/// The key times of the clips that went into a pack.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct KeyTimes {
    /// Each distinct list of times.
    pub(super) timelines: Vec<Vec<f32>>,
    /// The channels of each clip.
    pub(super) clips: Vec<Vec<TimedChannel>>,
}

/// One property of one node. All the morph weights of a node count as one.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct TimedChannel {
    pub(super) target: TargetCode,
    /// An index into the timelines.
    pub(super) timeline: usize,
    /// Zero for steps, one for straight lines, and two for a spline.
    pub(super) curve: u8,
}

/// A node and one of its properties, as the one number that the extension has for them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct TargetCode(u64);

/// The properties of a node that can be animated.
const PROPERTIES: u64 = 4;

impl TargetCode {
    pub(super) fn new(node: usize, property: Property) -> Self {
        let path = match property {
            Property::Rotation => 0,
            Property::Translation => 1,
            Property::Scale => 2,
            _ => 3,
        };
        Self((node as u64).saturating_mul(PROPERTIES) | path)
    }
}

impl KeyTimes {
    /// Those of a source as it is compressed, after all edits.
    pub fn of(source: &Source) -> Self {
        let mut timelines = Timelines::default();
        let mut clips = Vec::new();
        for clip in source.clips() {
            let mut channels = Vec::new();
            for track in clip.tracks() {
                let node = source.skeleton().node(track.joint()) as usize;
                channels.push(TimedChannel {
                    target: TargetCode::new(node, track.property()),
                    timeline: timelines.index_of(track.times()),
                    curve: match track.mode() {
                        Mode::Step => 0,
                        Mode::Linear => 1,
                        _ => 2,
                    },
                });
            }
            // A node's weights have one track each, and the first stands for them all.
            channels.sort_by_key(|channel| channel.target.0);
            channels.dedup_by_key(|channel| channel.target);
            clips.push(channels);
        }
        Self {
            timelines: timelines.distinct,
            clips,
        }
    }
}

/// Gives equal lists of times one index.
#[derive(Default)]
struct Timelines {
    distinct: Vec<Vec<f32>>,
    /// Most tracks share one list in memory, which then need not be hashed again.
    by_address: HashMap<*const [f32], usize>,
    by_bits: HashMap<Vec<u32>, usize>,
}

impl Timelines {
    fn index_of(&mut self, times: &[f32]) -> usize {
        let address = std::ptr::from_ref(times);
        if let Some(&index) = self.by_address.get(&address) {
            return index;
        }
        let bits = times.iter().map(|time| time.to_bits()).collect();
        let index = *self.by_bits.entry(bits).or_insert(self.distinct.len());
        if index == self.distinct.len() {
            self.distinct.push(times.to_vec());
        }
        self.by_address.insert(address, index);
        index
    }
}
