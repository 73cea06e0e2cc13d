//! From a source to a `.glb` that any viewer can show.

use std::collections::BTreeMap;

use gltf::json::accessor::Type;
use gltf::json::animation::{self, Channel, Interpolation, Sampler, Target};
use gltf::json::mesh::{MorphTarget, Primitive, Semantic};
use gltf::json::scene::UnitQuaternion;
use gltf::json::validation::Checked::Valid;
use gltf::json::{Animation, Index, Mesh, Node, Scene, Skin};
use posepack_source::glam::DVec3;
use posepack_source::{Clip, Mode, Property, Skeleton, Source, Track};

use crate::Error;
use crate::writer::Writer;

/// The straight pieces that stand in for one span of a spline.
const SPLINE_PIECES: u8 = 64;

/// Writes a skeleton and its clips as binary glTF, with a simple shape along each bone.
///
/// Node indices are the joint indices. What glTF forbids is rewritten: keys before time zero are cut off, and a jump
/// takes the shortest time that a float can tell apart. Splines become short straight pieces.
pub fn export(source: &Source) -> Result<Vec<u8>, Error> {
    document(source, true).finish()
}

/// The document of an export, with or without the shapes along the bones.
pub fn document(source: &Source, with_shapes: bool) -> Writer {
    let skeleton = source.skeleton();
    let mut children = vec![Vec::new(); skeleton.joints().len()];
    // Each root's joints make a skin, so that the ones that no clip animates are joints too.
    let mut trees = BTreeMap::<usize, Vec<usize>>::new();
    let mut roots: Vec<usize> = Vec::new();
    for (index, joint) in skeleton.joints().iter().enumerate() {
        joint
            .parent
            .iter()
            .for_each(|&parent| children[parent].push(index));
        roots.push(joint.parent.map_or(index, |parent| roots[parent]));
        trees.entry(roots[index]).or_default().push(index);
    }
    let nodes =
        |joints: &[usize]| Vec::from_iter(joints.iter().map(|&joint| Index::new(joint as u32)));

    let mut out = Writer::default();
    for (index, joint) in skeleton.joints().iter().enumerate() {
        let mesh = with_shapes.then(|| bone_mesh(skeleton, index, &children[index], &mut out));
        out.root.push(Node {
            name: Some(joint.name.clone()),
            // glTF forbids empty arrays.
            children: Some(nodes(&children[index])).filter(|children| !children.is_empty()),
            translation: Some(joint.rest.translation.as_vec3().into()),
            rotation: Some(UnitQuaternion(joint.rest.rotation.as_quat().into())),
            scale: Some(joint.rest.scale.as_vec3().into()),
            mesh,
            ..Node::default()
        });
    }
    if trees.is_empty() {
        return out;
    }
    for joints in trees.values().map(|joints| nodes(joints)) {
        out.root.push(Skin {
            joints,
            inverse_bind_matrices: None,
            skeleton: None,
            name: None,
            extensions: None,
            extras: None,
        });
    }
    let nodes = nodes(&Vec::from_iter(trees.into_keys()));
    out.root.scene = Some(out.root.push(Scene {
        nodes,
        name: None,
        extensions: None,
        extras: None,
    }));
    source
        .clips()
        .iter()
        .for_each(|clip| add_animation(skeleton, clip, &mut out));
    out
}

/// A spindle towards each child. Morph targets move nothing, but glTF animates no weights without them.
fn bone_mesh(
    skeleton: &Skeleton,
    index: usize,
    children: &[usize],
    out: &mut Writer,
) -> Index<Mesh> {
    let joint = &skeleton.joints()[index];
    let tips = children
        .iter()
        .map(|&child| skeleton.joints()[child].rest.translation)
        .filter(|tip| tip.length() > 1e-9);
    let mut tips: Vec<DVec3> = tips.collect();
    if tips.is_empty() {
        tips.push(DVec3::Y * (0.3 * joint.rest.translation.length()).max(0.02));
    }
    let mut positions = Vec::new();
    for tip in tips {
        let (u, v) = tip.normalize().any_orthonormal_pair();
        let ring = [u, v, -u, -v, u].map(|side| tip * 0.2 + side * tip.length() * 0.08);
        let corners = ring
            .windows(2)
            .flat_map(|edge| [DVec3::ZERO, edge[1], edge[0], tip, edge[0], edge[1]]);
        positions.extend(corners.flat_map(|corner| corner.as_vec3().to_array()));
    }
    let primitive = Primitive {
        attributes: [(Valid(Semantic::Positions), out.add_positions(&positions))].into(),
        indices: None,
        material: None,
        mode: Valid(gltf::json::mesh::Mode::Triangles),
        targets: None,
        extensions: None,
        extras: None,
    };
    let mut mesh = Mesh {
        primitives: vec![primitive],
        weights: None,
        name: None,
        extensions: None,
        extras: None,
    };
    if !joint.morphs.is_empty() {
        let positions = Some(out.add_positions(&vec![0.0; positions.len()]));
        let names = Vec::from_iter(joint.morphs.iter().map(|morph| &morph.name));
        mesh.primitives[0].targets = Some(vec![
            MorphTarget {
                positions,
                normals: None,
                tangents: None
            };
            names.len()
        ]);
        mesh.weights = Some(joint.morphs.iter().map(|morph| morph.rest).collect());
        mesh.extras =
            serde_json::value::to_raw_value(&serde_json::json!({ "targetNames": names })).ok();
    }
    out.root.push(mesh)
}

