//! A source that is ready to compress, with the settings of each clip.

use std::collections::HashSet;

use posepack::{Interpolation, Pack, RotationFormat};
use posepack_encode::{Compressed, Error, Settings, compress_each};
use posepack_gltf::internal::Origin;
use posepack_source::internal::{Closing, Envelope, Part};
use posepack_source::{BlendBound, Bound, Clip, Measurement, Mesh, Peak, Source};
use rayon::prelude::*;

use crate::configure::values::{LARGEST_NUMBER, SMALLEST_NUMBER, Start, Unit};
use crate::product::Place;
use crate::text::{distance, label};

/// A source, and how each of its clips is to be compressed.
#[derive(Clone, Debug)]
pub struct PreparedSource {
    /// The clips, edited, and without what the settings leave out.
    pub source: Source,
    /// What the encoder is told for each clip.
    pub settings: Vec<Settings>,
    /// What the user asked for, for each clip.
    pub requests: Vec<ClipRequest>,
    /// The vertices, if shells were taken from them.
    pub mesh: Option<Mesh>,
    /// The length of a scene unit.
    pub unit: Unit,
    /// The most bytes for the whole pack.
    pub budget: Option<usize>,
    pub(crate) source_bytes: usize,
    /// How `close_loop` changed each clip, if it did.
    pub(crate) closings: Vec<Option<Closing>>,
    /// For each clip: the glTF animations that it was made from.
    pub(crate) origins: Vec<Vec<Origin>>,
}

/// What the user asked for, for one clip. A packed clip is measured and checked against this.
#[derive(Clone, Debug, Default)]
pub struct ClipRequest {
    /// The bound that the user asked for. For a mesh that morphs, the encoder is given a tighter one.
    pub bound: Bound,
    /// The most bytes that the clip may take.
    pub budget: Option<usize>,
    /// The interpolation, if one was asked for.
    pub interpolation: Option<Interpolation>,
    /// Where the clip starts, if the user said so.
    pub start: Option<Start>,
}

impl PreparedSource {
    /// A source with the default settings.
    pub fn new(source: Source) -> Self {
        let settings = vec![Settings::default(); source.clips().len()];
        let requests = vec![ClipRequest::default(); source.clips().len()];
        Self {
            source_bytes: source.clips().iter().map(key_bytes).sum(),
            closings: vec![None; source.clips().len()],
            origins: Vec::new(),
            source,
            settings,
            requests,
            mesh: None,
            unit: Unit::METRE,
            budget: None,
        }
    }

    /// A copy in which every precision is multiplied by `factor`.
    pub fn with_scaled_precision(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        for settings in &mut scaled.settings {
            scale_precision(&mut settings.bound, factor);
        }
        for request in &mut scaled.requests {
            scale_precision(&mut request.bound, factor);
        }
        scaled
    }

    /// Sets one rotation format and one interpolation for every clip.
    pub fn stored_as(mut self, format: RotationFormat, interpolation: Interpolation) -> Self {
        for settings in &mut self.settings {
            settings.rotation = Some(format);
            settings.interpolation = interpolation;
        }
        self
    }

    /// Switches to the blend-safe mode, or to the default mode.
    pub fn with_blend_safe(mut self, blend_safe: bool) -> Self {
        for settings in &mut self.settings {
            settings.blend_safe = blend_safe;
        }
        self
    }

    /// Whether its settings ask for the blend-safe mode.
    pub fn is_blend_safe(&self) -> bool {
        self.settings.iter().any(|settings| settings.blend_safe)
    }

    /// The extremes of all blends of its clips.
    pub fn envelope(&self) -> Result<Envelope, Error> {
        let bounds: Vec<&Bound> = self
            .settings
            .iter()
            .map(|settings| &settings.bound)
            .collect();
        Ok(Envelope::of_pack(&self.source, &bounds)?)
    }

