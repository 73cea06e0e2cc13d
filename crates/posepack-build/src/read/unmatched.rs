//! Finding the patterns of a configuration that match nothing, which are usually mistyped.

use crate::configure::config::{Config, Override};
use crate::configure::pattern::{Pattern, selects};
use crate::configure::rule::Rule;
use crate::error::Warning;
use crate::product::Names;
use crate::read::job::Job;

/// A job that was read, with the names that its files hold.
pub(crate) struct JobNames<'a> {
    pub(crate) job: &'a Job,
    pub(crate) names: &'a Names,
}

/// A warning for each pattern that matches nothing in the jobs that were read.
///
/// `tree_files` has every name that a file pattern could match. It is `None` when only some files were named, and file
/// patterns are then not checked, since they may be meant for other files.
pub(crate) fn unmatched_patterns(
    config: &Config,
    jobs: &[JobNames<'_>],
    tree_files: Option<&[String]>,
) -> Vec<Warning> {
    let scope = if tree_files.is_some() {
        ""
    } else {
        " in this file"
    };
    let mut warnings = Vec::new();
    for Override { line, rule } in &config.overrides {
        let mut check = |key: &str, patterns: &[Pattern], names: Vec<&String>| {
            for pattern in patterns {
                if !pattern.matches_any(&names) {
                    let message =
                        format!("line {line}: the {key} pattern {pattern} matches nothing{scope}");
                    warnings.push(Warning::new(config.name(), message));
                }
            }
        };
        if let Some(files) = tree_files {
            check("file", &rule.file, files.iter().collect());
        }

        let mut applies_to_some_job = false;
        let mut clips = Vec::new();
        let mut joints = Vec::new();
        for JobNames { job, names } in jobs {
            if !applies_to(rule, job) {
                continue;
            }
            applies_to_some_job = true;
            clips.extend(&names.clips);
            if names.clips.iter().any(|clip| selects(&rule.clip, clip)) {
                joints.extend(&names.joints);
            }
        }
        if applies_to_some_job {
            check("clip", &rule.clip, clips);
            check("joint", &rule.joint, joints);
        }
    }
    warnings
}

/// Whether a rule selects one of a job's files, or the job's group.
fn applies_to(rule: &Rule, job: &Job) -> bool {
    job.files.iter().any(|file| selects(&rule.file, &file.name))
        || job
            .group_name()
            .is_some_and(|name| selects(&rule.file, name))
}
