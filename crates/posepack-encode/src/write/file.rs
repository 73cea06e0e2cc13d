//! The file around the clips: header, skeleton and names.

use posepack::format::{
    ENDS_WITH_FRAMES, HAS_SHARED, HAS_WEIGHTS, HEADER, MAGIC, NLERP, NO_PARENT, OVERRUN, SAME_AS,
    VERSION, checksum, chunk,
};
use posepack::{Interpolation, Pack, RotationFormat, Transform};
use posepack_source::{Joint, Skeleton};

use super::bits::{put_sized, put_varint};
use super::body::body;
use crate::data::encoded::Body;
use crate::data::source_body::Problem;
use crate::math::transforms::runtime_transform;
use crate::settings::Error;
use crate::share::constants::Shared;

/// A clip, to be written into the table of clips.
pub(crate) struct Entry<'a> {
    pub(crate) format: RotationFormat,
    pub(crate) interpolation: Interpolation,
    /// `None` if it ends with the last frame of its joints' timeline.
    pub(crate) duration: Option<f32>,
    /// The index of the shared body that it starts from.
    pub(crate) shared: Option<u8>,
    pub(crate) joints: &'a [u8],
    pub(crate) weights: Option<&'a [u8]>,
}

impl Entry<'_> {
    pub(crate) fn bytes(&self) -> Vec<u8> {
        let flags = [
            (self.interpolation == Interpolation::Nlerp, NLERP),
            (self.weights.is_some(), HAS_WEIGHTS),
            (self.shared.is_some(), HAS_SHARED),
            (self.duration.is_none(), ENDS_WITH_FRAMES),
        ];
        let mut out = vec![
            flags
                .iter()
                .filter(|flag| flag.0)
                .fold(self.format as u8, |all, flag| all | flag.1),
        ];
        out.extend(self.duration.into_iter().flat_map(f32::to_le_bytes));
        out.extend(self.shared);
        if self.weights.is_some() {
            put_sized(&mut out, self.joints);
        }
        out.extend(self.weights.unwrap_or(self.joints));
        out
    }
}

/// The entry of a clip that is an earlier one again.
pub(crate) fn same_as(earlier: usize) -> Vec<u8> {
    let mut out = vec![SAME_AS];
    put_varint(&mut out, earlier);
    out
}

/// What a file says about its own error.
#[derive(Clone, Copy, Default)]
pub(crate) struct Promise {
    /// The precision, shell and weight precision, if all clips share them.
    pub(crate) bound: Option<[f64; 3]>,
    pub(crate) is_blend_safe: bool,
}

/// A whole file.
pub(crate) fn file(
    skeleton: &Skeleton,
    names: &[&str],
    clips: &[impl AsRef<[u8]>],
    shared: &[&Shared],
    promise: Promise,
) -> Result<Vec<u8>, Error> {
    let (mut hierarchy, mut morphs, mut morph_rest) = (Vec::new(), Vec::new(), Vec::new());
    for (index, joint) in skeleton.joints().iter().enumerate() {
        hierarchy.extend(
            joint
                .parent
                .map_or(NO_PARENT, |parent| parent as u16)
                .to_le_bytes(),
        );
        hierarchy.extend(skeleton.node(index).to_le_bytes());
        if !joint.morphs.is_empty() {
            morphs.extend(
                [index, skeleton.weight_range(index).end]
                    .map(|n| (n as u16).to_le_bytes())
                    .as_flattened(),
            );
        }
    }
    let all_morphs = skeleton.joints().iter().flat_map(|joint| &joint.morphs);
    for (index, morph) in all_morphs
        .clone()
        .enumerate()
        .filter(|(_, morph)| morph.rest != 0.0)
    {
        morph_rest.extend(
            (index as u16)
                .to_le_bytes()
                .into_iter()
                .chain(morph.rest.to_le_bytes()),
        );
    }
    let any_named = all_morphs.clone().any(|morph| !morph.name.is_empty());
    let morph_names: Vec<&str> = all_morphs
        .filter(|_| any_named)
        .map(|morph| morph.name.as_str())
        .collect();
    let rest = |joint: &Joint| runtime_transform(&joint.rest);
    let mut chunks = vec![
        (chunk::JOINTS, hierarchy),
        (
            chunk::REST,
            bytemuck::cast_slice(&Vec::from_iter(skeleton.joints().iter().map(rest))).to_vec(),
        ),
        (
            chunk::JOINT_NAMES,
            table(&Vec::from_iter(
                skeleton.joints().iter().map(|joint| &joint.name),
            )),
        ),
        (chunk::MORPHS, morphs),
        (chunk::MORPH_REST, morph_rest),
        (chunk::MORPH_NAMES, table(&morph_names)),
        (chunk::CLIP_NAMES, table(names)),
    ];
    chunks.extend(
        promise
            .is_blend_safe
            .then(|| (chunk::BLEND_SAFE, Vec::new())),
    );
    chunks.extend(
        promise
            .bound
            .map(|bound| (chunk::BOUND, bound.map(f64::to_le_bytes).concat())),
    );
    let after_clips: usize = chunks.iter().map(|(_, bytes)| 8 + bytes.len()).sum();
    chunks.extend((after_clips < OVERRUN).then(|| {
        (
            chunk::PADDING,
            vec![0; OVERRUN.saturating_sub(after_clips + 8)],
        )
    }));
    let shared: Vec<Vec<u8>> = shared.iter().map(|shared| shared_body(shared)).collect();
    let shared = (!shared.is_empty()).then(|| (chunk::SHARED, table(&shared)));
    seal(
        [(chunk::CLIPS, table(clips))]
            .into_iter()
            .chain(shared)
            .chain(chunks)
            .collect(),
    )
}

