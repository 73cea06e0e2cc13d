//! How much each track's error counts: the precisions that any point moves for one unit of it.
//!
//! These are upper bounds, from the longest bones and the largest scales that the clip reaches.

use posepack::Path;

use crate::data::source_body::SourceBody;

/// Below a scale of zero nothing can be seen, and any value would hold the bound. With this floor
/// the values of a hidden joint stay sensible.
const LEAST_SENSITIVITY: f64 = 1e-3;
/// The floor for rotations, which keeps their errors small enough to be treated as linear.
const LEAST_ROTATION_SENSITIVITY: f64 = 4.0;
/// Keeps products of sensitivities finite.
const GREATEST_SENSITIVITY: f64 = 1e30;

/// Fills in the sensitivity of each track of a new body.
pub(super) fn with_sensitivities(mut body: SourceBody<'_>) -> SourceBody<'_> {
    let extremes = Extremes::of(&body);
    let below = Below::of(&body, &extremes);
    let scale_above = scales_above(&body, &extremes);
    for track in &mut body.tracks {
        let joint = track.joint;
        let above = scale_above[joint];
        let sensitivity = match track.path {
            Path::Translation => (above * below.strictness[joint]).max(LEAST_SENSITIVITY),
            Path::Scale => (above * below.furthest[joint]).max(LEAST_SENSITIVITY),
            // A joint's own scale comes before its rotation, and lengthens what the rotation turns.
            Path::Rotation => (above * extremes.scale[joint] * below.furthest[joint])
                .max(LEAST_ROTATION_SENSITIVITY),
        };
        track.sensitivity = sensitivity.min(GREATEST_SENSITIVITY);
    }
    body
}

/// For each joint: the largest values that the clip gives it.
struct Extremes {
    bone_length: Vec<f64>,
    scale: Vec<f64>,
}

impl Extremes {
    fn of(body: &SourceBody<'_>) -> Self {
        let mut bone_length: Vec<f64> = body
            .rest
            .iter()
            .map(|rest| rest.translation.length())
            .collect();
        let mut scale: Vec<f64> = body
            .rest
            .iter()
            .map(|rest| rest.scale.abs().max_element())
            .collect();
        for track in &body.tracks {
            match track.path {
                Path::Translation => bone_length[track.joint] = track.magnitude().length(),
                Path::Scale => scale[track.joint] = track.magnitude().max_element(),
                Path::Rotation => {}
            }
        }
        Self { bone_length, scale }
    }
}

/// For each joint: what the points at and below it ask for.
struct Below {
    /// One over their strictest precision. A shift moves all of them alike.
    strictness: Vec<f64>,
    /// Their greatest distance over their precision, in the joint's own units. A turn or a stretch
    /// moves each of them in proportion to its distance.
    furthest: Vec<f64>,
}

impl Below {
    fn of(body: &SourceBody<'_>, extremes: &Extremes) -> Self {
        // Each joint starts with its own shell.
        let mut strictness: Vec<f64> = body
            .precision
            .iter()
            .map(|precision| 1.0 / precision)
            .collect();
        let mut furthest: Vec<f64> = strictness
            .iter()
            .zip(&body.shell_radius)
            .map(|(strictness, radius)| strictness * radius)
            .collect();
        for (joint, &parent) in body.parents.iter().enumerate().rev() {
            let Some(parent) = parent else {
                continue;
            };
            let to_joint = extremes.bone_length[joint] * strictness[joint];
            let beyond_joint = extremes.scale[joint] * furthest[joint];
            furthest[parent] = furthest[parent].max(to_joint + beyond_joint);
            strictness[parent] = strictness[parent].max(strictness[joint]);
        }
        Self {
            strictness,
            furthest,
        }
    }
}

/// For each joint: the product of its ancestors' largest scales, which magnifies all that it does.
fn scales_above(body: &SourceBody<'_>, extremes: &Extremes) -> Vec<f64> {
    let mut above = vec![1.0; body.joint_count()];
    for (joint, &parent) in body.parents.iter().enumerate() {
        if let Some(parent) = parent {
            above[joint] = above[parent] * extremes.scale[parent];
        }
    }
    above
}
