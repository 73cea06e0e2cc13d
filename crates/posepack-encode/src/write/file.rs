//! The file around the clips: header, skeleton and names.

use posepack::format::{HAS_WEIGHTS, HEADER, MAGIC, NLERP, NO_PARENT, OVERRUN, VERSION, checksum, chunk};
use posepack::{Interpolation, Pack, RotationFormat};
use posepack_source::{Joint, Skeleton};

use super::bits::put_sized;
use crate::Error;
use crate::playback::runtime_transform;

/// A whole file. `bound` is the precision, shell and weight precision, if all clips share them.
pub(crate) fn file(
    skeleton: &Skeleton,
    names: &[&str],
    clips: &[impl AsRef<[u8]>],
    bound: Option<[f64; 3]>,
) -> Result<Vec<u8>, Error> {
    let (mut hierarchy, mut morphs, mut morph_rest) = (Vec::new(), Vec::new(), Vec::new());
    for (index, joint) in skeleton.joints().iter().enumerate() {
        hierarchy.extend(joint.parent.map_or(NO_PARENT, |parent| parent as u16).to_le_bytes());
        hierarchy.extend(skeleton.node(index).to_le_bytes());
        if !joint.morphs.is_empty() {
            morphs.extend([index, skeleton.weight_range(index).end].map(|n| (n as u16).to_le_bytes()).as_flattened());
        }
    }
    let all_morphs = skeleton.joints().iter().flat_map(|joint| &joint.morphs);
    for (index, morph) in all_morphs.clone().enumerate().filter(|(_, morph)| morph.rest != 0.0) {
        morph_rest.extend((index as u16).to_le_bytes().into_iter().chain(morph.rest.to_le_bytes()));
    }
    let any_named = all_morphs.clone().any(|morph| !morph.name.is_empty());
    let morph_names: Vec<&str> = all_morphs.filter(|_| any_named).map(|morph| morph.name.as_str()).collect();
    let rest = |joint: &Joint| runtime_transform(&joint.rest);
    let mut chunks = vec![
        (chunk::CLIPS, table(clips)),
        (chunk::JOINTS, hierarchy),
        (chunk::REST, bytemuck::cast_slice(&Vec::from_iter(skeleton.joints().iter().map(rest))).to_vec()),
        (chunk::JOINT_NAMES, table(&Vec::from_iter(skeleton.joints().iter().map(|joint| &joint.name)))),
        (chunk::MORPHS, morphs),
        (chunk::MORPH_REST, morph_rest),
        (chunk::MORPH_NAMES, table(&morph_names)),
        (chunk::CLIP_NAMES, table(names)),
    ];
    chunks.extend(bound.map(|bound| (chunk::BOUND, bound.map(f64::to_le_bytes).concat())));
    let after_clips: usize = chunks[1..].iter().map(|(_, bytes)| 8 + bytes.len()).sum();
    chunks.extend((after_clips < OVERRUN).then(|| (chunk::PADDING, vec![0; OVERRUN.saturating_sub(after_clips + 8)])));
    seal(chunks)
}

/// A file of one clip, so that the runtime can play it.
pub(crate) fn alone(skeleton: &Skeleton, clip: &[u8]) -> Result<Vec<u8>, Error> {
    file(skeleton, &[""], &[clip], None)
}

/// A file with the same skeleton and `copies` copies of one clip, for measuring with cold caches.
pub fn repeat_clip(pack: &Pack<'_>, index: usize, copies: usize) -> Result<Vec<u8>, Error> {
    let replace = |(tag, bytes): ([u8; 4], &[u8])| match tag {
        chunk::CLIP_NAMES => (tag, table(&vec![""; copies])),
        chunk::CLIPS => (tag, table(&vec![pack.clip_bytes(index).unwrap_or_default(); copies])),
        _ => (tag, bytes.to_vec()),
    };
    seal(pack.chunks().map(replace).chain([(chunk::PADDING, vec![0; OVERRUN])]).collect())
}

/// A clip's entry in the table of clips.
pub(crate) fn clip(
    format: RotationFormat,
    interpolation: Interpolation,
    duration: f32,
    joints: &[u8],
    weights: Option<&[u8]>,
) -> Vec<u8> {
    let nlerp = if interpolation == Interpolation::Nlerp { NLERP } else { 0 };
    let mut out = vec![format as u8 | nlerp | weights.map_or(0, |_| HAS_WEIGHTS)];
    out.extend(duration.to_le_bytes());
    if weights.is_some() {
        put_sized(&mut out, joints);
    }
    out.extend(weights.unwrap_or(joints));
    out
}

/// An offset that does not fit is caught by [`seal`].
fn table(items: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let (mut out, mut end) = ((items.len() as u32).to_le_bytes().to_vec(), 0);
    for item in items {
        end += item.as_ref().len();
        out.extend((end as u32).to_le_bytes());
    }
    items.iter().for_each(|item| out.extend(item.as_ref()));
    out
}

fn seal(chunks: Vec<([u8; 4], Vec<u8>)>) -> Result<Vec<u8>, Error> {
    let mut out = Vec::with_capacity(HEADER + chunks.iter().map(|(_, bytes)| 8 + bytes.len()).sum::<usize>());
    out.resize(HEADER, 0);
    for (tag, bytes) in chunks {
        out.extend([tag, (bytes.len() as u32).to_le_bytes()].as_flattened());
        out.extend(bytes);
    }

    let length = u32::try_from(out.len()).map_err(|_| Error::TooLarge)?;
    let header = [MAGIC, VERSION.to_le_bytes(), length.to_le_bytes(), checksum(&out[HEADER..]).to_le_bytes()];
    out[..HEADER].copy_from_slice(header.as_flattened());
    Ok(out)
}