    /// A message that says how far a blend may be outside the bound, and which joint and clip are most to blame.
    pub fn describe_blend_error(&self, bound: &BlendBound) -> String {
        let joint = |index: usize| label(&self.source.skeleton().joints()[index].name, index);
        format!(
            "joint {:?} may be off by {} in a blend, outside the bound of {}; joint {:?} of clip {:?} adds most to that",
            joint(bound.joint),
            self.distance(bound.error),
            self.distance(bound.error / bound.ratio),
            joint(bound.culprit),
            label(self.source.clips()[bound.clip].name(), bound.clip),
        )
    }

    /// The joints that one of its clips moves, with the bound that they are held to.
    pub fn part(&self, clip: usize) -> Result<Part<'_>, Error> {
        let source = &self.source.clips()[clip];
        let bound = &self.requests[clip].bound;
        Ok(Part::moving(
            self.source.skeleton(),
            source,
            bound,
            std::iter::empty(),
            self.mesh.as_ref(),
        )?)
    }

    /// Compresses every clip. With a mesh, the errors include that of its vertices.
    pub fn compress(&self, progress: impl Fn(f64) + Sync) -> Result<Compressed, Error> {
        let mut compressed = compress_each(&self.source, |clip| &self.settings[clip], progress)?;
        if self.mesh.is_some() {
            let clips: Vec<_> = Pack::new(&compressed.bytes)?.clips().collect();
            compressed.errors = clips
                .par_iter()
                .map(|clip| self.measure(clip.index(), clip))
                .collect::<Result<_, _>>()?;
        }
        Ok(compressed)
    }

    /// Measures a packed clip against one of the source's.
    pub fn measure(&self, clip: usize, played: &posepack::Clip<'_>) -> Result<Measurement, Error> {
        self.measure_with(self.mesh.as_ref(), clip, played)
    }

    /// Measures a packed clip with any mesh of the skeleton.
    pub(crate) fn measure_with(
        &self,
        mesh: Option<&Mesh>,
        clip: usize,
        played: &posepack::Clip<'_>,
    ) -> Result<Measurement, Error> {
        let source = &self.source.clips()[clip];
        let bound = &self.requests[clip].bound;
        Ok(posepack_encode::internal::measure(
            self.source.skeleton(),
            source,
            bound,
            mesh,
            played,
        )?)
    }

    /// Where a peak of one of the clips is. An error of zero has no place.
    pub fn place(&self, clip: usize, peak: Peak) -> Option<Place> {
        let skeleton = self.source.skeleton();
        if peak.error > 0.0 {
            Some(Place {
                clip: label(self.source.clips()[clip].name(), clip),
                joint: label(&skeleton.joints()[peak.joint].name, peak.joint),
                node: skeleton.node(peak.joint),
                time: peak.time,
            })
        } else {
            None
        }
    }

    /// Writes a distance in scene units as millimetres, for people.
    pub fn distance(&self, units: f64) -> String {
        distance(units * self.unit.0)
    }

    /// The bytes of the clips as 32-bit floats, without the keys that were added to close loops.
    pub fn source_bytes(&self) -> usize {
        self.source_bytes
    }

    /// The bytes of the edited clips as 32-bit floats.
    pub fn edited_bytes(&self) -> usize {
        self.source.clips().iter().map(key_bytes).sum()
    }
}

fn scale_precision(bound: &mut Bound, factor: f64) {
    let scaled = |precision: f64| (precision * factor).clamp(SMALLEST_NUMBER, LARGEST_NUMBER);
    bound.precision = scaled(bound.precision);
    for precision in bound.joint_precision.values_mut() {
        *precision = scaled(*precision);
    }
}

/// The bytes of a clip's values and times. Tracks that share their times point to one array, which counts once.
pub(crate) fn key_bytes(clip: &Clip) -> usize {
    let mut counted_times = HashSet::new();
    let mut count = 0;
    for track in clip.tracks() {
        count += track.values().len();
        if counted_times.insert(track.times().as_ptr()) {
            count += track.times().len();
        }
    }
    count * size_of::<f32>()
}
