//! Holding one file to its source, its budgets and a baseline.

use std::collections::{HashMap, VecDeque};

use posepack::Pack;
use posepack_build::internal::{Pattern, Subject, figure, grouped, label, selects};
use posepack_encode::Error;
use posepack_source::Measurement;
use rayon::prelude::*;

use crate::baseline::Entry;
use crate::check::{Line, Report};

/// Growth of error by less than this part of the precision is rounding, however small the error was.
const NEGLIGIBLE: f64 = 0.01;

/// One file, and what it is held to.
#[derive(Clone, Debug)]
pub(crate) struct Gate<'a> {
    /// Its name in the report.
    pub(crate) file: &'a str,
    /// Its source and settings.
    pub(crate) subject: &'a Subject,
    /// The clips to look at. None means all.
    pub(crate) only_clips: &'a [Pattern],
    /// Its clips in the baseline, if there is a baseline.
    pub(crate) baseline: Option<&'a [Entry]>,
    /// The fractions by which a clip's size and its error may grow past the baseline. `None` accepts any growth.
    pub(crate) tolerances: Option<[f64; 2]>,
    /// Whether settings that say nothing about the interpolation ask for the default one, as they do of `build`.
    pub(crate) asks_defaults: bool,
}

/// Why a check fails: the kind, and a message.
type Faults = Vec<(&'static str, String)>;

/// Items by name, each to be taken once, in order.
struct ByName<'a, T>(HashMap<&'a str, VecDeque<T>>);

impl<'a, T> ByName<'a, T> {
    fn new(items: impl Iterator<Item = (&'a str, T)>) -> Self {
        let mut map: HashMap<_, VecDeque<_>> = HashMap::new();
        items.for_each(|(name, item)| map.entry(name).or_default().push_back(item));
        Self(map)
    }

    fn take(&mut self, name: &str) -> Option<T> {
        self.0.get_mut(name)?.pop_front()
    }
}

impl Gate<'_> {
    /// Checks a pack of `size` bytes, and adds the result to `report`.
    pub(crate) fn check(
        &self,
        pack: &Pack<'_>,
        size: usize,
        report: &mut Report,
    ) -> Result<(), Error> {
        let Self { file, subject, .. } = *self;
        if let Some(budget) = subject.budget.filter(|&budget| size > budget) {
            let message = format!(
                "the file takes {} bytes, over its budget of {}",
                grouped(size),
                grouped(budget)
            );
            report.fail(file, "budget", message);
        }
        if let Some(difference) = skeleton_difference(subject, pack) {
            report.fail(
                file,
                "mismatch",
                format!("its skeleton is not the source's: {difference}; compress it again"),
            );
            return Ok(());
        }
        let is_chosen = |name: &str| selects(self.only_clips, name);
        let names = subject
            .source
            .clips()
            .iter()
            .map(|clip| clip.name())
            .enumerate()
            .filter(|pair| is_chosen(pair.1));
        let mut sources = ByName::new(names.clone().map(|(index, name)| (name, index)));
        let pairs: Vec<_> = pack
            .clips()
            .filter(|c| is_chosen(c.name()))
            .map(|c| (c, sources.take(c.name())))
            .collect();
        let measure = |(clip, source): &(posepack::Clip<'_>, Option<usize>)| {
            source
                .map(|index| Ok((index, subject.measure(index, clip)?)))
                .transpose()
        };
        let measured: Vec<_> = pairs
            .par_iter()
            .map(measure)
            .collect::<Result<_, Error>>()?;
        self.check_blends(pack, &Vec::from_iter(measured.iter().flatten()), report)?;

        let known = self
            .baseline
            .unwrap_or_default()
            .iter()
            .filter(|entry| is_chosen(&entry.name));
        let mut entries = ByName::new(known.clone().map(|entry| (entry.name.as_str(), entry)));
        for ((clip, _), measured) in pairs.iter().zip(measured) {
            self.add_clip(clip, measured, entries.take(clip.name()), report);
        }
        for (index, name) in names.filter_map(|(_, name)| Some((sources.take(name)?, name))) {
            report.fail(
                file,
                "mismatch",
                format!("clip {:?} of the source is missing", label(name, index)),
            );
        }
        // A game may ask for a clip by its index.
        let order: Vec<_> = pairs
            .iter()
            .filter_map(|(clip, source)| Some((clip.name(), (*source)?)))
            .collect();
        if let Some(&[(first, index), (second, other)]) =
            order.windows(2).find(|pair| pair[0].1 > pair[1].1)
        {
            let (first, second) = (label(first, index), label(second, other));
            report.fail(
                file,
                "mismatch",
                format!(
                    "its clips are in another order: {first:?} follows {second:?} in the source"
                ),
            );
        }
        report.removed(
            file,
            subject.unit.0,
            known.filter_map(|entry| entries.take(&entry.name)),
        );
        Ok(())
    }

