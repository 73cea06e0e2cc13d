//! Checking files against their sources, their budgets and a baseline.

use std::collections::{HashMap, VecDeque};

use posepack::Pack;
use posepack_encode::Error;
use posepack_source::Measurement;
use rayon::prelude::*;
use serde::Serialize;

use crate::baseline::Entry;
use crate::compare::{Place, Subject};
use crate::table::Table;
use crate::text::{counted, distance, figure, grouped, label, markdown, printable};

/// Growth of error by less than this part of the precision is rounding, however small the error was.
const NEGLIGIBLE: f64 = 0.01;

/// What one file may take.
#[derive(Clone, Debug)]
pub struct Limits<'a> {
    /// Bytes of the whole file.
    pub file_budget: Option<usize>,
    /// Bytes of each of the subject's clips.
    pub clip_budgets: &'a [Option<usize>],
    /// The file's clips in the baseline, if there is a baseline.
    pub baseline: Option<&'a [Entry]>,
    /// The fractions by which a clip's size and its error may grow past the baseline. `None` accepts any growth.
    pub tolerances: Option<[f64; 2]>,
}

/// The result of a check.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    /// Every clip of the files and of the baseline.
    pub clips: Vec<Line>,
    /// Why the check fails. Empty if it passes.
    pub failures: Vec<Failure>,
}

/// One clip.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Line {
    /// The `.ppak` file.
    pub file: String,
    /// The clip's name.
    pub name: String,
    /// `ok`, `failed`, or against a baseline `added` or `removed`.
    pub status: &'static str,
    /// Its size, unless it was removed.
    pub bytes: Option<usize>,
    /// Its largest error.
    pub max_error: Option<f64>,
    /// The largest error of a vertex, with shells from the mesh.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_vertex_error: Option<f64>,
    /// Where its largest error is.
    pub worst: Option<Place>,
    /// What the baseline has.
    pub baseline: Option<Entry>,
}

/// One reason to fail.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    /// The `.ppak` file.
    pub file: String,
    /// `bound`, `budget`, `size`, `error`, `mismatch` or `unreadable`.
    pub kind: &'static str,
    /// For people. It names the clip, and for an error the joint and the time.
    pub message: String,
}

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

impl Report {
    /// Checks one file of `size` bytes.
    pub fn add(
        &mut self,
        file: &str,
        subject: &Subject,
        pack: &Pack<'_>,
        size: usize,
        limits: &Limits<'_>,
    ) -> Result<(), Error> {
        if let Some(budget) = limits.file_budget.filter(|&budget| size > budget) {
            self.fail(
                file,
                "budget",
                format!("the file takes {} bytes, over its budget of {}", grouped(size), grouped(budget)),
            );
        }
        if !same_skeleton(subject, pack) {
            self.fail(file, "mismatch", "its skeleton is not the source's; compress it again".into());
            return Ok(());
        }
        let mut sources =
            ByName::new(subject.source.clips().iter().enumerate().map(|(index, clip)| (clip.name(), index)));
        let pairs: Vec<_> = pack.clips().map(|clip| (clip, sources.take(clip.name()))).collect();
        let measure = |(clip, source): &(posepack::Clip<'_>, Option<usize>)| {
            source.map(|i| subject.measure(i, &subject.settings[i], clip)).transpose()
        };
        let errors: Vec<_> = pairs.par_iter().map(measure).collect::<Result<_, _>>()?;
        let known = limits.baseline.unwrap_or_default();
        let mut entries = ByName::new(known.iter().map(|entry| (entry.name.as_str(), entry)));

        for ((clip, source), error) in pairs.iter().zip(errors) {
            let (before, name) = (self.failures.len(), label(clip.name(), clip.index()));
            let baseline = entries.take(clip.name()).cloned();
            let mut line = Line {
                file: file.into(),
                name: clip.name().into(),
                bytes: Some(clip.size()),
                baseline,
                ..Line::default()
            };
            match source.zip(error) {
                Some((index, error)) => {
                    (line.max_error, line.max_vertex_error) = (Some(error.worst.error), error.max_vertex_error);
                    line.worst = subject.place(index, error.worst);
                    self.check_source(file, subject, index, clip, &error);
                    self.check_limits(&line, &name, limits, index, subject.settings[index].bound.precision);
                }
                None => self.fail(
                    file,
                    "mismatch",
                    format!("clip {name:?} is not in the source, or the settings leave it out"),
                ),
            }
            let is_new = limits.baseline.is_some() && line.baseline.is_none();
            line.status = if self.failures.len() > before {
                "failed"
            } else if is_new {
                "added"
            } else {
                "ok"
            };
            self.clips.push(line);
        }
        for (index, clip) in subject.source.clips().iter().filter_map(|clip| Some((sources.take(clip.name())?, clip))) {
            self.fail(file, "mismatch", format!("clip {:?} of the source is missing", label(clip.name(), index)));
        }
        self.removed(file, known.iter().filter_map(|entry| entries.take(&entry.name)));
        Ok(())
    }

