//! All that is settled about a track set before its frames are rounded. Made by *tune*.

use posepack::Path;
use posepack::format::{LANES, linked, snapped, step};

use super::context::SetContext;
use crate::data::resampled::ResampledSet;

/// A set's channels, and how their errors are weighed. The stages after *tune* only read it.
#[derive(Clone)]
pub(crate) struct TunedSet<'a> {
    pub(crate) context: &'a SetContext<'a>,
    pub(crate) resampled: &'a ResampledSet<'a>,
    /// For each component: the code of its step, or `None` if it has no channel of its own.
    pub(crate) step_codes: Vec<Option<u8>>,
    /// For each component: the earlier one that it is partly a multiple of.
    pub(crate) links: Vec<Option<Link>>,
    /// For each section: the component of each channel. Every eight channels make a bundle.
    pub(crate) channels: Vec<Vec<usize>>,
    /// For each joint: how much its squared error counts when a child makes up for its parent.
    pub(crate) weights: Vec<f64>,
    /// For each component: what it costs to take on a parent's noise, which widens narrow rows.
    pub(crate) noise_costs: Vec<f64>,
    /// For each joint: the joints whose rounding depends on its own. They are its children, and
    /// those that link to it.
    pub(crate) dependents: Vec<Vec<usize>>,
}

/// A multiple of another component, which has a channel and no link of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) other: usize,
    /// As the file stores it.
    pub(crate) factor: i16,
}

impl Link {
    /// What the link adds, given the value of the other component.
    #[inline(always)]
    pub(crate) fn times(self, other: f32) -> f32 {
        linked(0.0, other, self.factor)
    }

    /// What the link adds, given the numbers of all tracks.
    #[inline(always)]
    pub(crate) fn part_of(self, numbers: &[[f32; 3]]) -> f32 {
        self.times(numbers.as_flattened()[self.other])
    }
}

impl<'a> TunedSet<'a> {
    /// Where tuning starts: every component has a channel, and every joint is weighed by its
    /// allowance alone.
    pub(crate) fn untuned(context: &'a SetContext<'a>, resampled: &'a ResampledSet<'a>) -> Self {
        let mut dependents = vec![Vec::new(); context.joint_count()];
        for joint in context.relevant_joints() {
            if let Some(parent) = context.body.parents[joint] {
                dependents[parent].push(joint);
            }
        }
        let count = resampled.component_count();
        Self {
            context,
            resampled,
            step_codes: vec![Some(0); count],
            links: vec![None; count],
            channels: Vec::new(),
            weights: context
                .strictness
                .iter()
                .map(|strictness| strictness * strictness)
                .collect(),
            noise_costs: vec![0.0; count],
            dependents,
        }
    }

    pub(crate) fn add_link(&mut self, component: usize, link: Link) {
        self.links[component] = Some(link);
        let joint = self.resampled.joint_of(component);
        let other_joint = self.resampled.joint_of(link.other);
        if joint != other_joint && !self.dependents[other_joint].contains(&joint) {
            self.dependents[other_joint].push(joint);
        }
    }

    #[inline(always)]
    pub(crate) fn component_count(&self) -> usize {
        self.step_codes.len()
    }

    #[inline(always)]
    pub(crate) fn has_channel(&self, component: usize) -> bool {
        self.step_codes[component].is_some()
    }

    /// The link of a component that has no channel, and so is nothing but a multiple of another.
    pub(crate) fn pure_link(&self, component: usize) -> Option<Link> {
        if self.has_channel(component) {
            None
        } else {
            self.links[component]
        }
    }

    /// A component's step, or zero if it has no channel.
    #[inline(always)]
    pub(crate) fn step(&self, component: usize) -> f32 {
        self.step_codes[component].map_or(0.0, step)
    }

    /// The components of each bundle, in all sections.
    pub(crate) fn bundles(&self) -> impl Iterator<Item = &[usize]> {
        self.channels
            .iter()
            .flat_map(|channels| channels.chunks(LANES))
    }

    /// Turns the value of each component's own channel into the component's number.
    pub(crate) fn apply_links(&self, numbers: &mut [[f32; 3]]) {
        for (component, link) in self.links.iter().enumerate() {
            if let Some(link) = link {
                numbers[component / 3][component % 3] += link.part_of(numbers);
            }
        }
    }

    /// A track's numbers at a frame, as the runtime holds them before it interpolates.
    #[inline(always)]
    pub(crate) fn decode(&self, index: usize, frame: usize, numbers: [f32; 3]) -> [f32; 4] {
        let track = &self.resampled.tracks[index];
        if track.source.path == Path::Rotation {
            return self.resampled.quaternion(track, frame, numbers);
        }
        let snap = |axis: usize| {
            snapped(
                track.base[axis] + numbers[axis],
                self.step(3 * index + axis),
            )
        };
        let [x, y, z] = if track.snaps {
            [0, 1, 2].map(snap)
        } else {
            numbers
        };
        [x, y, z, 0.0]
    }
}
