//! Finding the patterns of a configuration that match nothing, which are usually mistyped.

use crate::configure::config::Config;
use crate::configure::pattern::{Pattern, selects};
use crate::error::Warning;
use crate::product::Names;
use crate::read::job::Job;

/// A warning for each pattern that matches nothing in the jobs that were read.
///
/// `tree` has every name that a file pattern could match. Without it, such a pattern may be meant for other files.
pub(crate) fn unmatched(
    config: &Config,
    jobs: &[(&Job, &Names)],
    tree: Option<&[String]>,
) -> Vec<Warning> {
    let scope = if tree.is_some() { "" } else { " in this file" };
    let mut warnings = Vec::new();
    for (line, rule) in &config.overrides {
        let mut report = |what: &str, patterns: &[Pattern], names: Vec<&String>| {
            for pattern in patterns
                .iter()
                .filter(|pattern| !names.iter().any(|name| pattern.matches(name)))
            {
                let message =
                    format!("line {line}: the {what} pattern {pattern} matches nothing{scope}");
                warnings.push(Warning::new(config.name(), message));
            }
        };
        if let Some(files) = tree {
            report("file", &rule.file, files.iter().collect());
        }
        let applies = |job: &Job| {
            job.members
                .iter()
                .map(|member| member.name.as_str())
                .chain(job.group_name())
                .any(|name| selects(&rule.file, name))
        };
        let read: Vec<&Names> = jobs
            .iter()
            .filter(|(job, _)| applies(job))
            .map(|&(_, names)| names)
            .collect();
        if !read.is_empty() {
            report(
                "clip",
                &rule.clip,
                read.iter().flat_map(|names| &names.clips).collect(),
            );
            let with_clip = read
                .iter()
                .filter(|names| names.clips.iter().any(|name| selects(&rule.clip, name)));
            report(
                "joint",
                &rule.joint,
                with_clip.flat_map(|names| &names.joints).collect(),
            );
        }
    }
    warnings
}
