//! Which parts of a release to make.

use crate::command::Outcome;
use crate::cross::Cross;
use crate::toolchain;

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub(crate) crates: bool,
    /// The npm package and the page. With them, `archives` has the host.
    pub(crate) web: bool,
    pub(crate) archives: Vec<Platform>,
    /// Platforms that were not asked for by name. `needs` moves each to `archives` or to `skipped`.
    pub(crate) where_possible: Vec<Cross>,
    /// For each platform that is left out, a message that says why.
    pub(crate) skipped: Vec<String>,
}

/// What an archive is for.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Platform {
    pub(crate) target: String,
    /// `None` for this machine.
    pub(crate) cross: Option<Cross>,
}

impl Plan {
    /// The parts that are named, or all if none is.
    pub(crate) fn new(parts: &[&str]) -> Outcome<Self> {
        Self::on_host(&toolchain::host()?, parts)
    }

    fn on_host(host: &str, parts: &[&str]) -> Outcome<Self> {
        let mut others = Vec::from(Cross::ALL);
        others.retain(|cross| cross.target() != host);
        let mut known = vec!["crates", "web", "host", host];
        known.extend(others.iter().map(|cross| cross.target()));
        if let Some(unknown) = parts.iter().find(|part| !known.contains(part)) {
            return Err(
                format!("`{unknown}` is not one of the parts: {}", known.join(", ")).into(),
            );
        }

        let wants = |part: &str| parts.is_empty() || parts.contains(&part);
        let mut plan = Self {
            crates: wants("crates"),
            web: wants("web"),
            ..Self::default()
        };
        if plan.web || wants("host") || wants(host) {
            plan.archives.push(Platform {
                target: host.into(),
                cross: None,
            });
        }
        for cross in others {
            if parts.is_empty() {
                plan.where_possible.push(cross);
            } else if wants(cross.target()) {
                plan.archives.push(Platform::cross(cross));
            }
        }
        if !plan.archives.is_empty() && !host.ends_with("linux-gnu") {
            let instead = "`cargo xtask dist crates` and `cargo xtask web` need no archive";
            return Err(format!(
                "archives are made only on Linux with glibc, not on {host}; {instead}"
            )
            .into());
        }
        Ok(plan)
    }
}

impl Platform {
    pub(crate) fn cross(cross: Cross) -> Self {
        Self {
            target: cross.target().into(),
            cross: Some(cross),
        }
    }

    /// Every other platform is Linux.
    pub(crate) fn is_windows(&self) -> bool {
        self.cross == Some(Cross::Windows)
    }

    /// The file name of a program.
    pub(crate) fn program(&self, name: &str) -> String {
        let suffix = if self.is_windows() { ".exe" } else { "" };
        format!("{name}{suffix}")
    }
}

#[cfg(test)]
mod tests {
    use super::{Cross, Plan};

    const PC: &str = "x86_64-unknown-linux-gnu";
    const ARM: &str = "aarch64-unknown-linux-gnu";

    fn targets(plan: &Plan) -> Vec<&str> {
        Vec::from_iter(plan.archives.iter().map(|platform| &*platform.target))
    }

    #[test]
    fn by_default_other_platforms_are_made_only_where_possible() {
        let plan = Plan::on_host(ARM, &[]).unwrap();
        assert!(plan.crates && plan.web);
        assert_eq!(targets(&plan), [ARM]);
        assert_eq!(plan.where_possible, [Cross::Windows]);
    }

    #[test]
    fn a_named_target_is_all_that_is_made() {
        let plan = Plan::on_host(PC, &[ARM]).unwrap();
        assert!(!plan.crates && !plan.web && plan.where_possible.is_empty());
        assert_eq!(targets(&plan), [ARM]);
    }

    #[test]
    fn the_npm_package_brings_the_command_that_it_is_compared_with() {
        assert_eq!(targets(&Plan::on_host(PC, &["web"]).unwrap()), [PC]);
    }

    #[test]
    fn what_cannot_be_made_is_refused() {
        assert!(Plan::on_host(PC, &["crate"]).is_err());
        assert!(Plan::on_host("aarch64-apple-darwin", &["host"]).is_err());
        assert!(Plan::on_host("aarch64-apple-darwin", &["crates"]).is_ok());
    }
}
