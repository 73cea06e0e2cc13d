//! The vertices that joints move: those of skinned meshes, and of meshes that hang below a joint.

use std::collections::{BTreeMap, HashSet};

use posepack_source::glam::{DAffine3, DMat4, DVec3, Mat4};
use posepack_source::{Influence, Mesh, Transform};
use serde::Deserialize;

use crate::accessor::Accessor;
use crate::buffers::Buffers;
use crate::document::{Document, typed};
use crate::error::{invalid, lookup};
use crate::hierarchy::{Rig, rest};
use crate::{Error, Warning};

#[derive(Deserialize)]
struct Primitives {
    primitives: Vec<Primitive>,
}

#[derive(Deserialize)]
struct Primitive {
    attributes: BTreeMap<String, usize>,
}

/// A joint, and the matrix from a mesh's space into the joint's.
type Carrier = (usize, DAffine3);

pub(crate) fn read(document: &Document, buffers: &Buffers<'_>, rig: &Rig, warnings: &mut Vec<Warning>) -> Option<Mesh> {
    vertices(document, buffers, rig).map_err(|cause| warnings.push(Warning::NoMesh { cause })).ok()
}

fn vertices(document: &Document, buffers: &Buffers<'_>, rig: &Rig) -> Result<Mesh, Error> {
    let (mut mesh, rigid) = (Mesh::default(), rigid_carriers(document, rig));
    for (index, node) in document.nodes.iter().enumerate() {
        let Some(id) = node.mesh.filter(|_| node.skin.is_some() || rigid[index].is_some()) else { continue };
        let mut add = || {
            let skin = node.skin.map(|skin| skin_carriers(document, buffers, rig, skin)).transpose()?;
            // Primitives often share their vertices, and differ only in their triangles.
            let mut seen = HashSet::new();
            for Primitive { attributes } in typed::<Primitives>(lookup(&document.meshes, id, "mesh")?)?.primitives {
                if seen.insert(attributes.clone()) {
                    add_primitive(buffers, &attributes, skin.as_deref(), rigid[index], &mut mesh)?;
                }
            }
            Ok(())
        };
        add().map_err(|error: Error| error.at(format_args!("mesh {id} of node {index}")))?;
    }
    if mesh.vertices().next().is_none() {
        return Err(invalid!("no joint moves any vertex"));
    }
    Ok(mesh)
}

fn add_primitive(
    buffers: &Buffers<'_>,
    attributes: &BTreeMap<String, usize>,
    skin: Option<&[Carrier]>,
    rigid: Option<Carrier>,
    mesh: &mut Mesh,
) -> Result<(), Error> {
    let read = |name: &str, width| {
        let Some(&index) = attributes.get(name) else { return Ok(None) };
        let accessor = Accessor::new(buffers.document, index)?.of_width(width)?;
        if !accessor.has_data() {
            return Err(invalid!("its {name} is not stored plainly; Draco is not decoded"));
        }
        accessor.read(buffers).map(Some)
    };
    let positions = read("POSITION", 3)?.unwrap_or_default();
    let mut sets = Vec::new();
    while let Some(set) = read(&format!("JOINTS_{}", sets.len()), 4)?.zip(read(&format!("WEIGHTS_{}", sets.len()), 4)?)
    {
        if [set.0.len(), set.1.len()] != [positions.len() / 3 * 4; 2] {
            return Err(invalid!("its attributes have different counts"));
        }
        sets.push(set);
    }
    for (vertex, position) in positions.as_chunks::<3>().0.iter().enumerate() {
        let mut shares = Vec::new();
        match skin.filter(|_| !sets.is_empty()) {
            None => shares.extend(rigid.map(|carrier| (carrier, 1.0))),
            Some(skin) => {
                let pairs = sets
                    .iter()
                    .flat_map(|(joints, weights)| (4 * vertex..4 * vertex + 4).map(|i| (joints[i], weights[i])));
                for (joint, weight) in pairs.filter(|&(_, weight)| weight > 0.0) {
                    shares.push((*lookup(skin, joint as usize, "skin joint")?, f64::from(weight)));
                }
            }
        }
        buffers.spend(shares.len(), size_of::<Influence>())?;
        let (position, total) = (DVec3::from(position.map(f64::from)), shares.iter().map(|share| share.1).sum::<f64>());
        let influence = |&((joint, matrix), weight): &(Carrier, f64)| Influence {
            joint,
            weight: weight / total,
            position: matrix.transform_point3(position),
        };
        if !shares.iter().map(influence).all(|i| i.weight.is_finite() && i.position.length() < 1e11) {
            return Err(invalid!("vertex {vertex} is not finite"));
        }
        if !shares.is_empty() {
            mesh.push(shares.iter().map(influence));
        }
    }
    Ok(())
}

fn skin_carriers(document: &Document, buffers: &Buffers<'_>, rig: &Rig, index: usize) -> Result<Vec<Carrier>, Error> {
    let skin = lookup(&document.skins, index, "skin")?;
    buffers.spend(skin.joints.len(), size_of::<Carrier>())?;
    let matrices = match skin.inverse_bind_matrices {
        Some(accessor) => Accessor::new(document, accessor)?.of_width(16)?.read(buffers)?,
        None => Mat4::IDENTITY.to_cols_array().repeat(skin.joints.len()),
    };
    let affine = |numbers: &[f32; 16]| DAffine3::from_mat4(DMat4::from_cols_array(&numbers.map(f64::from)));
    Ok(skin
        .joints
        .iter()
        .zip(matrices.as_chunks().0)
        .map(|(node, matrix)| (rig.joints[node], affine(matrix)))
        .collect())
}

/// For each node, the nearest joint at or above it.
fn rigid_carriers(document: &Document, rig: &Rig) -> Vec<Option<Carrier>> {
    let mut carriers = vec![None; document.nodes.len()];
    let mut stack: Vec<usize> = (0..carriers.len()).filter(|node| rig.joints.contains_key(node)).collect();
    stack.iter().for_each(|&node| carriers[node] = Some((rig.joints[&node], DAffine3::IDENTITY)));
    while let Some(node) = stack.pop() {
        for &child in &document.nodes[node].children {
            if let (None, Some((joint, matrix))) = (carriers[child], carriers[node]) {
                let local = rest(&document.nodes[child]);
                carriers[child] =
                    Some((joint, matrix * Transform { rotation: local.rotation.normalize(), ..local }.to_matrix()));
                stack.push(child);
            }
        }
    }
    carriers
}
