//! A source that is ready to compress, with the settings of each clip.

use std::collections::HashSet;

use posepack::{Interpolation, Pack, RotationFormat};
use posepack_encode::{Compressed, Error, Settings, compress_each};
use posepack_source::internal::{Envelope, Part};
use posepack_source::{BlendBound, Bound, Clip, Measurement, Mesh, Peak, Source, Track};
use rayon::prelude::*;

use crate::configure::units::{Start, Unit};
use crate::product::Place;
use crate::text::{distance, label};

/// A source, and how each of its clips is to be compressed.
#[derive(Clone, Debug)]
pub struct Subject {
    /// The clips, edited, and without what the settings leave out.
    pub source: Source,
    /// What the encoder is told for each clip.
    pub settings: Vec<Settings>,
    /// What else the configuration says about each clip.
    pub rules: Vec<ClipRules>,
    /// The vertices, if shells were taken from them.
    pub mesh: Option<Mesh>,
    /// The length of a scene unit.
    pub unit: Unit,
    /// The most bytes for the whole file.
    pub budget: Option<usize>,
}

/// What a clip is held to.
#[derive(Clone, Debug, Default)]
pub struct ClipRules {
    /// The bound that the user asked for. For a mesh that morphs, the encoder is given a tighter one.
    pub promise: Bound,
    /// Its most bytes.
    pub budget: Option<usize>,
    /// The interpolation, if one was asked for.
    pub interpolation: Option<Interpolation>,
    /// Where it starts, if that was said.
    pub start: Option<Start>,
}

impl Subject {
    /// A source with the default settings.
    pub fn new(source: Source) -> Self {
        let settings = vec![Settings::default(); source.clips().len()];
        let rules = vec![ClipRules::default(); source.clips().len()];
        Self {
            source,
            settings,
            rules,
            mesh: None,
            unit: Unit::METRE,
            budget: None,
        }
    }

    /// The same with every precision multiplied by `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        let promises = scaled.rules.iter_mut().map(|rules| &mut rules.promise);
        for bound in scaled
            .settings
            .iter_mut()
            .map(|settings| &mut settings.bound)
            .chain(promises)
        {
            for precision in bound
                .joint_precision
                .values_mut()
                .chain([&mut bound.precision])
            {
                *precision = (*precision * factor).clamp(1e-12, 1e12);
            }
        }
        scaled
    }

    /// The same with every clip in one format and for one interpolation.
    pub fn stored_as(mut self, format: RotationFormat, interpolation: Interpolation) -> Self {
        for settings in &mut self.settings {
            settings.rotation = Some(format);
            settings.interpolation = interpolation;
        }
        self
    }

    /// The same in the blend-safe mode, or in the default one.
    pub fn with_blend_safe(mut self, blend_safe: bool) -> Self {
        self.settings
            .iter_mut()
            .for_each(|settings| settings.blend_safe = blend_safe);
        self
    }

    /// Whether its settings ask for the blend-safe mode.
    pub fn is_blend_safe(&self) -> bool {
        self.settings.iter().any(|settings| settings.blend_safe)
    }

    /// The extremes of all blends of its clips.
    pub fn envelope(&self) -> Result<Envelope, Error> {
        Ok(Envelope::of_pack(
            &self.source,
            &Vec::from_iter(self.settings.iter().map(|settings| &settings.bound)),
        )?)
    }

    /// Says that blends may pass the precision, and why.
    pub fn blend_breach(&self, bound: &BlendBound) -> String {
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
        let (source, bound) = (&self.source.clips()[clip], &self.rules[clip].promise);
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
        let (source, bound) = (&self.source.clips()[clip], &self.rules[clip].promise);
        Ok(posepack_encode::internal::measure(
            self.source.skeleton(),
            source,
            bound,
            self.mesh.as_ref(),
            played,
        )?)
    }

    /// Where a peak of one of the clips is. `None` for an error of zero, which is nowhere.
    pub fn place(&self, clip: usize, peak: Peak) -> Option<Place> {
        let skeleton = self.source.skeleton();
        (peak.error > 0.0).then(|| Place {
            clip: label(self.source.clips()[clip].name(), clip),
            joint: label(&skeleton.joints()[peak.joint].name, peak.joint),
            node: skeleton.node(peak.joint),
            time: peak.time,
        })
    }

    /// A distance in scene units, in real millimetres.
    pub fn distance(&self, units: f64) -> String {
        distance(units * self.unit.0)
    }

    /// The bytes of the clips as 32-bit floats. Times that tracks share count once.
    pub fn source_bytes(&self) -> usize {
        let floats = |clip: &Clip| {
            let mut seen = HashSet::new();
            let times = |track: &Track| {
                if seen.insert(track.times().as_ptr()) {
                    track.times().len()
                } else {
                    0
                }
            };
            let values: usize = clip.tracks().iter().map(|track| track.values().len()).sum();
            values + clip.tracks().iter().map(times).sum::<usize>()
        };
        size_of::<f32>() * self.source.clips().iter().map(floats).sum::<usize>()
    }
}
