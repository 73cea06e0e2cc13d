//! Applying a configuration to one job: which clips and tracks stay, how they are edited, and the settings of each.

use posepack::Interpolation;
use posepack_encode::Settings;
use posepack_source::{Bound, Clip, Error, Mesh, Property, Skeleton, Source, edit};

use crate::configure::config::Config;
use crate::configure::pattern::{Pattern, selects, settled};
use crate::configure::rule::{Channel, Rule};
use crate::configure::units::{Bytes, Playback, Positive, Rotation, Shell, Start, Unit};
use crate::read::job::Job;
use crate::read::shells::MeshShells;
use crate::read::subject::{ClipRules, Subject};

/// The rules for one job, in the order that they apply.
#[derive(Clone, Debug)]
pub struct Recipe {
    /// Each with the job's files that it applies to.
    rules: Vec<(Rule, Vec<bool>)>,
    only_clips: Vec<Pattern>,
    pub(crate) allow_outside_files: bool,
}

/// A clip, and the index of the job's file that it came from.
pub(crate) type Origin<'a> = (&'a Clip, usize);

impl Recipe {
    /// An override applies to the clips of the files that it matches, and to all if it matches a group's output.
    pub fn new(config: &Config, job: &Job) -> Self {
        let mut rules = Vec::new();
        for rule in [&config.defaults]
            .into_iter()
            .chain(config.overrides.iter().map(|(_, rule)| rule))
        {
            let is_for_all = job
                .group_name()
                .is_some_and(|name| selects(&rule.file, name));
            let files: Vec<bool> = job
                .members
                .iter()
                .map(|m| is_for_all || selects(&rule.file, &m.name))
                .collect();
            rules.extend(files.contains(&true).then(|| (rule.clone(), files)));
        }
        Self {
            rules,
            only_clips: config.only_clips.clone(),
            allow_outside_files: config.allow_outside_files,
        }
    }

    /// The same for a source with these names, where a pattern that is one of them matches no other.
    pub(crate) fn settled(mut self, clips: &[String], joints: &[String]) -> Self {
        for (rule, _) in &mut self.rules {
            rule.clip = settled(&rule.clip, clips);
            rule.joint = settled(&rule.joint, joints);
        }
        Self {
            only_clips: settled(&self.only_clips, clips),
            ..self
        }
    }

    pub(crate) fn needs_mesh(&self) -> bool {
        self.rules
            .iter()
            .any(|(rule, _)| rule.shell == Some(Shell::Mesh))
    }

    /// Whether one of the job's files is left out whole, so that it need not even be read.
    pub(crate) fn skips_file(&self, file: usize) -> bool {
        let rules = || {
            self.rules
                .iter()
                .filter(|(_, files)| files[file])
                .map(|(rule, _)| rule)
        };
        let for_file = rules()
            .rev()
            .filter(|rule| rule.clip.is_empty())
            .find_map(|rule| rule.skip);
        for_file == Some(true)
            && !rules().any(|rule| !rule.clip.is_empty() && rule.skip == Some(false))
    }

    /// Whether a build writes a model beside the pack.
    pub fn wants_model(&self) -> bool {
        self.for_pack(|rule| rule.model) == Some(true)
    }

    pub(crate) fn unit(&self) -> Option<Unit> {
        self.for_pack(|rule| rule.unit)
    }

    /// The clips that stay, which may be none, edited and with their settings.
    pub(crate) fn apply(
        &self,
        skeleton: &Skeleton,
        clips: &[Origin<'_>],
        mesh: Option<Mesh>,
    ) -> Result<Subject, Error> {
        let stays = |&origin: &Origin<'_>| {
            selects(&self.only_clips, origin.0.name())
                && self.for_clip(origin, |rule| rule.skip) != Some(true)
        };
        let mut clips: Vec<(Clip, usize)> = clips
            .iter()
            .copied()
            .filter(stays)
            .map(|(c, file)| (c.clone(), file))
            .collect();
        if let Some(name) = self
            .for_pack(|rule| rule.merge_clips.clone())
            .filter(|_| !clips.is_empty())
        {
            let file = clips[0].1;
            clips = vec![(
                edit::merge(
                    &name,
                    skeleton,
                    &Vec::from_iter(clips.into_iter().map(|pair| pair.0)),
                )?,
                file,
            )];
        }
        let unit = self.unit().unwrap_or(Unit::METRE);
        let shells = mesh.as_ref().map(MeshShells::new);
        let mut edited = Vec::new();
        let mut settings = Vec::new();
        let mut rules = Vec::new();
        for (clip, file) in &clips {
            let origin = (clip, *file);
            let own = self.settings(skeleton, origin, unit, shells.as_ref());
            edited.push(self.edited(skeleton, origin)?);
            rules.push(ClipRules {
                promise: own.bound.clone(),
                budget: self
                    .rules_for(origin)
                    .rev()
                    .filter(|r| !r.clip.is_empty())
                    .find_map(|r| r.budget)
                    .map(|b| b.0),
                interpolation: self
                    .for_clip(origin, |rule| rule.interpolation)
                    .map(|Playback(mode)| mode),
                start: self.for_clip(origin, |rule| rule.start),
            });
            settings.push(own);
        }
        let source = Source::new(skeleton.clone(), edited)?;
        if let Some(shells) = &shells {
            shells.cover_morphs(&source, &mut settings)?;
        }
        let budget = self.for_pack(|rule| rule.budget).map(|Bytes(bytes)| bytes);
        Ok(Subject {
            source,
            settings,
            rules,
            mesh,
            unit,
            budget,
        })
    }

