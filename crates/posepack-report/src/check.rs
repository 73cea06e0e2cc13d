//! The result of a check, and its renderings.

use posepack_build::Place;
use posepack_build::internal::{counted, distance, grouped, printable};
use serde::Serialize;

use crate::baseline::Entry;
use crate::markdown::{Page, escaped};
use crate::table::Table;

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
    /// The metres in one scene unit.
    #[serde(skip)]
    pub(crate) unit: f64,
}

/// One reason to fail.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    /// The `.ppak` file.
    pub file: String,
    /// `bound`, `budget`, `size`, `error`, `baseline`, `mismatch` or `unreadable`.
    pub kind: &'static str,
    /// For people. It names the clip, and for an error the joint and the time.
    pub message: String,
}

impl Report {
    /// Notes clips that only the baseline has.
    pub fn removed<'a>(&mut self, file: &str, unit: f64, entries: impl Iterator<Item = &'a Entry>) {
        let line = |entry: &Entry| Line {
            file: file.into(),
            name: entry.name.clone(),
            status: "removed",
            baseline: Some(entry.clone()),
            unit,
            ..Line::default()
        };
        self.clips.extend(entries.map(line));
    }

    /// Adds a reason to fail.
    pub fn fail(&mut self, file: &str, kind: &'static str, message: String) {
        self.failures.push(Failure {
            file: file.into(),
            kind,
            message,
        });
    }

    /// What a baseline should say about one file.
    pub fn entries(&self, file: &str) -> Vec<Entry> {
        let lines = self.clips.iter().filter(|line| line.file == file);
        lines
            .filter_map(|line| Some(Entry::new(&line.name, line.bytes?, line.max_error?)))
            .collect()
    }

    /// For a terminal.
    pub fn terminal(&self) -> String {
        let failures = self
            .failures
            .iter()
            .map(|f| format!("{}\n", printable(&format!("{}: {}", f.file, f.message))));
        format!(
            "{}\n{}{}\n",
            self.table(|_| true),
            failures.collect::<String>(),
            self.verdict()
        )
    }

    /// For a pull request: the failures, the clips that changed, and all of them folded away.
    pub fn markdown(&self) -> String {
        let mut page = Page(format!("### posepack check {}\n\n", self.verdict()));
        // Each list leaves half of the room to the next, so that a flood of one kind hides nothing of another.
        let failures = self
            .failures
            .iter()
            .map(|f| format!("- **{}**: {}\n", escaped(&f.file), escaped(&f.message)));
        page.list(failures, 0.5, "problems");
        let has_changed = |line: &Line| {
            line.status != "ok"
                || line
                    .baseline
                    .as_ref()
                    .is_some_and(|b| Some(b.bytes) != line.bytes)
        };
        if self.clips.iter().any(has_changed) {
            let changed = self.table(has_changed);
            let (head, rows) = changed.markdown();
            page.0 += &format!("\n{head}");
            page.list(rows, 0.5, "clips that changed");
        }
        let all = self.table(|_| true);
        let (head, rows) = all.markdown();
        page.0 += &format!("\n<details><summary>All clips</summary>\n\n{head}");
        page.list(rows, 1.0, "clips");
        page.0 + "\n</details>\n"
    }

    fn verdict(&self) -> String {
        let sizes = self.clips.iter().filter_map(|line| line.bytes);
        let summary = format!(
            "{} in {}",
            counted(sizes.clone().count(), "clip"),
            counted(sizes.sum(), "byte")
        );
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
            let change = |before: &Entry| {
                format!("{:+}", line.bytes.unwrap_or(0) as i64 - before.bytes as i64)
            };
            let distance = |units: f64| distance(units * line.unit);
            let cells = [
                Some(line.status.into()),
                Some(line.file.clone()),
                Some(line.name.clone()),
                line.bytes.map(grouped),
                line.baseline.as_ref().map(change),
                line.max_error.map(distance),
                line.baseline
                    .as_ref()
                    .map(|before| distance(before.max_error)),
                line.max_vertex_error.map(distance),
                line.worst.as_ref().map(|place| place.joint.clone()),
                line.worst
                    .as_ref()
                    .map(|place| format!("{:.3}", place.time)),
            ];
            table.push(cells.map(Option::unwrap_or_default));
        }
        table.without_empty_columns()
    }
}