fn shared_body(shared: &Shared) -> Vec<u8> {
    let mut out = Vec::new();
    put_varint(&mut out, shared.users.len());
    let constants = Body {
        constants: shared.constants.clone(),
        ranges: shared.ranges.clone(),
        ..Body::default()
    };
    out.extend(body(
        &constants,
        &Vec::from_iter(0..shared.pose.len()),
        &shared.runs,
        &[],
    ));
    out
}

/// A file of one clip, so that the runtime can play it.
pub(crate) fn alone(
    skeleton: &Skeleton,
    clip: &[u8],
    shared: Option<&Shared>,
) -> Result<Vec<u8>, Error> {
    file(
        skeleton,
        &[""],
        &[clip],
        shared.as_slice(),
        Promise::default(),
    )
}

/// A file that plays some layers over a pose, with the joints numbered as in their problem.
pub(crate) fn rehearsal(
    problem: &Problem<'_>,
    pose: &[Transform],
    layers: &Body,
    format: RotationFormat,
) -> Result<Vec<u8>, Error> {
    let joints = body(layers, &Vec::from_iter(0..pose.len()), &[], &[]);
    let entry = Entry {
        format,
        interpolation: problem.interpolation,
        duration: Some(0.0),
        shared: None,
        joints: &joints,
        weights: None,
    };
    // Local transforms are all that is asked of it, so no joint needs a parent.
    seal(vec![
        (chunk::CLIPS, table(&[entry.bytes()])),
        (chunk::CLIP_NAMES, table(&[""])),
        (chunk::JOINTS, [u8::MAX; 6].repeat(pose.len())),
        (chunk::REST, bytemuck::cast_slice(pose).to_vec()),
        (chunk::JOINT_NAMES, table(&vec![""; pose.len()])),
        (chunk::MORPHS, Vec::new()),
        (chunk::MORPH_REST, Vec::new()),
        (chunk::MORPH_NAMES, table(&[""; 0])),
        (chunk::PADDING, vec![0; OVERRUN]),
    ])
}

/// A file with the same skeleton and `copies` copies of one clip, for measuring with cold caches.
pub fn repeat_clip(pack: &Pack<'_>, index: usize, copies: usize) -> Result<Vec<u8>, Error> {
    let replace = |(tag, bytes): ([u8; 4], &[u8])| match tag {
        chunk::CLIP_NAMES => (tag, table(&vec![""; copies])),
        chunk::CLIPS => (
            tag,
            table(&vec![pack.clip_bytes(index).unwrap_or_default(); copies]),
        ),
        _ => (tag, bytes.to_vec()),
    };
    seal(
        pack.chunks()
            .map(replace)
            .chain([(chunk::PADDING, vec![0; OVERRUN])])
            .collect(),
    )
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
    let mut out = Vec::with_capacity(
        HEADER
            + chunks
                .iter()
                .map(|(_, bytes)| 8 + bytes.len())
                .sum::<usize>(),
    );
    out.resize(HEADER, 0);
    for (tag, bytes) in chunks {
        out.extend([tag, (bytes.len() as u32).to_le_bytes()].as_flattened());
        out.extend(bytes);
    }

    let length = u32::try_from(out.len()).map_err(|_| Error::TooLarge)?;
    let header = [
        MAGIC,
        VERSION.to_le_bytes(),
        length.to_le_bytes(),
        checksum(&out[HEADER..]).to_le_bytes(),
    ];
    out[..HEADER].copy_from_slice(header.as_flattened());
    Ok(out)
}
