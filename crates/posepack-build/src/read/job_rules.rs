//! The rules of a configuration that apply to one job, and looking up the value of a key in them.

use crate::configure::config::Config;
use crate::configure::pattern::{Pattern, prefer_exact_names, selects};
use crate::configure::rule::Rule;
use crate::configure::values::{Shell, Unit};
use crate::product::Names;
use crate::read::job::Job;

/// Everything in a configuration that can change one job's pack.
#[derive(Clone, Debug)]
pub struct JobRules {
    /// In the order that they apply, so a later rule wins.
    rules: Vec<RuleForFiles>,
    /// The patterns of `--clip`.
    only_clips: Vec<Pattern>,
    pub(crate) allow_outside_files: bool,
    /// Whether the pack goes into a model, so that the error of its vertices is measured whatever the shell.
    pub(crate) measures_vertices: bool,
}

#[derive(Clone, Debug)]
struct RuleForFiles {
    rule: Rule,
    /// For each of the job's files, whether the rule applies to the clips from that file.
    applies_to_file: Vec<bool>,
}

/// The rules that apply to one clip, in the order that they apply.
pub(crate) struct ClipRules<'a> {
    pub(crate) rules: Vec<&'a Rule>,
}

impl JobRules {
    /// An override applies to the clips of the files that it matches. If it matches a group's output, it applies to
    /// all the clips of that group.
    pub fn new(config: &Config, job: &Job) -> Self {
        let overrides = config.overrides.iter().map(|entry| &entry.rule);
        let mut rules = Vec::new();
        for rule in std::iter::once(&config.defaults).chain(overrides) {
            let matches_group = job
                .group_name()
                .is_some_and(|name| selects(&rule.file, name));
            let applies_to_file: Vec<bool> = job
                .files
                .iter()
                .map(|file| matches_group || selects(&rule.file, &file.name))
                .collect();
            if applies_to_file.contains(&true) {
                rules.push(RuleForFiles {
                    rule: rule.clone(),
                    applies_to_file,
                });
            }
        }
        Self {
            rules,
            only_clips: config.only_clips.clone(),
            allow_outside_files: config.allow_outside_files,
            measures_vertices: false,
        }
    }

    /// The settings' part of the cache key. The derived `Debug` prints every field, so a new key is covered at once.
    pub(crate) fn cache_key(&self) -> String {
        format!("{self:?}")
    }

    /// Makes each pattern that is exactly one of these names match no other name.
    pub(crate) fn prefer_exact_names(&mut self, names: &Names) {
        for RuleForFiles { rule, .. } in &mut self.rules {
            rule.clip = prefer_exact_names(&rule.clip, &names.clips);
            rule.joint = prefer_exact_names(&rule.joint, &names.joints);
        }
        self.only_clips = prefer_exact_names(&self.only_clips, &names.clips);
    }

    /// The value of a key for the whole pack: the last one among the rules that name no clip.
    pub(crate) fn for_pack<T>(&self, key: impl Fn(&Rule) -> Option<T>) -> Option<T> {
        let rules = self.rules.iter().map(|entry| &entry.rule);
        rules
            .filter(|rule| rule.clip.is_empty())
            .rev()
            .find_map(key)
    }

    /// The rules for the clip of this name, which came from the job's file of this index.
    pub(crate) fn for_clip(&self, name: &str, file: usize) -> ClipRules<'_> {
        let rules = self.for_file(file).filter(|rule| selects(&rule.clip, name));
        ClipRules {
            rules: rules.collect(),
        }
    }

    fn for_file(&self, file: usize) -> impl Iterator<Item = &Rule> {
        self.rules
            .iter()
            .filter(move |entry| entry.applies_to_file[file])
            .map(|entry| &entry.rule)
    }

    /// Whether a clip goes into the pack.
    pub(crate) fn keeps_clip(&self, name: &str, file: usize) -> bool {
        let is_skipped = self.for_clip(name, file).get(|rule| rule.skip) == Some(true);
        selects(&self.only_clips, name) && !is_skipped
    }

    /// Whether all the clips of one of the job's files are left out, so that the file need not even be read.
    pub(crate) fn skips_file(&self, file: usize) -> bool {
        let mut is_skipped = false;
        for rule in self.for_file(file) {
            if rule.clip.is_empty() {
                is_skipped = rule.skip.unwrap_or(is_skipped);
            } else if rule.skip == Some(false) {
                // This rule may bring some clips back, and only reading the file can tell.
                return false;
            }
        }
        is_skipped
    }

    /// Whether any rule takes its shells from the mesh, so that the vertices must be read.
    pub(crate) fn needs_mesh(&self) -> bool {
        self.rules
            .iter()
            .any(|entry| entry.rule.shell == Some(Shell::Mesh))
    }

    /// Whether a build writes a model beside the pack.
    pub fn wants_model(&self) -> bool {
        self.for_pack(|rule| rule.model) == Some(true)
    }

    /// The scene unit, if a rule gives one.
    pub(crate) fn unit(&self) -> Option<Unit> {
        self.for_pack(|rule| rule.unit)
    }
}

impl ClipRules<'_> {
    /// The value of a key for the whole clip: the last one among the rules that name no joint.
    pub(crate) fn get<T>(&self, key: impl Fn(&Rule) -> Option<T>) -> Option<T> {
        let rules = self.rules.iter().copied();
        rules
            .filter(|rule| rule.joint.is_empty())
            .rev()
            .find_map(key)
    }

    /// The clip's own budget in bytes. A budget in a rule that names no clip is for the whole pack instead.
    pub(crate) fn budget(&self) -> Option<usize> {
        let naming_clips = self.rules.iter().filter(|rule| !rule.clip.is_empty());
        let budget = naming_clips.rev().find_map(|rule| rule.budget)?;
        Some(budget.0)
    }
}
