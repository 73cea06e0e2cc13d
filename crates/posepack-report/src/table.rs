//! Tables for a terminal and for Markdown.

use std::fmt;

use posepack_build::internal::printable;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::markdown::escaped;

/// A longer cell overruns its column, so that one long name does not widen every row.
const WIDEST_COLUMN: usize = 60;

/// Cells hold plain text, and each rendering escapes it. `Display` is for a terminal.
#[derive(Clone, Debug, Serialize)]
pub struct Table {
    headers: Vec<String>,
    numeric: Vec<bool>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A header that starts with `>` marks a column of numbers.
    pub fn new<'a>(headers: impl IntoIterator<Item = &'a str>) -> Self {
        let mut table = Self {
            headers: Vec::new(),
            numeric: Vec::new(),
            rows: Vec::new(),
        };
        for header in headers {
            table.headers.push(header.trim_start_matches('>').into());
            table.numeric.push(header.starts_with('>'));
        }
        table
    }

    /// Adds a row. If the row is short, its last cells are empty.
    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        let mut row = Vec::from_iter(cells);
        row.resize(self.headers.len(), String::new());
        self.rows.push(row);
    }

    /// Drops the columns in which every cell is empty.
    pub fn without_empty_columns(mut self) -> Self {
        for column in (0..self.headers.len()).rev() {
            if self.rows.iter().all(|row| row[column].is_empty()) {
                self.headers.remove(column);
                self.numeric.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }

    /// The first two lines of a GitHub table: the headers, and how each column is aligned.
    pub(crate) fn markdown_head(&self) -> String {
        let alignments = self
            .numeric
            .iter()
            .map(|&numeric| if numeric { "--:" } else { "---" });
        let alignments: Vec<&str> = alignments.collect();
        format!(
            "{}| {} |\n",
            markdown_row(&self.headers),
            alignments.join(" | ")
        )
    }

    /// The other lines of a GitHub table.
    pub(crate) fn markdown_rows(&self) -> impl Iterator<Item = String> {
        self.rows.iter().map(|row| markdown_row(row))
    }
}

fn markdown_row(cells: &[String]) -> String {
    let cells: Vec<String> = cells.iter().map(|cell| escaped(cell)).collect();
    format!("| {} |\n", cells.join(" | "))
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = Vec::new();
        let mut widths = vec![0; self.headers.len()];
        for row in std::iter::once(&self.headers).chain(&self.rows) {
            let cells: Vec<String> = row.iter().map(|cell| printable(cell)).collect();
            for (width, cell) in widths.iter_mut().zip(&cells) {
                *width = cell.width().clamp(*width, WIDEST_COLUMN);
            }
            lines.push(cells);
        }
        for cells in lines {
            let mut padded = Vec::new();
            for (column, cell) in cells.into_iter().enumerate() {
                let space = " ".repeat(widths[column].saturating_sub(cell.width()));
                if self.numeric[column] {
                    padded.push(space + &cell);
                } else {
                    padded.push(cell + &space);
                }
            }
            writeln!(f, "{}", padded.join("  ").trim_end())?;
        }
        Ok(())
    }
}