    /// The last value of a setting among the rules that name no clip.
    fn for_pack<T>(&self, setting: impl Fn(&Rule) -> Option<T>) -> Option<T> {
        self.rules
            .iter()
            .rev()
            .filter(|(rule, _)| rule.clip.is_empty())
            .find_map(|(rule, _)| setting(rule))
    }

    /// The last value of a setting among a clip's rules that name no joint.
    fn for_clip<T>(&self, origin: Origin<'_>, setting: impl Fn(&Rule) -> Option<T>) -> Option<T> {
        self.rules_for(origin)
            .rev()
            .filter(|rule| rule.joint.is_empty())
            .find_map(setting)
    }

    fn rules_for(&self, (clip, file): Origin<'_>) -> impl DoubleEndedIterator<Item = &Rule> {
        self.rules
            .iter()
            .filter(move |(rule, files)| files[file] && selects(&rule.clip, clip.name()))
            .map(|pair| &pair.0)
    }

    fn edited(&self, skeleton: &Skeleton, origin: Origin<'_>) -> Result<Clip, Error> {
        let mut clip = match self.for_clip(origin, |rule| rule.start) {
            Some(Start::FirstKey) => edit::start_at_first_key(origin.0),
            _ => origin.0.clone(),
        };
        if self.for_clip(origin, |rule| rule.close_loop) == Some(true) {
            clip = edit::close_loop(&clip)?;
        }
        let skipping: Vec<&Rule> = self
            .rules_for(origin)
            .filter(|rule| rule.skip_channels.is_some())
            .collect();
        clip.retain(|track| {
            let channel = match track.property() {
                Property::Translation => Channel::Translation,
                Property::Rotation => Channel::Rotation,
                Property::Scale => Channel::Scale,
                _ => Channel::Weights,
            };
            let last = skipping
                .iter()
                .rfind(|rule| selects(&rule.joint, &skeleton.joints()[track.joint()].name));
            !last
                .and_then(|rule| rule.skip_channels.as_ref())
                .is_some_and(|skipped| skipped.contains(&channel))
        });
        Ok(clip)
    }

    fn settings(
        &self,
        skeleton: &Skeleton,
        origin: Origin<'_>,
        unit: Unit,
        shells: Option<&MeshShells>,
    ) -> Settings {
        let mut settings = Settings::default();
        settings.rotation = self
            .for_clip(origin, |rule| rule.rotation)
            .and_then(|Rotation(format)| format);
        settings.interpolation = self
            .for_clip(origin, |rule| rule.interpolation)
            .map_or(Interpolation::Slerp, |p| p.0);
        settings.blend_safe = self.for_pack(|rule| rule.blend_safe) == Some(true);

        // The library's defaults are in metres.
        let defaults = Bound::default();
        let bound = &mut settings.bound;
        bound.precision = self
            .for_clip(origin, |rule| rule.precision)
            .map_or(unit.of_metres(defaults.precision), |p| p.in_units(unit));
        bound.shell = unit.of_metres(defaults.shell);
        if let Some(Positive(precision)) = self.for_clip(origin, |rule| rule.weight_precision) {
            bound.weight_precision = precision;
        }
        for rule in self.rules_for(origin) {
            let is_for_all = rule.joint.is_empty();
            let joints = (0..skeleton.joints().len())
                .filter(|&j| selects(&rule.joint, &skeleton.joints()[j].name));
            if let Some(precision) = rule.precision.filter(|_| !is_for_all) {
                bound.joint_precision.extend(
                    joints
                        .clone()
                        .map(|joint| (joint, precision.in_units(unit))),
                );
            }
            match rule.shell {
                Some(Shell::Mesh) => bound
                    .joint_shell
                    .extend(joints.filter_map(|j| Some((j, shells?.of_joint(j)?)))),
                Some(Shell::Distance(shell)) if is_for_all => {
                    bound.shell = shell.in_units(unit);
                    bound.joint_shell.clear();
                }
                Some(Shell::Distance(shell)) => bound.joint_shell.extend(
                    joints.map(|j| (j, posepack_source::Shell::Scene(shell.in_units(unit)))),
                ),
                None => {}
            }
        }
        settings
    }
}
