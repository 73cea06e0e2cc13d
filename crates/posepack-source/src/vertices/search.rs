//! Looking through one cluster, in one pose, for the vertices with the largest errors.

use glam::{DAffine3, DMat3, DVec3};

use crate::vertices::cluster::Cluster;
use crate::vertices::region::Region;
use crate::vertices::share::Share;

/// How far a term's matrix in the played pose is from that in the source. Applied to a point, it gives the point's
/// error.
#[derive(Clone, Copy)]
pub(crate) struct Deviation {
    difference: DAffine3,
    /// How much the error of a point can change for each unit along each axis.
    slopes: DVec3,
}

/// What a search reports to.
pub(crate) trait Collector {
    /// The error that a vertex must exceed to be of interest. It may rise, but never fall.
    fn floor(&self) -> f64;
    /// Takes a vertex whose error is above the floor.
    fn collect(&mut self, shares: &[Share], error: f64);
}

/// One cluster in one pose.
pub(crate) struct Search<'a> {
    pub(crate) cluster: &'a Cluster,
    /// One for each of the cluster's terms.
    pub(crate) deviations: &'a [Deviation],
}

impl Deviation {
    /// For a term that has no error.
    pub(crate) const NONE: Self = Self {
        difference: DAffine3::ZERO,
        slopes: DVec3::ZERO,
    };

    #[inline]
    pub(crate) fn new(matrix3: DMat3, translation: DVec3) -> Self {
        let DMat3 {
            x_axis,
            y_axis,
            z_axis,
        } = matrix3;
        Self {
            difference: DAffine3::from_mat3_translation(matrix3, translation),
            slopes: DVec3::new(x_axis.length(), y_axis.length(), z_axis.length()),
        }
    }

    /// The largest error of any point in a box. An error is a convex function of the point, so that is at a corner.
    pub(crate) fn largest_in_box(&self, low: DVec3, high: DVec3) -> f64 {
        let mut largest_square = 0.0f64;
        for x in [low.x, high.x] {
            for y in [low.y, high.y] {
                for z in [low.z, high.z] {
                    let error = self.at(DVec3::new(x, y, z));
                    largest_square = largest_square.max(error.length_squared());
                }
            }
        }
        largest_square.sqrt()
    }

    #[inline]
    fn at(&self, point: DVec3) -> DVec3 {
        self.difference.transform_point3(point)
    }
}

impl Search<'_> {
    /// Hands over every vertex whose error is above the collector's floor at the time.
    pub(crate) fn run(&self, collector: &mut impl Collector) {
        let whole = &self.cluster.whole;
        if whole.members.len() == 1 || self.ceiling(whole) > collector.floor() {
            self.open(whole, collector);
        }
    }

    fn open(&self, region: &Region, collector: &mut impl Collector) {
        let vertices = &self.cluster.vertices;
        if region.is_small() {
            for &member in &region.members {
                self.measure(vertices.shares(member), collector);
            }
            return;
        }
        let halves = region.halves(vertices, self.cluster.joint_count);
        let ceilings = halves.each_ref().map(|half| self.ceiling(half));
        // The more promising half goes first, since what it holds may rule out the other.
        let first = usize::from(ceilings[1] > ceilings[0]);
        for half in [first, 1 - first] {
            if ceilings[half] > collector.floor() {
                self.open(&halves[half], collector);
            }
        }
    }

    #[inline]
    fn measure(&self, shares: &[Share], collector: &mut impl Collector) {
        let mut error = DVec3::ZERO;
        for share in shares {
            error += self.deviations[share.term].at(share.point) * share.weight;
        }
        let error = error.length();
        if error > collector.floor() {
            collector.collect(shares, error);
        }
    }

    /// An error that no member of a region exceeds.
    ///
    /// It is the error of a vertex with the mean weights at the centres of the boxes, and the most that other points
    /// and other weights can add to that.
    fn ceiling(&self, region: &Region) -> f64 {
        let mut central = DVec3::ZERO;
        let mut from_points = 0.0;
        for span in &region.spans {
            let deviation = &self.deviations[span.term];
            central += deviation.at(span.centre) * span.mean_weight;
            let largest_weight = span.mean_weight + span.weight_spread;
            from_points += largest_weight * deviation.slopes.dot(span.half_size);
        }
        // Weight that one joint gains, others lose. So only a joint's difference from the central error counts, and
        // the error that all the joints have from their common ancestors does not.
        let mut from_weights = 0.0;
        for span in &region.spans[..self.cluster.joint_count] {
            let own = self.deviations[span.term].at(span.centre);
            from_weights += span.weight_spread * own.distance(central);
        }
        let ceiling =
            central.length() * (1.0 + region.weight_sum_spread) + from_points + from_weights;
        // A pose with a NaN rules nothing out.
        if ceiling.is_nan() {
            f64::INFINITY
        } else {
            ceiling
        }
    }
}
