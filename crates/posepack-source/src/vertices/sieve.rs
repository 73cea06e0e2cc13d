//! A quick first test, which rules out most clusters in a pose, and often all of them.
//!
//! A vertex's error is at most the weighted mean of its errors under each of its joints alone. Under one joint, no
//! point in a box is further off than one of the box's corners. So one number for each joint bounds all the clusters.

use std::ops::Range;

use glam::DVec3;

use crate::vertices::cluster::Cluster;
use crate::vertices::search::Deviation;
use crate::vertices::share::Term;

/// What the test needs to know of some clusters. They are numbered in the order that they were added.
pub(crate) struct Sieve {
    joints: Vec<Load>,
    /// The clusters that morph targets move. No box holds those, so they always pass.
    morphing: Vec<usize>,
}

/// All that one joint moves.
#[derive(Clone)]
struct Load {
    /// The corners of the box around its points.
    low: DVec3,
    high: DVec3,
    /// The number of each of its clusters, and where that cluster's joints are in `pulls`.
    clusters: Vec<(usize, Range<usize>)>,
    /// Each joint has a copy of these, so that the test reads its memory in order.
    pulls: Vec<Pull>,
}

/// A joint of a cluster, and the least and the greatest weight that it has there.
#[derive(Clone, Copy)]
struct Pull {
    joint: usize,
    weights: [f64; 2],
}

impl Sieve {
    pub(crate) fn new(joint_count: usize) -> Self {
        let empty = Load {
            low: DVec3::INFINITY,
            high: DVec3::NEG_INFINITY,
            clusters: Vec::new(),
            pulls: Vec::new(),
        };
        Self {
            joints: vec![empty; joint_count],
            morphing: Vec::new(),
        }
    }

    /// Adds a cluster, given its terms in the pose's numbering.
    pub(crate) fn add(&mut self, number: usize, cluster: &Cluster, terms: &[Option<Term>]) {
        if terms.len() > cluster.joint_count {
            self.morphing.push(number);
            return;
        }
        let mut pulls = Vec::with_capacity(cluster.joint_count);
        for span in &cluster.whole.spans {
            if let Some(Term::Joint(joint)) = terms[span.term] {
                let load = &mut self.joints[joint];
                load.low = load.low.min(span.centre - span.half_size);
                load.high = load.high.max(span.centre + span.half_size);
                let least = (span.mean_weight - span.weight_spread).max(0.0);
                let weights = [least, span.mean_weight + span.weight_spread];
                pulls.push(Pull { joint, weights });
            }
        }
        for pull in &pulls {
            let load = &mut self.joints[pull.joint];
            let start = load.pulls.len();
            load.pulls.extend(&pulls);
            load.clusters.push((number, start..load.pulls.len()));
        }
    }

    /// The clusters in which a vertex may be further off than the weighted mean of its joints' floors.
    pub(crate) fn pass(&self, deviations: &[Deviation], floors: &[f64]) -> Vec<usize> {
        let mut ceilings = vec![0.0; self.joints.len()];
        for (joint, load) in self.joints.iter().enumerate() {
            if !load.clusters.is_empty() {
                ceilings[joint] = deviations[joint].largest_in_box(load.low, load.high);
            }
        }

        let mut passed = self.morphing.clone();
        for (joint, load) in self.joints.iter().enumerate() {
            // One mean is above another only if one of its parts is. Should that be another joint's part, the cluster
            // passes when that joint has its turn.
            if ceilings[joint] <= floors[joint] {
                continue;
            }
            for (number, range) in &load.clusters {
                // At worst, the joints above their floors have their greatest weights, and the others their least.
                let mut excess = 0.0;
                for pull in &load.pulls[range.clone()] {
                    let own = ceilings[pull.joint] - floors[pull.joint];
                    excess += own * pull.weights[usize::from(own > 0.0)];
                }
                if excess > 0.0 {
                    passed.push(*number);
                }
            }
        }
        passed.sort_unstable();
        passed.dedup();
        passed
    }
}
