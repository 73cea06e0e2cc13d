//! Checking one pack against its source, its budgets and a baseline.

use std::collections::{HashMap, VecDeque};

use posepack::Pack;
use posepack_build::internal::{Pattern, PreparedSource, figure, grouped, label, selects};
use posepack_encode::Error;
use posepack_source::{Measurement, Peak};
use rayon::prelude::*;

use crate::baseline::{Entry, Tolerances};
use crate::blends::mode_name;
use crate::report::{ClipResult, ClipStatus, FailureKind, Report};

/// An error may always grow by this fraction of the precision, however small the error was. A larger fraction hides
/// more real growth, and a smaller one lets rounding fail the check.
const NEGLIGIBLE_GROWTH: f64 = 0.01;

/// One pack's checks, and what they compare the pack with.
#[derive(Clone, Debug)]
pub(crate) struct Gate<'a> {
    /// The pack's name in the report.
    pub(crate) file: &'a str,
    /// The pack's source and settings.
    pub(crate) prepared: &'a PreparedSource,
    /// The clips to look at. An empty list means all.
    pub(crate) only_clips: &'a [Pattern],
    /// The pack's clips in the baseline, if there is a baseline.
    pub(crate) baseline: Option<&'a [Entry]>,
    /// `None` accepts any growth past the baseline.
    pub(crate) tolerances: Option<Tolerances>,
    /// If the settings do not name an interpolation or a mode, whether the pack must have the default one. That is so
    /// for the outputs of `build`. A pack that is checked alone may have been made with any flags.
    pub(crate) requires_defaults: bool,
}

/// A clip of the pack, and the clip of the same name in the source, if there is one.
struct PairedClip<'a> {
    packed: posepack::Clip<'a>,
    source: Option<Measured>,
}

/// A clip of the source, and how far the packed clip is from it.
struct Measured {
    index: usize,
    error: Measurement,
}

/// Hands out items by their names, each once. Items that share a name come out in their order.
struct ByName<'a, T>(HashMap<&'a str, VecDeque<T>>);

impl<'a, T> ByName<'a, T> {
    fn new(items: impl Iterator<Item = (&'a str, T)>) -> Self {
        let mut map: HashMap<_, VecDeque<_>> = HashMap::new();
        for (name, item) in items {
            map.entry(name).or_default().push_back(item);
        }
        Self(map)
    }

    fn take(&mut self, name: &str) -> Option<T> {
        self.0.get_mut(name)?.pop_front()
    }
}

impl Gate<'_> {
    /// Checks a pack of `size` bytes, and adds the results to `report`.
    pub(crate) fn check(
        &self,
        pack: &Pack<'_>,
        size: usize,
        report: &mut Report,
    ) -> Result<(), Error> {
        self.check_pack_budget(size, report);
        if let Some(difference) = skeleton_difference(self.prepared, pack) {
            let message =
                format!("its skeleton is not the source's: {difference}; compress it again");
            report.fail(self.file, FailureKind::Mismatch, message);
            return Ok(());
        }

        let mut unpaired_sources = ByName::new(self.chosen_sources());
        let clips = self.pair_and_measure(pack, &mut unpaired_sources)?;
        self.check_blends(pack, &clips, report)?;

        let mut unpaired_entries = ByName::new(
            self.chosen_entries()
                .map(|entry| (entry.name.as_str(), entry)),
        );
        for clip in &clips {
            let entry = unpaired_entries.take(clip.packed.name());
            self.check_clip(clip, entry, report);
        }
        for (name, _) in self.chosen_sources() {
            if let Some(index) = unpaired_sources.take(name) {
                let message = format!("clip {:?} of the source is missing", label(name, index));
                report.fail(self.file, FailureKind::Mismatch, message);
            }
        }
        self.check_order(&clips, report);
        for entry in self.chosen_entries() {
            if let Some(removed) = unpaired_entries.take(&entry.name) {
                report.add_removed(self.file, self.prepared.unit.0, removed);
            }
        }
        Ok(())
    }

    /// The names and indices of the source's clips that are to be looked at.
    fn chosen_sources(&self) -> impl Iterator<Item = (&str, usize)> {
        let clips = self.prepared.source.clips().iter().enumerate();
        clips
            .map(|(index, clip)| (clip.name(), index))
            .filter(|(name, _)| selects(self.only_clips, name))
    }

    /// The baseline's clips that are to be looked at.
    fn chosen_entries(&self) -> impl Iterator<Item = &Entry> {
        let entries = self.baseline.unwrap_or_default();
        entries
            .iter()
            .filter(|entry| selects(self.only_clips, &entry.name))
    }