fn add_animation(skeleton: &Skeleton, clip: &Clip, out: &mut Writer) {
    let mut targets: BTreeMap<(usize, Property), Vec<&Track>> = BTreeMap::new();
    for track in clip.tracks() {
        let property = if let Property::Weight(_) = track.property() {
            Property::Weight(0)
        } else {
            track.property()
        };
        targets
            .entry((track.joint(), property))
            .or_default()
            .push(track);
    }
    if targets.is_empty() {
        // An animation needs a channel, so this one holds a joint at rest.
        targets.insert((0, Property::Translation), Vec::new());
    }
    let (mut samplers, mut channels, mut inputs) = (Vec::new(), Vec::new(), BTreeMap::new());
    for ((node, property), tracks) in targets {
        let steps = tracks.iter().all(|track| track.mode() == Mode::Step);
        let times = key_times(&tracks, steps, clip.duration());
        let joint = &skeleton.joints()[node];
        let (path, kind, rest): (_, _, Vec<f32>) = match property {
            Property::Weight(_) => {
                let rest = joint.morphs.iter().map(|morph| morph.rest).collect();
                (animation::Property::MorphTargetWeights, Type::Scalar, rest)
            }
            Property::Rotation => (animation::Property::Rotation, Type::Vec4, vec![0.0; 4]),
            Property::Scale => (animation::Property::Scale, Type::Vec3, vec![0.0; 3]),
            _ => (
                animation::Property::Translation,
                Type::Vec3,
                joint.rest.translation.as_vec3().to_array().into(),
            ),
        };
        let mut values = rest.repeat(times.len());
        for track in tracks {
            let first = if let Property::Weight(index) = track.property() {
                index
            } else {
                0
            };
            for (row, &time) in values.chunks_mut(rest.len()).zip(&times) {
                row[first..][..property.width()]
                    .copy_from_slice(&track.sample(time).as_vec4().to_array()[..property.width()]);
            }
        }
        let bits = Vec::from_iter(times.iter().map(|time| time.to_bits()));
        let sampler = Sampler {
            input: *inputs
                .entry(bits)
                .or_insert_with(|| out.add(&times, Type::Scalar)),
            output: out.add(&values, kind),
            interpolation: Valid(if steps {
                Interpolation::Step
            } else {
                Interpolation::Linear
            }),
            extensions: None,
            extras: None,
        };
        let target = Target {
            node: Index::new(node as u32),
            path: Valid(path),
            extensions: None,
            extras: None,
        };
        channels.push(Channel {
            sampler: Index::push(&mut samplers, sampler),
            target,
            extensions: None,
            extras: None,
        });
    }
    out.root.push(Animation {
        name: Some(clip.name().into()),
        samplers,
        channels,
        extensions: None,
        extras: None,
    });
}

/// Strictly increasing times, from zero at the earliest to the clip's end, at which one sampler plays all `tracks`.
fn key_times(tracks: &[&Track], steps: bool, duration: f32) -> Vec<f32> {
    let mut times = vec![duration];
    for track in tracks {
        times.extend(track.times());
        for pair in track.times().windows(2) {
            if !steps && (pair[0] == pair[1] || track.mode() == Mode::Step) {
                times.push(pair[1].next_down());
            } else if track.mode() == Mode::Cubic {
                let piece = (pair[1] - pair[0]) / f32::from(SPLINE_PIECES);
                times.extend((1..SPLINE_PIECES).map(|index| pair[0] + piece * f32::from(index)));
            }
        }
    }
    times
        .iter_mut()
        .for_each(|time| *time = time.max(0.0).abs());
    times.sort_by(f32::total_cmp);
    times.dedup();
    times
}