    /// Notes clips that only the baseline has.
    pub fn removed<'a>(&mut self, file: &str, entries: impl Iterator<Item = &'a Entry>) {
        let line = |entry: &Entry| Line {
            file: file.into(),
            name: entry.name.clone(),
            status: "removed",
            baseline: Some(entry.clone()),
            ..Line::default()
        };
        self.clips.extend(entries.map(line));
    }

    /// Adds a reason to fail.
    pub fn fail(&mut self, file: &str, kind: &'static str, message: String) {
        self.failures.push(Failure { file: file.into(), kind, message });
    }

    /// What a baseline should say about one file.
    pub fn entries(&self, file: &str) -> Vec<Entry> {
        let lines = self.clips.iter().filter(|line| line.file == file);
        lines.filter_map(|line| Some(Entry::new(&line.name, line.bytes?, line.max_error?))).collect()
    }

    fn check_source(
        &mut self,
        file: &str,
        subject: &Subject,
        index: usize,
        clip: &posepack::Clip<'_>,
        error: &Measurement,
    ) {
        let (played, expected) = (clip.duration(), subject.source.clips()[index].duration());
        if played != expected {
            let name = label(clip.name(), index);
            self.fail(file, "mismatch", format!("clip {name:?} lasts {played} s, and {expected} s in the source"));
        }
        for (peak, what, unit) in
            [(error.tightest, "it", distance as fn(f64) -> String), (error.worst_weight, "a morph weight", figure)]
        {
            if let Some(place) = subject.place(index, peak).filter(|_| peak.ratio > 1.0) {
                let (off, bound) = (unit(peak.error), unit(peak.error / peak.ratio));
                self.fail(file, "bound", format!("{place}: {what} is off by {off}, outside the bound of {bound}"));
            }
        }
    }

    fn check_limits(&mut self, line: &Line, name: &str, limits: &Limits<'_>, index: usize, precision: f64) {
        let now = Entry::new(name, line.bytes.unwrap_or(0), line.max_error.unwrap_or(0.0));
        let (file, bytes) = (&line.file, grouped(now.bytes));
        if let Some(budget) = limits.clip_budgets[index].filter(|&budget| now.bytes > budget) {
            self.fail(
                file,
                "budget",
                format!("clip {name:?} takes {bytes} bytes, over its budget of {}", grouped(budget)),
            );
        }
        let Some((before, [size_tolerance, error_tolerance])) = line.baseline.as_ref().zip(limits.tolerances) else {
            return;
        };
        if now.bytes as f64 > before.bytes as f64 * (1.0 + size_tolerance) {
            self.fail(file, "size", format!("clip {name:?} grew from {} to {bytes} bytes", grouped(before.bytes)));
        }
        let allowed = (before.max_error * error_tolerance).max(NEGLIGIBLE * precision);
        if let Some(place) = line.worst.as_ref().filter(|_| now.max_error - before.max_error > allowed) {
            self.fail(
                file,
                "error",
                format!("{place}: the error grew from {} to {}", distance(before.max_error), distance(now.max_error)),
            );
        }
    }

    /// For a terminal.
    pub fn terminal(&self) -> String {
        let failures = self.failures.iter().map(|f| format!("{}\n", printable(&format!("{}: {}", f.file, f.message))));
        format!("{}\n{}{}\n", self.table(|_| true), failures.collect::<String>(), self.verdict())
    }

    /// For a pull request: the failures, the clips that changed, and all of them folded away.
    pub fn markdown(&self) -> String {
        let mut out = format!("### posepack check {}\n\n", self.verdict());
        out.extend(self.failures.iter().map(|f| format!("- **{}**: {}\n", markdown(&f.file), markdown(&f.message))));
        let changed =
            |line: &Line| line.status != "ok" || line.baseline.as_ref().is_some_and(|b| Some(b.bytes) != line.bytes);
        if self.clips.iter().any(changed) {
            out += &format!("\n{}", self.table(changed).markdown());
        }
        out + &format!("\n<details><summary>All clips</summary>\n\n{}\n</details>\n", self.table(|_| true).markdown())
    }

    fn verdict(&self) -> String {
        let sizes = self.clips.iter().filter_map(|line| line.bytes);
        let summary = format!("{} in {}", counted(sizes.clone().count(), "clip"), counted(sizes.sum(), "byte"));
        match self.failures.len() {
            0 => format!("passed: {summary}"),
            count => format!("failed: {}, {summary}", counted(count, "problem")),
        }
    }

    fn table(&self, show: impl Fn(&Line) -> bool) -> Table {
        let mut table = Table::new([
            "status",
            "file",
            "clip",
            ">bytes",
            ">change",
            ">error",
            ">was",
            ">vertex error",
            "worst joint",
            ">time s",
        ]);
        for line in self.clips.iter().filter(|line| show(line)) {
            let change = |before: &Entry| format!("{:+}", line.bytes.unwrap_or(0) as i64 - before.bytes as i64);
            let cells = [
                Some(line.status.into()),
                Some(line.file.clone()),
                Some(line.name.clone()),
                line.bytes.map(grouped),
                line.baseline.as_ref().map(change),
                line.max_error.map(distance),
                line.baseline.as_ref().map(|before| distance(before.max_error)),
                line.max_vertex_error.map(distance),
                line.worst.as_ref().map(|place| place.joint.clone()),
                line.worst.as_ref().map(|place| format!("{:.3}", place.time)),
            ];
            table.push(cells.map(Option::unwrap_or_default));
        }
        table.without_empty_columns()
    }
}

fn same_skeleton(subject: &Subject, pack: &Pack<'_>) -> bool {
    let (source, packed) = (subject.source.skeleton(), pack.skeleton());
    source.joints().len() == packed.joint_count()
        && source.joints().iter().enumerate().all(|(index, joint)| {
            (Some(source.node(index)), Some(joint.name.as_str()), joint.parent, joint.morphs.len())
                == (packed.node(index), packed.name(index), packed.parent(index), packed.weight_range(index).len())
        })
}