    /// Takes a source clip for each chosen clip of the pack, and measures all the pairs in parallel.
    fn pair_and_measure<'p>(
        &self,
        pack: &Pack<'p>,
        sources: &mut ByName<'_, usize>,
    ) -> Result<Vec<PairedClip<'p>>, Error> {
        let mut pairs = Vec::new();
        for packed in pack.clips() {
            if selects(self.only_clips, packed.name()) {
                pairs.push((packed, sources.take(packed.name())));
            }
        }
        let measure = |(packed, source_index)| {
            let mut source = None;
            if let Some(index) = source_index {
                let error = self.prepared.measure(index, &packed)?;
                source = Some(Measured { index, error });
            }
            Ok(PairedClip { packed, source })
        };
        pairs.into_par_iter().map(measure).collect()
    }

    fn check_pack_budget(&self, size: usize, report: &mut Report) {
        if let Some(budget) = self.prepared.budget
            && size > budget
        {
            let message = format!(
                "the pack takes {} bytes, over its budget of {}",
                grouped(size),
                grouped(budget)
            );
            report.fail(self.file, FailureKind::Budget, message);
        }
    }

    /// Checks the pack's mode. For a blend-safe pack, also adds up the errors of single tracks to bound every blend.
    fn check_blends(
        &self,
        pack: &Pack<'_>,
        clips: &[PairedClip<'_>],
        report: &mut Report,
    ) -> Result<(), Error> {
        let is_blend_safe = pack.is_blend_safe();
        let wants_blend_safe = self.prepared.is_blend_safe();
        let is_mode_required = wants_blend_safe || self.requires_defaults;
        if is_mode_required && is_blend_safe != wants_blend_safe {
            let mut message = format!(
                "it was made in the {} mode, and the settings ask for the {} one",
                mode_name(is_blend_safe),
                mode_name(wants_blend_safe)
            );
            if wants_blend_safe {
                message += "; if compressing warned that 32-bit floats cannot hold the precision in \
                            blends, that is the cause";
            }
            report.fail(self.file, FailureKind::Mismatch, message);
        } else if is_blend_safe {
            let measured = clips.iter().filter_map(|clip| clip.source.as_ref());
            let errors = measured.map(|source| (source.index, &source.error));
            let bound = self.prepared.envelope()?.bound(errors);
            if bound.ratio > 1.0 {
                report.fail(
                    self.file,
                    FailureKind::Bound,
                    self.prepared.describe_blend_error(&bound),
                );
            }
        }
        Ok(())
    }

    /// The order matters because a game may ask for a clip by its index. Only the first fault is reported.
    fn check_order(&self, clips: &[PairedClip<'_>], report: &mut Report) {
        let sources = clips.iter().filter_map(|clip| clip.source.as_ref());
        let indices: Vec<usize> = sources.map(|source| source.index).collect();
        let Some(pair) = indices.windows(2).find(|pair| pair[0] > pair[1]) else {
            return;
        };
        let source_clips = self.prepared.source.clips();
        let first = label(source_clips[pair[0]].name(), pair[0]);
        let second = label(source_clips[pair[1]].name(), pair[1]);
        let message =
            format!("its clips are in another order: {first:?} follows {second:?} in the source");
        report.fail(self.file, FailureKind::Mismatch, message);
    }

    /// Runs all the checks of one clip, and adds the clip's result to the report.
    fn check_clip(&self, clip: &PairedClip<'_>, baseline: Option<&Entry>, report: &mut Report) {
        let packed = &clip.packed;
        let mut result = ClipResult {
            file: self.file.into(),
            name: packed.name().into(),
            bytes: Some(packed.size()),
            baseline: baseline.cloned(),
            unit: self.prepared.unit.0,
            ..ClipResult::default()
        };
        let earlier_failures = report.failures.len();
        if let Some(source) = &clip.source {
            result.max_error = Some(source.error.worst.error);
            result.max_vertex_error = source.error.max_vertex_error;
            result.worst = self.prepared.place(source.index, source.error.worst);
            self.check_settings(packed, source.index, report);
            self.check_bound(source, report);
            self.check_clip_budget(packed, source.index, report);
            if let Some(before) = baseline {
                self.check_growth(packed, source, before, report);
            }
        } else {
            let name = label_of(packed);
            let message =
                format!("clip {name:?} is not in the source, or the settings leave it out");
            report.fail(self.file, FailureKind::Mismatch, message);
        }
        result.status = if report.failures.len() > earlier_failures {
            ClipStatus::Failed
        } else if self.baseline.is_some() && baseline.is_none() {
            ClipStatus::Added
        } else {
            ClipStatus::Ok
        };
        report.clips.push(result);
    }

    /// Checks that a clip has the duration, the interpolation and the format that its source and settings would give.
    fn check_settings(&self, packed: &posepack::Clip<'_>, index: usize, report: &mut Report) {
        let name = label_of(packed);
        let duration = packed.duration();
        let expected = self.prepared.source.clips()[index].duration();
        if duration != expected {
            let hint = if self.requires_defaults {
                "run `posepack build`"
            } else {
                "if it was made with --start or --close-loop, pass the same here"
            };
            let message =
                format!("clip {name:?} lasts {duration} s, and {expected} s in the source; {hint}");
            report.fail(self.file, FailureKind::Mismatch, message);
        }

        let mut compare = |made: &str, asked: &str| {
            if made != asked {
                let message =
                    format!("clip {name:?} was made with {made}, and the settings ask for {asked}");
                report.fail(self.file, FailureKind::Mismatch, message);
            }
        };
        let settings = &self.prepared.settings[index];
        if let Some(asked) = self.prepared.requests[index].interpolation {
            compare(packed.interpolation().name(), asked.name());
        } else if self.requires_defaults {
            compare(packed.interpolation().name(), settings.interpolation.name());
        }
        if let Some(asked) = settings.rotation {
            compare(packed.rotation_format().name(), asked.name());
        }
    }

    /// Checks that a clip's joints and morph weights are within their bounds.
    fn check_bound(&self, source: &Measured, report: &mut Report) {
        let mut check_peak = |peak: Peak, what: &str, show: &dyn Fn(f64) -> String| {
            if peak.ratio > 1.0
                && let Some(place) = self.prepared.place(source.index, peak)
            {
                let error = show(peak.error);
                let bound = show(peak.error / peak.ratio);
                let message =
                    format!("{place}: {what} is off by {error}, outside the bound of {bound}");
                report.fail(self.file, FailureKind::Bound, message);
            }
        };
        check_peak(source.error.tightest, "it", &|units| {
            self.prepared.distance(units)
        });
        check_peak(source.error.worst_weight, "a morph weight", &figure);
    }

    fn check_clip_budget(&self, packed: &posepack::Clip<'_>, index: usize, report: &mut Report) {
        if let Some(budget) = self.prepared.requests[index].budget
            && packed.size() > budget
        {
            let message = format!(
                "clip {:?} takes {} bytes, over its budget of {}",
                label_of(packed),
                grouped(packed.size()),
                grouped(budget)
            );
            report.fail(self.file, FailureKind::Budget, message);
        }
    }

    /// Checks that a clip's size and error have not grown too far past the baseline.
    fn check_growth(
        &self,
        packed: &posepack::Clip<'_>,
        source: &Measured,
        before: &Entry,
        report: &mut Report,
    ) {
        let Some(tolerances) = self.tolerances else {
            return;
        };
        let name = label_of(packed);
        // An entry rounds the error as the baseline has rounded it.
        let now = Entry::new(&name, packed.size(), source.error.worst.error);
        if now.bytes as f64 > before.bytes as f64 * (1.0 + tolerances.size) {
            let message = format!(
                "clip {name:?} grew from {} to {} bytes",
                grouped(before.bytes),
                grouped(now.bytes)
            );
            report.fail(self.file, FailureKind::Size, message);
        }

        let precision = self.prepared.requests[source.index].bound.precision;
        let allowed_growth =
            (before.max_error * tolerances.error).max(NEGLIGIBLE_GROWTH * precision);
        if now.max_error - before.max_error > allowed_growth
            && let Some(place) = self.prepared.place(source.index, source.error.worst)
        {
            let from = self.prepared.distance(before.max_error);
            let to = self.prepared.distance(now.max_error);
            let message = format!("{place}: the error grew from {from} to {to}");
            report.fail(self.file, FailureKind::Error, message);
        }
    }
}

fn label_of(clip: &posepack::Clip<'_>) -> String {
    label(clip.name(), clip.index())
}

/// The first difference between a pack's skeleton and its source's.
fn skeleton_difference(prepared: &PreparedSource, pack: &Pack<'_>) -> Option<String> {
    let source = prepared.source.skeleton();
    let packed = pack.skeleton();
    if source.joints().len() != packed.joint_count() {
        return Some(format!(
            "it has {} joints, and the source {}",
            packed.joint_count(),
            source.joints().len()
        ));
    }
    for (index, joint) in source.joints().iter().enumerate() {
        let packed_morphs = packed
            .weight_range(index)
            .map(|weight| packed.weight_name(weight).unwrap_or_default());
        let what = if packed.name(index) != Some(&joint.name) {
            "name"
        } else if packed.node(index) != Some(source.node(index))
            || packed.parent(index) != joint.parent
        {
            "place in the hierarchy"
        } else if !packed_morphs.eq(joint.morphs.iter().map(|morph| &morph.name)) {
            "list of morph targets"
        } else {
            continue;
        };
        return Some(format!(
            "joint {:?} has another {what}",
            label(&joint.name, index)
        ));
    }
    None
}
