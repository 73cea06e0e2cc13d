//! Searching some clusters at all the check times of a metric.

use std::sync::atomic::{AtomicU64, Ordering};

use glam::DVec3;
use rayon::prelude::*;

use crate::metric::ScenePose;
use crate::vertices::cluster::Cluster;
use crate::vertices::search::{Collector, Deviation, Search};
use crate::vertices::share::{Share, Term};
use crate::vertices::sieve::Sieve;
use crate::{Metric, Peak, Pose};

/// The check times in one parallel task. Fewer keep more threads busy, and more spend less time on scheduling.
const BATCH: usize = 128;

/// The largest error of any vertex so far. All threads rule out vertices by it. The order in which they raise it
/// changes how much work they do, but not its final value.
#[derive(Default)]
pub(crate) struct Largest(AtomicU64);

impl Largest {
    #[inline]
    pub(crate) fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Ordering::Relaxed))
    }

    fn raise(&self, error: f64) {
        // Floats that are not negative are in the same order as their bits.
        self.0.fetch_max(error.to_bits(), Ordering::Relaxed);
    }
}

/// Some clusters, set up for one metric.
pub(crate) struct Sweep<'a> {
    metric: &'a Metric<'a>,
    clusters: Vec<Placed<'a>>,
    sieve: Sieve,
    largest: &'a Largest,
}

/// A cluster as one metric sees it.
struct Placed<'a> {
    cluster: &'a Cluster,
    /// The cluster's terms in the metric's numbering. A term whose joint the metric lacks counts as having no error.
    terms: Vec<Option<Term>>,
    /// The strictest precision of its joints, if their shells are all meant to hold their vertices.
    strictest: Option<f64>,
}

impl<'a> Sweep<'a> {
    pub(crate) fn new(
        metric: &'a Metric<'a>,
        clusters: impl IntoIterator<Item = &'a Cluster>,
        largest: &'a Largest,
    ) -> Self {
        let placed = clusters
            .into_iter()
            .map(|cluster| Placed::new(metric, cluster));
        let clusters = Vec::from_iter(placed.flatten());
        let mut sieve = Sieve::new(metric.reach.len());
        for (number, placed) in clusters.iter().enumerate() {
            sieve.add(number, placed.cluster, &placed.terms);
        }
        Self {
            metric,
            clusters,
            sieve,
            largest,
        }
    }

    /// Raises the largest error to that of any vertex at any check time.
    ///
    /// Of the vertices that shells are meant to cover, gives the one that is furthest outside its precision. If none
    /// is outside, the peak is zero.
    pub(crate) fn run(&self, play: &(impl Fn(f32, &mut Pose) + Sync)) -> Peak {
        let mut furthest = Peak::default();
        if self.clusters.is_empty() {
            return furthest;
        }
        // Going over the clip coarsely first meets a large error early, which then rules out most of the others.
        let mut order = Vec::from_iter(0..self.metric.times.len());
        order.sort_unstable_by_key(|index| index.reverse_bits());

        let search_batch = |indices: &[usize]| {
            let mut breach = Peak::default();
            for &index in indices {
                self.search_pose(self.metric.times[index], play, &mut breach);
            }
            breach
        };
        let breaches: Vec<Peak> = order.par_chunks(BATCH).map(search_batch).collect();
        for breach in breaches {
            if breach.ratio > furthest.ratio {
                furthest = breach;
            }
        }
        furthest
    }

    fn search_pose(&self, time: f32, play: &impl Fn(f32, &mut Pose), breach: &mut Peak) {
        let [source, played] = self.metric.poses(time, play);
        let poses = PosePair::new(source, played);
        let mut deviations = Vec::new();
        for number in self.sieve.pass(&poses.joints, &self.floors()) {
            let placed = &self.clusters[number];
            deviations.clear();
            deviations.extend(placed.terms.iter().map(|&term| poses.deviation(term)));
            let search = Search {
                cluster: placed.cluster,
                deviations: &deviations,
            };
            search.run(&mut Recorder {
                largest: self.largest,
                breach,
                placed,
                precision: &self.metric.precision,
                time,
            });
        }
    }

