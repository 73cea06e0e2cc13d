//! Applying a configuration to one source: which clips and tracks stay, and the settings of each.

use std::collections::BTreeMap;

use posepack_encode::Settings;
use posepack_report::compare::Subject;
use posepack_source::{Clip, Error, Mesh, Property, Skeleton, Source};

use crate::config::{Channel, Config, Rule, selects};
use crate::units::{Bytes, Distance, Playback, Positive, Rotation, Shell};

/// The rules for one file, in the order that they apply.
#[derive(Debug)]
pub(crate) struct Recipe<'a> {
    rules: Vec<&'a Rule>,
    only_clips: &'a [crate::config::Pattern],
    pub(crate) allow_outside_files: bool,
}

impl<'a> Recipe<'a> {
    /// For the file that has this name below the input folder.
    pub(crate) fn new(config: &'a Config, name: &'a str) -> Self {
        let rules = [&config.defaults].into_iter().chain(config.overrides_for(name).map(|(_, rule)| rule)).collect();
        Self { rules, only_clips: &config.only_clips, allow_outside_files: config.allow_outside_files }
    }

    pub(crate) fn needs_mesh(&self) -> bool {
        self.rules.iter().any(|rule| rule.shell == Some(Shell::Mesh))
    }

    /// Whether the file is left out whole, so that it need not even be read.
    pub(crate) fn skips_file(&self) -> bool {
        let for_file = self.rules.iter().rev().filter(|rule| rule.clip.is_empty()).find_map(|rule| rule.skip);
        for_file == Some(true) && !self.rules.iter().any(|rule| !rule.clip.is_empty() && rule.skip == Some(false))
    }

    pub(crate) fn file_budget(&self) -> Option<usize> {
        self.rules
            .iter()
            .rev()
            .filter(|rule| rule.clip.is_empty())
            .find_map(|rule| rule.budget)
            .map(|Bytes(bytes)| bytes)
    }

    pub(crate) fn clip_budget(&self, clip: &str) -> Option<usize> {
        self.for_clip(clip)
            .rev()
            .filter(|rule| !rule.clip.is_empty())
            .find_map(|rule| rule.budget)
            .map(|Bytes(bytes)| bytes)
    }

    /// The clips that stay, which may be none, with their settings.
    pub(crate) fn apply(&self, source: &Source, mesh: Option<Mesh>) -> Result<Subject, Error> {
        let shells = mesh.as_ref().map(Mesh::shells).unwrap_or_default();
        let stays = |clip: &&Clip| {
            selects(self.only_clips, clip.name())
                && self.for_clip(clip.name()).rev().find_map(|rule| rule.skip) != Some(true)
        };
        let (clips, settings) =
            source.clips().iter().filter(stays).map(|clip| self.clip(source.skeleton(), clip, &shells)).unzip();
        Ok(Subject { source: Source::new(source.skeleton().clone(), clips)?, settings, mesh })
    }

    fn for_clip(&self, clip: &str) -> impl DoubleEndedIterator<Item = &&'a Rule> {
        self.rules.iter().filter(move |rule| selects(&rule.clip, clip))
    }

    fn clip(
        &self,
        skeleton: &Skeleton,
        clip: &Clip,
        mesh_shells: &BTreeMap<usize, posepack_source::Shell>,
    ) -> (Clip, Settings) {
        let (mut settings, mut skipped) = (Settings::default(), vec![&[][..]; skeleton.joints().len()]);
        for rule in self.for_clip(clip.name()) {
            let (bound, for_all) = (&mut settings.bound, rule.joint.is_empty());
            for (index, _) in
                skeleton.joints().iter().enumerate().filter(|(_, joint)| selects(&rule.joint, &joint.name))
            {
                skipped[index] = rule.skip_channels.as_deref().unwrap_or(skipped[index]);
                bound
                    .joint_precision
                    .extend(rule.precision.filter(|_| !for_all).map(|Distance(precision)| (index, precision)));
                match rule.shell {
                    Some(Shell::Mesh) => bound.joint_shell.extend(mesh_shells.get(&index).map(|&shell| (index, shell))),
                    Some(Shell::Distance(_)) if for_all => _ = bound.joint_shell.remove(&index),
                    Some(Shell::Distance(shell)) => {
                        _ = bound.joint_shell.insert(index, posepack_source::Shell::Scene(shell))
                    }
                    None => {}
                }
            }
            if for_all {
                bound.precision = rule.precision.map_or(bound.precision, |Distance(precision)| precision);
                bound.shell = if let Some(Shell::Distance(shell)) = rule.shell { shell } else { bound.shell };
                bound.weight_precision =
                    rule.weight_precision.map_or(bound.weight_precision, |Positive(precision)| precision);
                settings.rotation = rule.rotation.map_or(settings.rotation, |Rotation(format)| format);
                settings.interpolation = rule.interpolation.map_or(settings.interpolation, |Playback(mode)| mode);
            }
        }
        let mut clip = clip.clone();
        clip.retain(|track| {
            !skipped[track.joint()].contains(&match track.property() {
                Property::Translation => Channel::Translation,
                Property::Rotation => Channel::Rotation,
                Property::Scale => Channel::Scale,
                _ => Channel::Weights,
            })
        });
        (clip, settings)
    }
}
