//! Applying a job's rules to its clips: which clips and tracks stay, how they are edited, and the encoder's settings.
//!
//! This is where the keys of the configuration take effect.

use posepack::Interpolation;
use posepack_encode::Settings;
use posepack_source::internal::{Closing, Roles, close_loop_with};
use posepack_source::{Bound, Clip, Error, Mesh, Property, Skeleton, Source, Track, edit};

use crate::configure::pattern::selects;
use crate::configure::rule::{Rule, TrackKind};
use crate::configure::values::{
    Bytes, InterpolationChoice, Positive, RotationChoice, Shell, Start, Unit,
};
use crate::read::job_rules::{ClipRules, JobRules};
use crate::read::joined::ClipFromFile;
use crate::read::prepared::{ClipRequest, PreparedSource, key_bytes};
use crate::read::shells::MeshShells;

/// Edits the clips that stay, which may be none, and works out the settings of each.
pub(crate) fn prepare(
    rules: &JobRules,
    skeleton: &Skeleton,
    mut clips: Vec<ClipFromFile>,
    mesh: Option<Mesh>,
    unit: Unit,
) -> Result<PreparedSource, Error> {
    clips.retain(|entry| rules.keeps_clip(entry.clip.name(), entry.file));
    if let Some(name) = rules.for_pack(|rule| rule.merge_clips.clone())
        && !clips.is_empty()
    {
        clips = vec![merge(&name, skeleton, clips)?];
    }

    let blend_safe = rules.for_pack(|rule| rule.blend_safe) == Some(true);
    let mesh_shells = mesh.as_ref().map(MeshShells::new);
    let roles = Roles::new(skeleton);
    let mut source_bytes = 0;
    let mut closings = Vec::new();
    let mut edited_clips = Vec::new();
    let mut settings = Vec::new();
    let mut requests = Vec::new();
    let mut all_origins = Vec::new();
    for ClipFromFile {
        clip,
        file,
        origins,
    } in clips
    {
        all_origins.push(origins);
        let clip_rules = rules.for_clip(clip.name(), file);
        let request = ClipRequest {
            bound: bound(&clip_rules, skeleton, unit, mesh_shells.as_ref()),
            budget: clip_rules.budget(),
            interpolation: clip_rules
                .get(|rule| rule.interpolation)
                .map(|InterpolationChoice(mode)| mode),
            start: clip_rules.get(|rule| rule.start),
        };
        let edited = edit_clip(&clip_rules, skeleton, &roles, clip)?;
        source_bytes += edited.source_bytes;
        closings.push(edited.closing);
        edited_clips.push(edited.clip);
        settings.push(encoder_settings(&clip_rules, &request, blend_safe));
        requests.push(request);
    }

    let source = Source::new(skeleton.clone(), edited_clips)?;
    if let Some(mesh_shells) = &mesh_shells {
        mesh_shells.cover_morphs(&source, &mut settings)?;
    }
    let budget = rules.for_pack(|rule| rule.budget).map(|Bytes(bytes)| bytes);
    Ok(PreparedSource {
        source,
        settings,
        requests,
        mesh,
        unit,
        budget,
        source_bytes,
        closings,
        origins: all_origins,
    })
}

/// Makes one clip of one or more. The result counts as coming from the first clip's file.
fn merge(name: &str, skeleton: &Skeleton, clips: Vec<ClipFromFile>) -> Result<ClipFromFile, Error> {
    let file = clips[0].file;
    let origins = clips
        .iter()
        .flat_map(|entry| entry.origins.clone())
        .collect();
    let clips: Vec<Clip> = clips.into_iter().map(|entry| entry.clip).collect();
    let clip = edit::merge(name, skeleton, &clips)?;
    Ok(ClipFromFile {
        clip,
        file,
        origins,
    })
}

/// A clip as it is to be compressed.
struct EditedClip {
    clip: Clip,
    /// The bytes of those of its keys that came from its file.
    source_bytes: usize,
    /// How its loop was closed, if that changed it.
    closing: Option<Closing>,
}

