//! Reading the version out of what a program prints.

use std::fmt;

/// The first two numbers of a version, which are all that a requirement here names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Version {
    pub(crate) major: u32,
    pub(crate) minor: u32,
}

impl Version {
    /// The first version in a text such as `cmake version 3.25.1`.
    pub(crate) fn find(text: &str) -> Option<Self> {
        let pattern = regex_lite::Regex::new(r"(\d+)\.(\d+)").expect("a valid pattern");
        let found = pattern.captures(text)?;
        Some(Self {
            major: found[1].parse().ok()?,
            minor: found[2].parse().ok()?,
        })
    }
}

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.{}", self.major, self.minor)
    }
}

#[cfg(test)]
mod tests {
    use super::Version;

    #[test]
    fn a_version_is_found_in_what_each_program_prints() {
        for (text, major, minor) in [
            ("v20.20.2", 20, 20),
            ("rustc 1.95.0 (59807616e 2026-04-14)", 1, 95),
            ("Version: 1.85.0+dfsg3-1~deb12u3", 1, 85),
        ] {
            assert_eq!(Version::find(text), Some(Version { major, minor }));
        }
        assert_eq!(Version::find("Candidate: (none)"), None);
    }

    #[test]
    fn versions_are_ordered_as_numbers() {
        assert!(Version::find("1.100") > Version::find("1.95"));
        assert!(Version::find("4.0") > Version::find("3.25"));
    }
}
