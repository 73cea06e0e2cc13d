//! A whole file: the clips, and around them the skeleton and the names.

use posepack::format::{NO_PARENT, OVERRUN, chunk};
use posepack::{Pack, Transform};
use posepack_source::{Bound, Skeleton};

use super::body::without_copies;
use super::chunks::{CHUNK_HEADER, FileWriter};
use crate::data::encoded::EncodedBody;
use crate::data::shared::SharedBody;
use crate::math::packing::{put_u16, put_varint};
use crate::math::transforms::runtime_transform;
use crate::settings::Error;

/// What a file says about its own error.
#[derive(Clone, Copy, Default)]
pub(crate) struct Promise {
    /// The precision, the shell and the weight precision, if all clips have the same.
    bound: Option<[f64; 3]>,
    is_blend_safe: bool,
}

impl Promise {
    /// `bounds` has an entry for each clip.
    pub(crate) fn new(bounds: &[&Bound], is_blend_safe: bool) -> Self {
        let numbers = |bound: &Bound| [bound.precision, bound.shell, bound.weight_precision];
        let first = bounds.first().map(|bound| numbers(bound));
        let are_alike = bounds.iter().all(|bound| Some(numbers(bound)) == first);
        Self {
            bound: if are_alike { first } else { None },
            is_blend_safe,
        }
    }
}

/// `names` and `entries` have an item for each clip.
pub(crate) fn file(
    skeleton: &Skeleton,
    names: &[&str],
    entries: &[Vec<u8>],
    shared_bodies: &[SharedBody],
    promise: Promise,
) -> Result<Vec<u8>, Error> {
    let mut file = FileWriter::new();
    file.add_table(chunk::CLIPS, entries);
    if !shared_bodies.is_empty() {
        let bodies: Vec<Vec<u8>> = shared_bodies.iter().map(shared_body).collect();
        file.add_table(chunk::SHARED, &bodies);
    }
    let end_of_tracks = file.len();

    add_joints(&mut file, skeleton);
    add_morphs(&mut file, skeleton);
    file.add_table(chunk::CLIP_NAMES, names);
    if promise.is_blend_safe {
        file.add(chunk::BLEND_SAFE, &[]);
    }
    if let Some(bound) = promise.bound {
        file.add(chunk::BOUND, bound.map(f64::to_le_bytes).as_flattened());
    }

    // The runtime loads whole vectors, which may reach past the last track.
    let after_tracks = file.len() - end_of_tracks;
    if after_tracks < OVERRUN {
        file.add(
            chunk::PADDING,
            &vec![0; OVERRUN.saturating_sub(after_tracks + CHUNK_HEADER)],
        );
    }
    file.finish()
}

/// A file with the same skeleton and `copies` copies of one clip, for measuring with cold caches.
pub fn repeat_clip(pack: &Pack<'_>, index: usize, copies: usize) -> Result<Vec<u8>, Error> {
    let entry = pack.clip_bytes(index).unwrap_or_default();
    let mut file = FileWriter::new();
    for (tag, contents) in pack.chunks() {
        match tag {
            chunk::CLIP_NAMES => file.add_table(tag, &vec![""; copies]),
            chunk::CLIPS => file.add_table(tag, &vec![entry; copies]),
            _ => file.add(tag, contents),
        }
    }
    file.add(chunk::PADDING, &[0; OVERRUN]);
    file.finish()
}

fn shared_body(shared: &SharedBody) -> Vec<u8> {
    let encoded = EncodedBody {
        constants: &shared.constants,
        constant_sections: &shared.sections,
        ..EncodedBody::default()
    };
    let file_indices: Vec<usize> = (0..shared.pose.len()).collect();
    let mut out = Vec::new();
    put_varint(&mut out, shared.user_count);
    out.extend(without_copies(
        &encoded,
        &file_indices,
        &shared.animated_tracks,
    ));
    out
}

fn add_joints(file: &mut FileWriter, skeleton: &Skeleton) {
    let mut hierarchy = Vec::new();
    let mut rest: Vec<Transform> = Vec::new();
    let mut names = Vec::new();
    for (index, joint) in skeleton.joints().iter().enumerate() {
        put_u16(&mut hierarchy, joint.parent.unwrap_or(NO_PARENT.into()));
        hierarchy.extend(skeleton.node(index).to_le_bytes());
        rest.push(runtime_transform(&joint.rest));
        names.push(joint.name.as_str());
    }
    file.add(chunk::JOINTS, &hierarchy);
    file.add(chunk::REST, bytemuck::cast_slice(&rest));
    file.add_table(chunk::JOINT_NAMES, &names);
}

fn add_morphs(file: &mut FileWriter, skeleton: &Skeleton) {
    let mut owners = Vec::new();
    for (index, joint) in skeleton.joints().iter().enumerate() {
        if !joint.morphs.is_empty() {
            put_u16(&mut owners, index);
            put_u16(&mut owners, skeleton.weight_range(index).end);
        }
    }

    let mut rest = Vec::new();
    let mut names = Vec::new();
    for (index, morph) in skeleton
        .joints()
        .iter()
        .flat_map(|joint| &joint.morphs)
        .enumerate()
    {
        if morph.rest != 0.0 {
            put_u16(&mut rest, index);
            rest.extend(morph.rest.to_le_bytes());
        }
        names.push(morph.name.as_str());
    }
    if names.iter().all(|name| name.is_empty()) {
        names.clear();
    }
    file.add(chunk::MORPHS, &owners);
    file.add(chunk::MORPH_REST, &rest);
    file.add_table(chunk::MORPH_NAMES, &names);
}
