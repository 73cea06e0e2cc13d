//! The joints that carry a mesh, and the matrices from the mesh's space into theirs.

use posepack_source::Transform;
use posepack_source::glam::{DAffine3, DMat4, DQuat, DVec3, Mat4};
use serde_json::Value;

use crate::Error;
use crate::accessor::Accessor;
use crate::buffers::Buffers;
use crate::document::{Document, Node, typed};
use crate::error::{invalid, lookup};
use crate::hierarchy::{Rig, rest};

/// A joint that moves the vertices of a mesh.
#[derive(Clone, Copy)]
pub(crate) struct Carrier {
    pub(crate) joint: usize,
    pub(crate) mesh_to_joint: DAffine3,
}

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
    let mut carriers = Vec::new();
    for (node, numbers) in skin.joints.iter().zip(matrices.as_chunks::<16>().0) {
        let inverse_bind = DMat4::from_cols_array(&numbers.map(f64::from));
        carriers.push(Carrier {
            joint: rig.joints[node],
            mesh_to_joint: DAffine3::from_mat4(inverse_bind),
        });
    }
    Ok(carriers)
}

/// For each node, the nearest joint at or above it, which carries the node's mesh if that has no skin.
pub(crate) fn rigid_carriers(document: &Document, rig: &Rig) -> Vec<Option<Carrier>> {
    let mut carriers = vec![None; document.nodes.len()];
    let mut stack = Vec::new();
    for (node, slot) in carriers.iter_mut().enumerate() {
        if let Some(&joint) = rig.joints.get(&node) {
            let carrier = Carrier {
                joint,
                mesh_to_joint: DAffine3::IDENTITY,
            };
            *slot = Some(carrier);
            stack.push((node, carrier));
        }
    }
    // Each joint's carrier passes down to the nodes below it that are not joints themselves.
    while let Some((node, above)) = stack.pop() {
        for &child in &document.nodes[node].children {
            if carriers[child].is_some() {
                continue;
            }
            let mut local = rest(&document.nodes[child]);
            local.rotation = local.rotation.normalize();
            let carrier = Carrier {
                joint: above.joint,
                mesh_to_joint: above.mesh_to_joint * local.to_matrix(),
            };
            carriers[child] = Some(carrier);
            stack.push((child, carrier));
        }
    }
    carriers
}

/// Where EXT_mesh_gpu_instancing puts each copy of a node's mesh, in the node's space. Without it there is one copy.
pub(crate) fn instances(buffers: &Buffers<'_>, node: &Node) -> Result<Vec<DAffine3>, Error> {
    let attributes = &node.extensions["EXT_mesh_gpu_instancing"]["attributes"];
    let translations = instance_attribute::<3>(buffers, attributes.get("TRANSLATION"))?;
    let rotations = instance_attribute::<4>(buffers, attributes.get("ROTATION"))?;
    let scales = instance_attribute::<3>(buffers, attributes.get("SCALE"))?;
    let counts = [translations.len(), rotations.len(), scales.len()];
    let count = counts.into_iter().max().unwrap_or(0).max(1);
    if counts.iter().any(|&own| own != 0 && own != count) {
        return Err(invalid!(
            "the attributes of its instances have different counts"
        ));
    }
    buffers.spend(count, size_of::<DAffine3>())?;

    let mut matrices = Vec::with_capacity(count);
    for index in 0..count {
        let mut instance = Transform::IDENTITY;
        if let Some(&translation) = translations.get(index) {
            instance.translation = DVec3::from(translation);
        }
        if let Some(&rotation) = rotations.get(index) {
            instance.rotation = DQuat::from_array(rotation).normalize();
        }
        if let Some(&scale) = scales.get(index) {
            instance.scale = DVec3::from(scale);
        }
        matrices.push(instance.to_matrix());
    }
    Ok(matrices)
}

/// The `N` numbers that each instance has in an accessor. The list is empty if no accessor is named.
fn instance_attribute<const N: usize>(
    buffers: &Buffers<'_>,
    accessor_index: Option<&Value>,
) -> Result<Vec<[f64; N]>, Error> {
    let Some(index) = accessor_index else {
        return Ok(Vec::new());
    };
    let accessor = Accessor::new(buffers.document, typed(index)?)?.of_width(N)?;
    let numbers = accessor.read(buffers)?;
    let elements = numbers.as_chunks::<N>().0.iter();
    Ok(elements.map(|element| element.map(f64::from)).collect())
}