    /// Adds up the measured errors of single tracks, if the file or the settings promise a bound on blends.
    fn check_blends(
        &self,
        pack: &Pack<'_>,
        measured: &[&(usize, Measurement)],
        report: &mut Report,
    ) -> Result<(), Error> {
        let (is, should_be) = (pack.is_blend_safe(), self.subject.is_blend_safe());
        if is != should_be && (should_be || self.asks_defaults) {
            let mode = |is_blend_safe| {
                if is_blend_safe {
                    "blend-safe"
                } else {
                    "default"
                }
            };
            let message = format!(
                "it was made in the {} mode, and the settings ask for the {} one",
                mode(is),
                mode(should_be)
            );
            report.fail(self.file, "mismatch", message);
        } else if is {
            let bound = self
                .subject
                .envelope()?
                .bound(measured.iter().map(|(clip, error)| (*clip, error)));
            if bound.ratio > 1.0 {
                report.fail(self.file, "bound", self.subject.blend_breach(&bound));
            }
        }
        Ok(())
    }

    /// `measured` is the clip's index in the source, and its error.
    fn add_clip(
        &self,
        clip: &posepack::Clip<'_>,
        measured: Option<(usize, Measurement)>,
        baseline: Option<&Entry>,
        report: &mut Report,
    ) {
        let name = label(clip.name(), clip.index());
        let mut line = Line {
            file: self.file.into(),
            name: clip.name().into(),
            bytes: Some(clip.size()),
            baseline: baseline.cloned(),
            unit: self.subject.unit.0,
            ..Line::default()
        };
        let faults = match measured {
            Some((index, error)) => {
                line.max_error = Some(error.worst.error);
                line.max_vertex_error = error.max_vertex_error;
                line.worst = self.subject.place(index, error.worst);
                [
                    self.mismatches(index, clip, &name),
                    self.breaches(index, &error),
                    self.excesses(index, &line, &name),
                ]
                .concat()
            }
            None => vec![(
                "mismatch",
                format!("clip {name:?} is not in the source, or the settings leave it out"),
            )],
        };
        line.status = match faults.is_empty() {
            false => "failed",
            true if self.baseline.is_some() && baseline.is_none() => "added",
            true => "ok",
        };
        faults
            .into_iter()
            .for_each(|(kind, message)| report.fail(self.file, kind, message));
        report.clips.push(line);
    }

    /// How a clip differs from what its source and settings would make.
    fn mismatches(&self, index: usize, clip: &posepack::Clip<'_>, name: &str) -> Faults {
        let settings = &self.subject.settings[index];
        let mut found = Vec::new();
        let (played, expected) = (
            clip.duration(),
            self.subject.source.clips()[index].duration(),
        );
        if played != expected {
            let hint = "if it was made with --start or --close-loop, pass the same here";
            found.push(format!(
                "clip {name:?} lasts {played} s, and {expected} s in the source; {hint}"
            ));
        }
        let interpolation = self.subject.rules[index]
            .interpolation
            .or(self.asks_defaults.then_some(settings.interpolation));
        for (made, asked) in [
            (
                clip.interpolation().name(),
                interpolation.map(|mode| mode.name()),
            ),
            (
                clip.rotation_format().name(),
                settings.rotation.map(|format| format.name()),
            ),
        ] {
            if let Some(asked) = asked.filter(|&asked| asked != made) {
                found.push(format!(
                    "clip {name:?} was made with {made}, and the settings ask for {asked}"
                ));
            }
        }
        found
            .into_iter()
            .map(|message| ("mismatch", message))
            .collect()
    }

