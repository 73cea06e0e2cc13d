//! Files that exist only in memory, so that the encoder can play its own work with the runtime.

use posepack::RotationFormat;
use posepack::format::{NO_PARENT, OVERRUN, chunk};
use posepack_source::Skeleton;

use super::body::without_copies;
use super::chunks::FileWriter;
use super::entry::Entry;
use super::file::{Promise, file};
use crate::data::encoded::{EncodedBody, EncodedSet};
use crate::data::fitted::Fitted;
use crate::data::plan::Plan;
use crate::data::shared::SharedBody;
use crate::data::source_body::SourceBody;
use crate::settings::Error;

/// A file of one clip. `shared_bodies` are those of the whole pack.
pub(crate) fn single_clip_file(
    skeleton: &Skeleton,
    entry: &Entry<'_>,
    shared_bodies: &[SharedBody],
) -> Result<Vec<u8>, Error> {
    let Some(index) = entry.shared_body.map(usize::from) else {
        return file(skeleton, &[""], &[entry.bytes()], &[], Promise::default());
    };
    // The file has only the body that this clip starts from.
    let entry = Entry {
        shared_body: Some(0),
        ..*entry
    };
    file(
        skeleton,
        &[""],
        &[entry.bytes()],
        &shared_bodies[index..=index],
        Promise::default(),
    )
}

/// A file whose one clip plays some sets over the constants, with the joints numbered as in the
/// body. `None` if there are no sets.
pub(crate) fn playback_file(
    body: &SourceBody<'_>,
    plan: &Plan,
    fitted: &Fitted,
    sets: &[EncodedSet],
    format: RotationFormat,
) -> Result<Option<Vec<u8>>, Error> {
    if sets.is_empty() {
        return Ok(None);
    }
    let encoded = EncodedBody {
        constant_sections: &plan.constant_sections,
        sets,
        ..EncodedBody::default()
    };
    let file_indices: Vec<usize> = (0..body.joint_count()).collect();
    let entry = Entry {
        format,
        interpolation: body.interpolation,
        duration: Some(0.0),
        shared_body: None,
        joints: &without_copies(&encoded, &file_indices, &[]),
        weights: None,
    };

    // Only local transforms are asked of it, so no joint needs a parent or a node.
    let loose_joint = [&NO_PARENT.to_le_bytes()[..], &u32::MAX.to_le_bytes()].concat();
    let mut file = FileWriter::new();
    file.add_table(chunk::CLIPS, &[entry.bytes()]);
    file.add_table(chunk::CLIP_NAMES, &[""]);
    file.add(chunk::JOINTS, &loose_joint.repeat(body.joint_count()));
    // The constants take the place of the rest pose.
    file.add(chunk::REST, bytemuck::cast_slice(&fitted.constant_pose));
    file.add_table(chunk::JOINT_NAMES, &vec![""; body.joint_count()]);
    file.add(chunk::MORPHS, &[]);
    file.add(chunk::MORPH_REST, &[]);
    file.add_table::<&str>(chunk::MORPH_NAMES, &[]);
    file.add(chunk::PADDING, &[0; OVERRUN]);
    Ok(Some(file.finish()?))
}