    /// For each joint, the error above which its vertices are of interest: as the largest, or as outside the precision.
    fn floors(&self) -> Vec<f64> {
        let mut floors = vec![self.largest.get(); self.metric.reach.len()];
        for (joint, floor) in floors.iter_mut().enumerate() {
            if self.metric.covers_vertices[joint] {
                *floor = floor.min(self.metric.precision[joint]);
            }
        }
        floors
    }
}

impl<'a> Placed<'a> {
    /// Gives `None` for a cluster that none of the metric's joints moves.
    fn new(metric: &Metric<'_>, cluster: &'a Cluster) -> Option<Self> {
        let is_moved = |&term: &Term| metric.own_term(term).is_some();
        if !cluster.terms.iter().any(is_moved) {
            return None;
        }
        let terms = Vec::from_iter(cluster.terms.iter().map(|&term| metric.own_term(term)));
        let mut strictest = f64::INFINITY;
        let mut is_covered = true;
        for term in terms.iter().flatten() {
            strictest = strictest.min(metric.precision[term.joint()]);
            is_covered &= metric.covers_vertices[term.joint()];
        }
        Some(Self {
            cluster,
            terms,
            strictest: is_covered.then_some(strictest),
        })
    }
}

/// The source's pose and the played pose at one time.
struct PosePair {
    source: ScenePose,
    played: ScenePose,
    /// Each joint's deviation, which is worked out once for all its clusters.
    joints: Vec<Deviation>,
}

impl PosePair {
    fn new(source: ScenePose, played: ScenePose) -> Self {
        let mut joints = Vec::with_capacity(source.matrices.len());
        for (expected, found) in source.matrices.iter().zip(&played.matrices) {
            joints.push(Deviation::new(
                found.matrix3 - expected.matrix3,
                found.translation - expected.translation,
            ));
        }
        Self {
            source,
            played,
            joints,
        }
    }

    #[inline]
    fn deviation(&self, term: Option<Term>) -> Deviation {
        match term {
            None => Deviation::NONE,
            Some(Term::Joint(joint)) => self.joints[joint],
            Some(Term::Morph { joint, weight }) => {
                let matrix =
                    |pose: &ScenePose| pose.matrices[joint].matrix3 * pose.local.weights[weight];
                Deviation::new(matrix(&self.played) - matrix(&self.source), DVec3::ZERO)
            }
        }
    }
}

/// Notes what the search of one cluster finds at one time.
struct Recorder<'a> {
    largest: &'a Largest,
    /// Of the covered vertices that are outside their precision, the one that is furthest outside.
    breach: &'a mut Peak,
    placed: &'a Placed<'a>,
    precision: &'a [f64],
    time: f32,
}

impl Collector for Recorder<'_> {
    #[inline]
    fn floor(&self) -> f64 {
        let largest = self.largest.get();
        match self.placed.strictest {
            // A smaller error than the largest may still be further outside a stricter precision.
            Some(strictest) => largest.min(strictest * self.breach.ratio.max(1.0)),
            None => largest,
        }
    }

    fn collect(&mut self, shares: &[Share], error: f64) {
        self.largest.raise(error);
        if self.placed.strictest.is_none() {
            return;
        }
        // Skinning averages the errors of a vertex's joints, and so it averages their precisions too.
        let mut allowed = 0.0;
        let mut total_weight = 0.0;
        let mut heaviest_weight = 0.0;
        let mut heaviest_joint = 0;
        for share in shares {
            if let Some(Term::Joint(joint)) = self.placed.terms[share.term] {
                allowed += share.weight * self.precision[joint];
                total_weight += share.weight;
                if share.weight > heaviest_weight {
                    heaviest_weight = share.weight;
                    heaviest_joint = joint;
                }
            }
        }
        // The weights add up to less than one if some of the joints are not measured.
        let ratio = error * total_weight / allowed;
        if ratio > self.breach.ratio.max(1.0) {
            *self.breach = Peak {
                error,
                ratio,
                joint: heaviest_joint,
                time: self.time,
            };
        }
    }
}
