//! Nested boxes around the vertices of a cluster.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use glam::DVec3;

use crate::vertices::share::{Share, Vertices};

/// A region with at most this many vertices is not halved. Smaller regions rule out more vertices, but working out a
/// region's bound costs as much as measuring a few vertices.
const MOST_UNSPLIT: usize = 16;

/// Some vertices of one cluster that lie close together and have similar weights.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    /// Indices into the cluster's vertices.
    pub(crate) members: Vec<usize>,
    /// One for each of the cluster's joints, and then one for each morph target that moves a member.
    pub(crate) spans: Vec<Span>,
    /// How far the sums of two members' skinning weights can differ. Each sum should be one, so this is only rounding,
    /// unless a mesh was put together wrongly.
    pub(crate) weight_sum_spread: f64,
    /// Made on first use, since a search never opens most regions.
    halves: OnceLock<Box<[Region; 2]>>,
}

/// The range that one term's shares cover in a region.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub(crate) term: usize,
    pub(crate) mean_weight: f64,
    /// How far any weight is from the mean.
    pub(crate) weight_spread: f64,
    /// The middle of the box around the points.
    pub(crate) centre: DVec3,
    /// Half the size of that box.
    pub(crate) half_size: DVec3,
}

/// A number by which the members of a region can be ordered.
#[derive(Clone, Copy)]
enum Coordinate {
    Weight { term: usize },
    Point { term: usize, axis: usize },
}

impl Region {
    /// `members` must not be empty, and each must start with a share of each of the `joint_count` joints.
    pub(crate) fn new(members: Vec<usize>, vertices: &Vertices, joint_count: usize) -> Self {
        let mut joints = vec![Extremes::EMPTY; joint_count];
        let mut morphs = BTreeMap::new();
        let mut least_sum = f64::INFINITY;
        let mut greatest_sum = f64::NEG_INFINITY;
        for &member in &members {
            let (of_joints, of_morphs) = vertices.shares(member).split_at(joint_count);
            for (extremes, share) in joints.iter_mut().zip(of_joints) {
                extremes.include(share);
            }
            let sum: f64 = of_joints.iter().map(|share| share.weight).sum();
            least_sum = least_sum.min(sum);
            greatest_sum = greatest_sum.max(sum);
            for share in of_morphs {
                let extremes = morphs.entry(share.term).or_insert(Extremes::EMPTY);
                extremes.include(share);
            }
        }

        let mut spans = Vec::with_capacity(joint_count + morphs.len());
        for (term, extremes) in joints.into_iter().enumerate().chain(morphs) {
            spans.push(extremes.span(term, members.len()));
        }
        Self {
            members,
            spans,
            weight_sum_spread: greatest_sum - least_sum,
            halves: OnceLock::new(),
        }
    }

    /// Whether its members are better measured one by one than halved.
    pub(crate) fn is_small(&self) -> bool {
        self.members.len() <= MOST_UNSPLIT
    }

    /// Two regions that hold half the members each. The region must not be [small](Self::is_small).
    pub(crate) fn halves(&self, vertices: &Vertices, joint_count: usize) -> &[Self; 2] {
        self.halves.get_or_init(|| {
            let coordinate = self.widest_coordinate(joint_count);
            let with_value = |&member: &usize| (coordinate.of(vertices.shares(member)), member);
            let mut ranked = Vec::from_iter(self.members.iter().map(with_value));
            let middle = ranked.len() / 2;
            ranked.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
            let mut lower = Vec::from_iter(ranked.into_iter().map(|(_, member)| member));
            let upper = lower.split_off(middle);
            Box::new([lower, upper].map(|half| Self::new(half, vertices, joint_count)))
        })
    }

    /// The coordinate in which the members' errors are likely to differ most. A poor choice costs only time.
    fn widest_coordinate(&self, joint_count: usize) -> Coordinate {
        let mut widest = Coordinate::Weight { term: 0 };
        let mut largest_width = 0.0;
        for span in &self.spans[..joint_count] {
            let term = span.term;
            // A joint's error grows with the distance from it, and a weight says how much of that error counts.
            let weight_width = span.weight_spread * span.centre.length();
            if weight_width > largest_width {
                largest_width = weight_width;
                widest = Coordinate::Weight { term };
            }
            let axis = span.half_size.max_position();
            if span.half_size[axis] > largest_width {
                largest_width = span.half_size[axis];
                widest = Coordinate::Point { term, axis };
            }
        }
        widest
    }
}

impl Coordinate {
    fn of(self, shares: &[Share]) -> f64 {
        match self {
            Self::Weight { term } => shares[term].weight,
            Self::Point { term, axis } => shares[term].point[axis],
        }
    }
}

/// What has been seen of one term's shares.
#[derive(Clone, Copy)]
struct Extremes {
    count: usize,
    weight_sum: f64,
    least_weight: f64,
    greatest_weight: f64,
    low: DVec3,
    high: DVec3,
}

impl Extremes {
    const EMPTY: Self = Self {
        count: 0,
        weight_sum: 0.0,
        least_weight: f64::INFINITY,
        greatest_weight: f64::NEG_INFINITY,
        low: DVec3::INFINITY,
        high: DVec3::NEG_INFINITY,
    };

    fn include(&mut self, share: &Share) {
        self.count += 1;
        self.weight_sum += share.weight;
        self.least_weight = self.least_weight.min(share.weight);
        self.greatest_weight = self.greatest_weight.max(share.weight);
        self.low = self.low.min(share.point);
        self.high = self.high.max(share.point);
    }

    fn span(mut self, term: usize, member_count: usize) -> Span {
        // A member that a morph target does not move has an offset of zero.
        if self.count < member_count {
            self.low = self.low.min(DVec3::ZERO);
            self.high = self.high.max(DVec3::ZERO);
        }
        let mean_weight = self.weight_sum / self.count as f64;
        let above = self.greatest_weight - mean_weight;
        let below = mean_weight - self.least_weight;
        Span {
            term,
            mean_weight,
            weight_spread: above.max(below),
            centre: (self.low + self.high) / 2.0,
            half_size: (self.high - self.low) / 2.0,
        }
    }
}
