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
        let (headers, numeric) = headers
            .into_iter()
            .map(|h| (h.trim_start_matches('>').to_owned(), h.starts_with('>')))
            .unzip();
        Self {
            headers,
            numeric,
            rows: Vec::new(),
        }
    }

    /// Adds a row, with as many cells as there are columns.
    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(
            cells
                .into_iter()
                .chain(std::iter::repeat(String::new()))
                .take(self.headers.len())
                .collect(),
        );
    }

    /// Drops the columns in which every cell is empty.
    pub fn without_empty_columns(self) -> Self {
        let used: Vec<usize> = (0..self.headers.len())
            .filter(|&c| self.rows.iter().any(|row| !row[c].is_empty()))
            .collect();
        let pick = |cells: &Vec<String>| used.iter().map(|&column| cells[column].clone()).collect();
        let numeric = used.iter().map(|&column| self.numeric[column]).collect();
        Self {
            headers: pick(&self.headers),
            numeric,
            rows: self.rows.iter().map(pick).collect(),
        }
    }

    /// As a GitHub table: its head, and its rows.
    pub(crate) fn markdown(&self) -> (String, impl ExactSizeIterator<Item = String>) {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let row = move |cells: &Vec<String>| line(cells.iter().map(|cell| escaped(cell)).collect());
        let rule = line(
            self.numeric
                .iter()
                .map(|&numeric| if numeric { "--:" } else { "---" }.into())
                .collect(),
        );
        (row(&self.headers) + &rule, self.rows.iter().map(row))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = [&self.headers].into_iter().chain(&self.rows);
        let lines: Vec<Vec<String>> = lines
            .map(|cells| cells.iter().map(|cell| printable(cell)).collect())
            .collect();
        let widest = |column: usize| {
            lines
                .iter()
                .map(|cells| cells[column].width())
                .max()
                .unwrap_or(0)
                .min(WIDEST_COLUMN)
        };
        let widths: Vec<usize> = (0..self.headers.len()).map(widest).collect();
        for cells in &lines {
            let pad = |(column, cell): (usize, &String)| {
                let space = " ".repeat(widths[column].saturating_sub(cell.width()));
                if self.numeric[column] {
                    space + cell
                } else {
                    cell.clone() + &space
                }
            };
            writeln!(
                f,
                "{}",
                cells
                    .iter()
                    .enumerate()
                    .map(pad)
                    .collect::<Vec<_>>()
                    .join("  ")
                    .trim_end()
            )?;
        }
        Ok(())
    }
}
