//! The joints that carry a mesh, and the matrices from the mesh's space into theirs.

use posepack_source::Transform;
use posepack_source::glam::{DAffine3, DMat4, DQuat, DVec3, Mat4};

use crate::Error;
use crate::accessor::Accessor;
use crate::buffers::Buffers;
use crate::document::{Document, Node, typed};
use crate::error::{invalid, lookup};
use crate::hierarchy::{Rig, rest};

/// A joint, and the matrix from a mesh's space into the joint's.
pub(crate) type Carrier = (usize, DAffine3);

/// A carrier for each of a skin's joints.
pub(crate) fn skin_carriers(
    document: &Document,
    buffers: &Buffers<'_>,
    rig: &Rig,
    index: usize,
) -> Result<Vec<Carrier>, Error> {
    let skin = lookup(&document.skins, index, "skin")?;
    buffers.spend(skin.joints.len(), size_of::<Carrier>())?;
    let matrices = match skin.inverse_bind_matrices {
        Some(accessor) => Accessor::new(document, accessor)?
            .of_width(16)?
            .read(buffers)?,
        None => Mat4::IDENTITY.to_cols_array().repeat(skin.joints.len()),
    };
    let affine =
        |numbers: &[f32; 16]| DAffine3::from_mat4(DMat4::from_cols_array(&numbers.map(f64::from)));
    Ok(skin
        .joints
        .iter()
        .zip(matrices.as_chunks().0)
        .map(|(node, matrix)| (rig.joints[node], affine(matrix)))
        .collect())
}

/// For each node, the nearest joint at or above it.
pub(crate) fn rigid_carriers(document: &Document, rig: &Rig) -> Vec<Option<Carrier>> {
    let mut carriers = vec![None; document.nodes.len()];
    let mut stack: Vec<usize> = (0..carriers.len())
        .filter(|node| rig.joints.contains_key(node))
        .collect();
    stack
        .iter()
        .for_each(|&node| carriers[node] = Some((rig.joints[&node], DAffine3::IDENTITY)));
    while let Some(node) = stack.pop() {
        for &child in &document.nodes[node].children {
            if let (None, Some((joint, matrix))) = (carriers[child], carriers[node]) {
                let local = rest(&document.nodes[child]);
                carriers[child] = Some((
                    joint,
                    matrix
                        * Transform {
                            rotation: local.rotation.normalize(),
                            ..local
                        }
                        .to_matrix(),
                ));
                stack.push(child);
            }
        }
    }
    carriers
}

/// Where EXT_mesh_gpu_instancing puts each copy of a node's mesh, in the node's space. Without it there is one copy.
pub(crate) fn instances(buffers: &Buffers<'_>, node: &Node) -> Result<Vec<DAffine3>, Error> {
    let attributes = &node.extensions["EXT_mesh_gpu_instancing"]["attributes"];
    let read = |name: &str, width: usize| -> Result<Vec<f64>, Error> {
        let Some(index) = attributes.get(name) else {
            return Ok(Vec::new());
        };
        let numbers = Accessor::new(buffers.document, typed(index)?)?
            .of_width(width)?
            .read(buffers)?;
        Ok(numbers.into_iter().map(f64::from).collect())
    };
    let (translations, rotations, scales) = (
        read("TRANSLATION", 3)?,
        read("ROTATION", 4)?,
        read("SCALE", 3)?,
    );
    let (translations, rotations, scales) = (
        translations.as_chunks().0,
        rotations.as_chunks().0,
        scales.as_chunks().0,
    );
    let counts = [translations.len(), rotations.len(), scales.len()];
    let count = counts.into_iter().max().unwrap_or(0).max(1);
    if counts.iter().any(|&own| own != 0 && own != count) {
        return Err(invalid!(
            "the attributes of its instances have different counts"
        ));
    }
    buffers.spend(count, size_of::<DAffine3>())?;
    let instance = |index: usize| Transform {
        translation: translations
            .get(index)
            .map_or(DVec3::ZERO, |&numbers| DVec3::from(numbers)),
        rotation: rotations.get(index).map_or(DQuat::IDENTITY, |&numbers| {
            DQuat::from_array(numbers).normalize()
        }),
        scale: scales
            .get(index)
            .map_or(DVec3::ONE, |&numbers| DVec3::from(numbers)),
    };
    Ok((0..count)
        .map(|index| instance(index).to_matrix())
        .collect())
}
