//! Writing names and numbers for people to read.

/// How many clips an error message names. More would help to find a name, but make the line too long to read.
pub const MOST_CLIPS_LISTED: usize = 8;

/// Text that cannot move a terminal's cursor, break a line or reorder its neighbours.
pub fn printable(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}

/// A name, or for something without one, its index.
pub fn label(name: &str, index: usize) -> String {
    if name.is_empty() {
        format!("#{index}")
    } else {
        name.into()
    }
}

/// A number with three significant digits or more, and no exponent unless it is extreme.
pub fn figure(value: f64) -> String {
    match value.abs() {
        // A value this small is only the rounding error of the arithmetic that measured it.
        ..1e-10 => "0".into(),
        1e-6..1e9 => {
            let exponent = libm::log10(value.abs()).floor();
            let decimals = (2.0 - exponent).max(0.0) as usize;
            format!("{value:.decimals$}")
        }
        _ => format!("{value:.2e}"),
    }
}

/// Takes a distance in metres, and writes it in millimetres.
pub fn distance(metres: f64) -> String {
    format!("{} mm", figure(metres * 1000.0))
}

/// A whole number with commas between its thousands.
pub fn grouped(number: usize) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    groups.join(",")
}

/// A count with its noun.
pub fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", grouped(count))
}

/// The first few names, in quotes.
pub fn listed(names: &[impl AsRef<str>], most: usize) -> String {
    let shown = names.iter().take(most);
    let quoted: Vec<String> = shown.map(|name| format!("{:?}", name.as_ref())).collect();
    let more = if names.len() > most { " and more" } else { "" };
    quoted.join(", ") + more
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        assert_eq!(
            printable("a\x1b[2J\nb\u{202e}é"),
            "a\\u{1b}[2J\\nb\\u{202e}é"
        );
    }

    #[test]
    fn numbers_are_readable() {
        assert_eq!(
            [0.0000981, -1e-16, 1.5].map(distance),
            ["0.0981 mm", "0 mm", "1500 mm"]
        );
        assert_eq!([0, 999, 1234567].map(grouped), ["0", "999", "1,234,567"]);
    }
}
