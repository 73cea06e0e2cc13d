//! The errors that were measured over a clip, and how to add up several such measurements.

use std::collections::BTreeMap;

/// An error's bin in the histogram is its `f32` without this many low bits. That leaves seven bits of mantissa, so
/// a percentile is good to 1%. Dropping fewer bits would make percentiles finer and the histogram larger.
const BIN_SHIFT: u32 = 16;

/// How far a player strays from the source over one clip.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The largest error from time zero on, where a clip starts.
    pub worst: Peak,
    /// The error that takes the greatest part of its joint's precision, at keys before time zero too.
    pub tightest: Peak,
    /// The largest error of a morph weight.
    pub worst_weight: Peak,
    /// The largest error of a local rotation, in radians.
    pub max_angle: f64,
    /// The largest error of a vertex, if a mesh was given.
    pub max_vertex_error: Option<f64>,
    /// Each joint's largest error.
    pub by_joint: Vec<f64>,
    /// The largest error at each of [`Metric::times`](crate::Metric::times).
    pub by_time: Vec<f64>,
    /// Each joint's largest errors of its own rotation, translation and scale.
    #[doc(hidden)]
    pub by_track: Vec<[f64; 3]>,
    /// The histogram: how many errors fell into each bin.
    bins: BTreeMap<u32, u64>,
    /// The sum of all errors in the histogram.
    pub(crate) sum: f64,
}

/// An error, with its place and time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// How far off it is.
    pub error: f64,
    /// The error as a multiple of what is allowed there.
    pub ratio: f64,
    /// The joint's index.
    pub joint: usize,
    /// In seconds.
    pub time: f32,
}

impl Measurement {
    /// A measurement of `count` joints that has seen no error yet.
    pub(crate) fn of_joints(count: usize) -> Self {
        Self {
            by_joint: vec![0.0; count],
            by_track: vec![[0.0; 3]; count],
            ..Self::default()
        }
    }

    /// Whether every joint and weight is within its precision.
    pub fn holds(&self) -> bool {
        self.tightest.ratio <= 1.0 && self.worst_weight.ratio <= 1.0
    }

    /// The mean error over all joints and check times. In a compressed clip, a joint that nothing moves counts once.
    pub fn mean(&self) -> f64 {
        self.sum / self.count().max(1) as f64
    }

    /// The error that this fraction of all joints and check times stay within, rounded up by at most 1%.
    pub fn percentile(&self, fraction: f64) -> f64 {
        let wanted = fraction * self.count() as f64;
        let mut seen = 0;
        for (&bin, &count) in &self.bins {
            seen += count;
            if seen as f64 >= wanted {
                return top_of_bin(bin).min(self.worst.error);
            }
        }
        self.worst.error
    }

    /// Adds a later stretch of the clip, or another clip of the same skeleton.
    pub fn merge(&mut self, other: &Self) {
        self.note_worst(other.worst);
        self.note_tightest(other.tightest);
        self.note_weight(other.worst_weight);
        self.max_angle = self.max_angle.max(other.max_angle);
        self.max_vertex_error = match (self.max_vertex_error, other.max_vertex_error) {
            (Some(own), Some(other)) => Some(own.max(other)),
            (own, other) => own.or(other),
        };
        self.merge_joints(other);
        self.merge_tracks(other);
        self.by_time.extend(&other.by_time);
        for (&bin, count) in &other.bins {
            *self.bins.entry(bin).or_default() += count;
        }
        self.sum += other.sum;
    }

    /// Adds a measurement of only some joints, leaving `by_time` as it is.
    ///
    /// `joints` has the index that each joint of `part` has in this measurement.
    pub(crate) fn merge_part(&mut self, mut part: Self, joints: &[usize]) {
        for peak in [&mut part.worst, &mut part.tightest, &mut part.worst_weight] {
            peak.joint = joints.get(peak.joint).copied().unwrap_or(0);
        }
        // The lists are taken out of the part, so that `merge` adds only the figures that need no renumbering.
        for (&joint, error) in joints.iter().zip(std::mem::take(&mut part.by_joint)) {
            self.by_joint[joint] = error.max(self.by_joint[joint]);
        }
        for (&joint, errors) in joints.iter().zip(std::mem::take(&mut part.by_track)) {
            self.note_tracks(joint, errors);
        }
        part.by_time.clear();
        self.merge(&part);
    }

    /// Adds the errors that break the bound in a measurement at further times. Errors within the bound are left out.
    #[doc(hidden)]
    pub fn merge_failures(&mut self, other: &Self) {
        // The errors of single tracks have no bound of their own to break, so they always count.
        self.merge_tracks(other);
        if other.tightest.ratio > 1.0 {
            self.note_worst(other.worst);
            self.note_tightest(other.tightest);
        }
        if other.worst_weight.ratio > 1.0 {
            self.note_weight(other.worst_weight);
        }
    }

    fn merge_joints(&mut self, other: &Self) {
        if self.by_joint.len() < other.by_joint.len() {
            self.by_joint.resize(other.by_joint.len(), 0.0);
        }
        for (own, &error) in self.by_joint.iter_mut().zip(&other.by_joint) {
            *own = own.max(error);
        }
    }

    fn merge_tracks(&mut self, other: &Self) {
        if self.by_track.len() < other.by_track.len() {
            self.by_track.resize(other.by_track.len(), [0.0; 3]);
        }
        for (joint, &errors) in other.by_track.iter().enumerate() {
            self.note_tracks(joint, errors);
        }
    }

    /// Keeps `peak` as `worst` if its error is the largest so far.
    #[inline]
    pub(crate) fn note_worst(&mut self, peak: Peak) {
        if peak.error > self.worst.error {
            self.worst = peak;
        }
    }

    /// Keeps `peak` as `tightest` if its ratio is the largest so far.
    #[inline]
    pub(crate) fn note_tightest(&mut self, peak: Peak) {
        if peak.ratio > self.tightest.ratio {
            self.tightest = peak;
        }
    }

    /// Keeps `peak` as `worst_weight` if its error is the largest of any weight so far.
    #[inline]
    pub(crate) fn note_weight(&mut self, peak: Peak) {
        if peak.error > self.worst_weight.error {
            self.worst_weight = peak;
        }
    }

    /// Keeps those errors of a joint's rotation, translation and scale that are the largest so far.
    #[inline]
    pub(crate) fn note_tracks(&mut self, joint: usize, errors: [f64; 3]) {
        for (largest, error) in self.by_track[joint].iter_mut().zip(errors) {
            if error > *largest {
                *largest = error;
            }
        }
    }

    /// Sets the histogram, given the [bin](bin_of) of every error.
    pub(crate) fn set_histogram(&mut self, mut bins: Vec<u32>) {
        bins.sort_unstable();
        let runs = bins.chunk_by(|a, b| a == b);
        self.bins = runs.map(|run| (run[0], run.len() as u64)).collect();
    }

    /// The number of errors in the histogram.
    fn count(&self) -> u64 {
        self.bins.values().sum()
    }
}

/// The bin of the histogram that an error falls into. Larger errors have higher bins.
#[inline]
pub(crate) fn bin_of(error: f64) -> u32 {
    (error as f32).to_bits() >> BIN_SHIFT
}

/// The upper end of a bin. The first bin counts as no error at all.
fn top_of_bin(bin: u32) -> f64 {
    if bin == 0 {
        0.0
    } else {
        f32::from_bits((bin + 1) << BIN_SHIFT).into()
    }
}
