//! The result of a check, and its renderings.

use posepack_build::Place;
use posepack_build::internal::{counted, distance, grouped, printable};
use serde::Serialize;

use crate::baseline::Entry;
use crate::markdown::{Page, escaped};
use crate::table::Table;

/// The share of the room left on a Markdown page that a list may take, unless it is the last. A larger share shows more
/// of that list, but lets a flood of failures hide the clips that follow.
const SHARE_OF_AN_EARLY_LIST: f64 = 0.5;

/// The result of a check.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    /// Every clip of the files and of the baseline.
    pub clips: Vec<ClipResult>,
    /// Why the check fails. Empty if it passes.
    pub failures: Vec<Failure>,
}

/// One clip.
#[derive(Clone, Debug, Default, Serialize)]
pub struct ClipResult {
    /// The `.ppak` file.
    pub file: String,
    /// The clip's name.
    pub name: String,
    /// How the clip did.
    pub status: ClipStatus,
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

/// How one clip did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ClipStatus {
    /// The clip passed every check.
    #[default]
    Ok,
    /// The clip failed a check.
    Failed,
    /// The clip passed, and the baseline does not have it.
    Added,
    /// Only the baseline has the clip.
    Removed,
}

impl ClipStatus {
    fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Failed => "failed",
            Self::Added => "added",
            Self::Removed => "removed",
        }
    }
}

/// Which check failed. The names of the variants are part of the JSON output.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum FailureKind {
    /// An error is outside the bound.
    Bound,
    /// A file or a clip is over its budget.
    Budget,
    /// A clip's size has grown past the baseline.
    Size,
    /// A clip's error has grown past the baseline.
    Error,
    /// The baseline has none of the files that were checked.
    Baseline,
    /// The pack was not made from this source with these settings.
    Mismatch,
    /// A file is missing or cannot be read.
    Unreadable,
}

/// One reason to fail.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    /// The `.ppak` file.
    pub file: String,
    /// Which check failed.
    pub kind: FailureKind,
    /// For people. It names the clip, and for an error the joint and the time.
    pub message: String,
}

impl Report {
    /// Adds a clip that only the baseline has.
    pub fn add_removed(&mut self, file: &str, unit: f64, entry: &Entry) {
        self.clips.push(ClipResult {
            file: file.into(),
            name: entry.name.clone(),
            status: ClipStatus::Removed,
            baseline: Some(entry.clone()),
            unit,
            ..ClipResult::default()
        });
    }

    /// Adds a reason to fail.
    pub fn fail(&mut self, file: &str, kind: FailureKind, message: String) {
        self.failures.push(Failure {
            file: file.into(),
            kind,
            message,
        });
    }

    /// What a baseline should say about one file.
    pub fn entries(&self, file: &str) -> Vec<Entry> {
        let mut entries = Vec::new();
        for clip in &self.clips {
            if clip.file == file
                && let Some(bytes) = clip.bytes
                && let Some(max_error) = clip.max_error
            {
                entries.push(Entry::new(&clip.name, bytes, max_error));
            }
        }
        entries
    }

    /// For a terminal: all the clips, the failures, and the verdict.
    pub fn terminal(&self) -> String {
        let mut text = format!("{}\n", table(&self.clips));
        for Failure { file, message, .. } in &self.failures {
            text += &printable(&format!("{file}: {message}"));
            text += "\n";
        }
        text + &self.verdict() + "\n"
    }

    /// For a pull request: the failures, the clips that changed, and all the clips folded away.
    pub fn markdown(&self) -> String {
        let mut page = Page::default();
        page.push(&format!("### posepack check {}\n\n", self.verdict()));
        let failures = self.failures.iter().map(Failure::markdown);
        page.push_list(failures, SHARE_OF_AN_EARLY_LIST, "problems");

        let changed: Vec<&ClipResult> = self
            .clips
            .iter()
            .filter(|clip| clip.has_changed())
            .collect();
        if !changed.is_empty() {
            let changed = table(changed);
            page.push("\n");
            page.push(&changed.markdown_head());
            page.push_list(
                changed.markdown_rows(),
                SHARE_OF_AN_EARLY_LIST,
                "clips that changed",
            );
        }

        let all = table(&self.clips);
        page.push("\n<details><summary>All clips</summary>\n\n");
        page.push(&all.markdown_head());
        page.push_list(all.markdown_rows(), 1.0, "clips");
        page.push("\n</details>\n");
        page.text
    }

    fn verdict(&self) -> String {
        let sizes: Vec<usize> = self.clips.iter().filter_map(|clip| clip.bytes).collect();
        let clips = counted(sizes.len(), "clip");
        let bytes = counted(sizes.iter().sum(), "byte");
        match self.failures.len() {
            0 => format!("passed: {clips} in {bytes}"),
            count => format!("failed: {}, {clips} in {bytes}", counted(count, "problem")),
        }
    }
}

impl Failure {
    fn markdown(&self) -> String {
        format!(
            "- **{}**: {}\n",
            escaped(&self.file),
            escaped(&self.message)
        )
    }
}

impl ClipResult {
    fn has_changed(&self) -> bool {
        let has_new_size = self
            .baseline
            .as_ref()
            .is_some_and(|before| Some(before.bytes) != self.bytes);
        self.status != ClipStatus::Ok || has_new_size
    }
}

fn table<'a>(clips: impl IntoIterator<Item = &'a ClipResult>) -> Table {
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
    for clip in clips {
        let baseline = clip.baseline.as_ref();
        let worst = clip.worst.as_ref();
        let growth = baseline.map(|before| clip.bytes.unwrap_or(0) as i64 - before.bytes as i64);
        let distance = |units: f64| distance(units * clip.unit);
        let cells = [
            Some(clip.status.name().into()),
            Some(clip.file.clone()),
            Some(clip.name.clone()),
            clip.bytes.map(grouped),
            growth.map(|bytes| format!("{bytes:+}")),
            clip.max_error.map(distance),
            baseline.map(|before| distance(before.max_error)),
            clip.max_vertex_error.map(distance),
            worst.map(|place| place.joint.clone()),
            worst.map(|place| format!("{:.3}", place.time)),
        ];
        table.push(cells.map(Option::unwrap_or_default));
    }
    table.without_empty_columns()
}