/// Applies the keys that change a clip's motion.
fn edit_clip(
    rules: &ClipRules<'_>,
    skeleton: &Skeleton,
    roles: &Roles,
    mut clip: Clip,
) -> Result<EditedClip, Error> {
    if rules.get(|rule| rule.start) == Some(Start::FirstKey) {
        clip = edit::start_at_first_key(&clip);
    }
    // Tracks that will be skipped still show where the lap ends, so the loop is closed first.
    let mut closed = None;
    if rules.get(|rule| rule.close_loop) == Some(true) {
        closed = close_loop_with(&clip, roles)?;
    }
    let stays = |track: &Track| !is_skipped(rules, skeleton, track);
    clip.retain(stays);
    let mut edited = EditedClip {
        source_bytes: key_bytes(&clip),
        clip,
        closing: None,
    };
    if let Some((clip, closing)) = closed {
        edited.clip = clip;
        edited.clip.retain(stays);
        edited.closing = Some(closing);
    }
    Ok(edited)
}

/// Whether the last `skip_channels` that applies to a track's joint lists the track's channel.
fn is_skipped(rules: &ClipRules<'_>, skeleton: &Skeleton, track: &Track) -> bool {
    let channel = match track.property() {
        Property::Translation => TrackKind::Translation,
        Property::Rotation => TrackKind::Rotation,
        Property::Scale => TrackKind::Scale,
        _ => TrackKind::Weights,
    };
    for rule in rules.rules.iter().rev() {
        if let Some(skipped) = &rule.skip_channels
            && selects(&rule.joint, &skeleton.joints()[track.joint()].name)
        {
            return skipped.contains(&channel);
        }
    }
    false
}

/// Applies the keys that say how a clip is stored.
fn encoder_settings(rules: &ClipRules<'_>, request: &ClipRequest, blend_safe: bool) -> Settings {
    let mut settings = Settings::default();
    settings.bound = request.bound.clone();
    settings.rotation = rules
        .get(|rule| rule.rotation)
        .and_then(|RotationChoice(format)| format);
    settings.interpolation = request.interpolation.unwrap_or(Interpolation::Slerp);
    settings.blend_safe = blend_safe;
    settings
}

/// Applies the keys that say how large a clip's error may be. The result is in scene units.
fn bound(
    rules: &ClipRules<'_>,
    skeleton: &Skeleton,
    unit: Unit,
    mesh_shells: Option<&MeshShells>,
) -> Bound {
    // The library's defaults are in metres.
    let mut bound = Bound::default();
    bound.precision = unit.of_metres(bound.precision);
    bound.shell = unit.of_metres(bound.shell);

    if let Some(Positive(precision)) = rules.get(|rule| rule.weight_precision) {
        bound.weight_precision = precision;
    }
    for rule in &rules.rules {
        set_precision(&mut bound, rule, skeleton, unit);
        set_shell(&mut bound, rule, skeleton, unit, mesh_shells);
    }
    bound
}

fn set_precision(bound: &mut Bound, rule: &Rule, skeleton: &Skeleton, unit: Unit) {
    let Some(precision) = rule.precision else {
        return;
    };
    let precision = precision.in_units(unit);
    if rule.joint.is_empty() {
        bound.precision = precision;
    } else {
        for joint in selected_joints(rule, skeleton) {
            bound.joint_precision.insert(joint, precision);
        }
    }
}

fn set_shell(
    bound: &mut Bound,
    rule: &Rule,
    skeleton: &Skeleton,
    unit: Unit,
    mesh_shells: Option<&MeshShells>,
) {
    match rule.shell {
        Some(Shell::Mesh) => {
            for joint in selected_joints(rule, skeleton) {
                // A joint that moves no vertex keeps the shell that it had.
                if let Some(shell) = mesh_shells.and_then(|shells| shells.of_joint(joint)) {
                    bound.joint_shell.insert(joint, shell);
                }
            }
        }
        Some(Shell::Distance(distance)) if rule.joint.is_empty() => {
            bound.shell = distance.in_units(unit);
            bound.joint_shell.clear();
        }
        Some(Shell::Distance(distance)) => {
            let shell = posepack_source::Shell::Scene(distance.in_units(unit));
            for joint in selected_joints(rule, skeleton) {
                bound.joint_shell.insert(joint, shell);
            }
        }
        None => {}
    }
}

/// The indices of the joints that a rule applies to.
fn selected_joints(rule: &Rule, skeleton: &Skeleton) -> impl Iterator<Item = usize> {
    let joints = skeleton.joints();
    (0..joints.len()).filter(move |&joint| selects(&rule.joint, &joints[joint].name))
}