    /// Where a clip is outside its bound.
    fn breaches(&self, index: usize, error: &Measurement) -> Faults {
        let distance = |units| self.subject.distance(units);
        let peaks: [(_, _, &dyn Fn(f64) -> String); 2] = [
            (error.tightest, "it", &distance),
            (error.worst_weight, "a morph weight", &figure),
        ];
        let mut found = Faults::new();
        for (peak, what, show) in peaks {
            if let Some(place) = self.subject.place(index, peak).filter(|_| peak.ratio > 1.0) {
                let (off, bound) = (show(peak.error), show(peak.error / peak.ratio));
                found.push((
                    "bound",
                    format!("{place}: {what} is off by {off}, outside the bound of {bound}"),
                ));
            }
        }
        found
    }

    /// Where a clip is over its budget, or has grown past the baseline.
    fn excesses(&self, index: usize, line: &Line, name: &str) -> Faults {
        let rules = &self.subject.rules[index];
        let now = Entry::new(name, line.bytes.unwrap_or(0), line.max_error.unwrap_or(0.0));
        let bytes = grouped(now.bytes);
        let mut found = Faults::new();
        if let Some(budget) = rules.budget.filter(|&budget| now.bytes > budget) {
            found.push((
                "budget",
                format!(
                    "clip {name:?} takes {bytes} bytes, over its budget of {}",
                    grouped(budget)
                ),
            ));
        }
        let Some((before, [size_tolerance, error_tolerance])) =
            line.baseline.as_ref().zip(self.tolerances)
        else {
            return found;
        };
        if now.bytes as f64 > before.bytes as f64 * (1.0 + size_tolerance) {
            found.push((
                "size",
                format!(
                    "clip {name:?} grew from {} to {bytes} bytes",
                    grouped(before.bytes)
                ),
            ));
        }
        let allowed =
            (before.max_error * error_tolerance).max(NEGLIGIBLE * rules.promise.precision);
        if let Some(place) = line
            .worst
            .as_ref()
            .filter(|_| now.max_error - before.max_error > allowed)
        {
            let [before, now] =
                [before.max_error, now.max_error].map(|error| self.subject.distance(error));
            found.push((
                "error",
                format!("{place}: the error grew from {before} to {now}"),
            ));
        }
        found
    }
}

/// The first thing in which a pack's skeleton is not its source's.
fn skeleton_difference(subject: &Subject, pack: &Pack<'_>) -> Option<String> {
    let (source, packed) = (subject.source.skeleton(), pack.skeleton());
    if source.joints().len() != packed.joint_count() {
        return Some(format!(
            "it has {} joints, and the source {}",
            packed.joint_count(),
            source.joints().len()
        ));
    }
    source
        .joints()
        .iter()
        .enumerate()
        .find_map(|(index, joint)| {
            let morphs = packed
                .weight_range(index)
                .map(|weight| packed.weight_name(weight).unwrap_or_default());
            let what = if packed.name(index) != Some(&joint.name) {
                "name"
            } else if (packed.node(index), packed.parent(index))
                != (Some(source.node(index)), joint.parent)
            {
                "place in the hierarchy"
            } else if !morphs.eq(joint.morphs.iter().map(|morph| &morph.name)) {
                "list of morph targets"
            } else {
                return None;
            };
            Some(format!(
                "joint {:?} has another {what}",
                label(&joint.name, index)
            ))
        })
}
