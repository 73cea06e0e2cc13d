//! All that is settled about a layer before its frames are rounded.

use posepack::Path;
use posepack::format::{LANES, linked, snapped, step};

use crate::data::encoded::Style;
use crate::resample::tracks::Tracks;
use crate::rounding::context::Stage;

/// A layer's channels, and how their errors are weighed. Tuning makes it, and the later stages only read it.
pub(crate) struct Model<'a> {
    pub(crate) stage: &'a Stage<'a>,
    pub(crate) tracks: &'a Tracks<'a>,
    pub(crate) style: Style,
    /// Each component's step code, or `None` if it has no channel of its own.
    pub(crate) steps: Vec<Option<u8>>,
    /// For each component: the earlier one that it is partly a multiple of.
    pub(crate) links: Vec<Option<Link>>,
    /// For each section: the component of each channel. Every eight make a bundle.
    pub(crate) channels: Vec<Vec<usize>>,
    /// How much each joint's squared error counts when a child makes up for its parent.
    pub(crate) weights: Vec<f64>,
    /// For each component: what it costs to take on a parent's noise, which widens rows where they were narrow.
    pub(crate) noise_costs: Vec<f64>,
    /// For each joint: those whose rounding depends on its own. They are its children, and those that link to it.
    pub(crate) followers: Vec<Vec<usize>>,
}

/// A multiple of another component, which has a channel and no link itself.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) other: usize,
    pub(crate) factor: i16,
}

impl Link {
    /// What it adds, given the numbers of all tracks.
    #[inline(always)]
    pub(crate) fn part(self, numbers: &[[f32; 3]]) -> f32 {
        self.of(numbers.as_flattened()[self.other])
    }

    /// What it adds, given the other component.
    #[inline(always)]
    pub(crate) fn of(self, other: f32) -> f32 {
        linked(0.0, other, self.factor)
    }
}

impl<'a> Model<'a> {
    /// With a channel for every component, and every joint weighed by its allowance alone.
    pub(crate) fn new(stage: &'a Stage<'a>, tracks: &'a Tracks<'a>, style: Style) -> Self {
        let mut followers = vec![Vec::new(); stage.joints()];
        for (joint, parent) in stage
            .problem
            .parents
            .iter()
            .enumerate()
            .filter(|&(joint, _)| stage.matters[joint])
        {
            parent
                .iter()
                .for_each(|&parent| followers[parent].push(joint));
        }
        Self {
            stage,
            tracks,
            style,
            steps: vec![Some(0); tracks.components()],
            links: vec![None; tracks.components()],
            channels: Vec::new(),
            weights: stage
                .strictness
                .iter()
                .map(|strictness| strictness * strictness)
                .collect(),
            noise_costs: vec![0.0; tracks.components()],
            followers,
        }
    }

    pub(crate) fn add_link(&mut self, component: usize, link: Link) {
        self.links[component] = Some(link);
        let [joint, other] =
            [component, link.other].map(|component| self.tracks.of(component).input.joint);
        if joint != other && !self.followers[other].contains(&joint) {
            self.followers[other].push(joint);
        }
    }

    /// A component's step, or zero if it has no channel.
    #[inline(always)]
    pub(crate) fn step(&self, component: usize) -> f32 {
        self.steps[component].map_or(0.0, step)
    }

    pub(crate) fn bundles(&self) -> impl Iterator<Item = &[usize]> + Clone {
        self.channels
            .iter()
            .flat_map(|channels| channels.chunks(LANES))
    }

    /// Turns the values of every component's own channel into its numbers.
    pub(crate) fn apply_links(&self, numbers: &mut [[f32; 3]]) {
        for (component, link) in self.links.iter().enumerate() {
            if let Some(link) = link {
                numbers[component / 3][component % 3] += link.part(numbers);
            }
        }
    }

    /// A track's numbers at a frame, as the runtime holds them before it interpolates.
    #[inline(always)]
    pub(crate) fn decode(&self, index: usize, frame: usize, numbers: [f32; 3]) -> [f32; 4] {
        let track = &self.tracks.list[index];
        if track.input.path == Path::Rotation {
            return self.tracks.rotation(track, frame, numbers);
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
