//! Markdown for GitHub: users' text kept as text, and a page kept within the limit of a job summary.

use posepack_build::internal::printable;

/// GitHub drops a whole job summary of more than 1 MiB. This leaves room for what else a step writes to it.
const MOST_BYTES: usize = 1_000_000;

/// Text that Markdown shows as it is, with no markup, link or mention.
pub(crate) fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in printable(text).chars() {
        if "\\`*_{}[]<>|~&#!$@:".contains(c) {
            out.push('\\');
        }
        out.push(c);
        // GitHub finds mentions after it has undone the escapes.
        if c == '@' {
            out.push_str("&#8203;");
        }
    }
    out
}

/// A page whose lists are cut short once it is full.
#[derive(Default)]
pub(crate) struct Page {
    pub(crate) text: String,
}

impl Page {
    /// Adds a short text, whether there is room or not.
    pub(crate) fn push(&mut self, text: &str) {
        self.text += text;
    }

    /// Adds as many lines as fit in `share` of the room that is left, and says how many of `what` did not fit.
    pub(crate) fn push_list(
        &mut self,
        lines: impl Iterator<Item = String>,
        share: f64,
        what: &str,
    ) {
        let room = MOST_BYTES.saturating_sub(self.text.len());
        let limit = self.text.len() + (room as f64 * share) as usize;
        let mut left_out = 0;
        for line in lines {
            if left_out == 0 && self.text.len() + line.len() <= limit {
                self.text += &line;
            } else {
                left_out += 1;
            }
        }
        if left_out > 0 {
            self.text += &format!(
                "\n*Left out to fit GitHub's limit: {left_out} more {what}. `--json` has them all.*\n"
            );
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_stay_text() {
        assert_eq!(
            super::escaped("<b>|[x](http://y)"),
            "\\<b\\>\\|\\[x\\](http\\://y)"
        );
    }
}
