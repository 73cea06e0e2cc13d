//! The steps of reading a file, in their order.

use std::collections::HashSet;

use posepack_source::{Clip, Mesh, Source};
use ufbx::SkinningMethod;

use crate::error::{Error, Warning};
use crate::load::load;
use crate::morphs::Shapes;
use crate::nodes::{self, Nodes};
use crate::options::Options;
use crate::rig::Rig;
use crate::take::Take;
use crate::{mesh, take};

/// What was found in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Import {
    /// The skeleton, and a clip for each take that animates it. There may be no such take.
    pub source: Source,
    /// The vertices that joints move, if they were asked for and the file has any.
    pub mesh: Option<Mesh>,
    /// What was left out or repaired.
    pub warnings: Vec<Warning>,
}

/// Reads an FBX file from memory, in binary or as text.
pub fn import_slice(bytes: &[u8], options: &Options) -> Result<Import, Error> {
    // Helpers can double the joints, and most files do not need them, so the first try is without.
    let plain = read(bytes, options, false)?;
    if options.without_helpers || !plain.wants_helpers {
        return Ok(plain.import);
    }
    drop(plain);
    Ok(read(bytes, options, true)?.import)
}

/// An import, and whether helper joints would play it better.
struct Attempt {
    import: Import,
    wants_helpers: bool,
}

fn read(bytes: &[u8], options: &Options, adds_helpers: bool) -> Result<Attempt, Error> {
    let mut warnings = Vec::new();
    let scene = load(bytes, options, adds_helpers, &mut warnings)?;
    let mut nodes = Nodes::new(&scene);
    let shapes = Shapes::new(&scene)?;
    let takes = take::read_all(&mut nodes, &shapes, &mut warnings)?;
    let rig = Rig::new(&nodes, &shapes, &takes, options)?;
    warnings.extend(unbaked_constraint(&scene, &takes));
    let inexact = first_joint(&nodes.is_inexact, &rig);
    let wants_helpers =
        inexact.is_some() || first_joint(&nodes.undoes_changing_scale, &rig).is_some();
    warnings.extend(inexact.map(|joint| Warning::InexactScale { joint }));

    let mut clips = Vec::new();
    for take in takes {
        clips.extend(rig.clip(take)?);
    }
    let mesh = if options.mesh {
        warnings.extend(dual_quaternion_skin(&scene));
        mesh::read(&nodes, &shapes, &rig, &clips)?
    } else {
        None
    };
    let source = Source::new(rig.skeleton, clips)?;
    warnings.extend(garbled_name(&source));
    Ok(Attempt {
        import: Import {
            source,
            mesh,
            warnings,
        },
        wants_helpers,
    })
}

/// A constrained node that has curves is taken to have been baked.
fn unbaked_constraint(scene: &ufbx::Scene, takes: &[Take]) -> Option<Warning> {
    if takes.is_empty() {
        return None;
    }
    let all_keys = takes.iter().flat_map(|take| &take.keys);
    let keyed: HashSet<usize> = all_keys.map(|keys| keys.node).collect();
    let active = scene
        .constraints
        .iter()
        .filter(|constraint| constraint.active);
    let mut constrained = active.filter_map(|constraint| constraint.node.as_ref());
    let node = constrained.find(|node| !keyed.contains(&nodes::index(node)))?;
    Some(Warning::Constraint {
        node: nodes::name(node),
    })
}

fn dual_quaternion_skin(scene: &ufbx::Scene) -> Option<Warning> {
    for node in &scene.nodes {
        let skin = node
            .mesh
            .as_ref()
            .and_then(|mesh| mesh.skin_deformers.first());
        let method = skin.map(|skin| skin.skinning_method);
        if let Some(SkinningMethod::DualQuaternion | SkinningMethod::BlendedDqLinear) = method {
            let node = nodes::name(node);
            return Some(Warning::DualQuaternions { node });
        }
    }
    None
}

/// The name of the first joint whose node has a flag set.
fn first_joint(flags: &[bool], rig: &Rig) -> Option<String> {
    let mut nodes = flags.iter().zip(&rig.joints);
    let joint = nodes.find_map(|(&is_set, &joint)| joint.filter(|_| is_set))?;
    Some(rig.skeleton.joints()[joint].name.clone())
}

/// The library puts a replacement character wherever a name is not UTF-8.
fn garbled_name(source: &Source) -> Option<Warning> {
    let mut names = Vec::from_iter(source.clips().iter().map(Clip::name));
    for joint in source.skeleton().joints() {
        names.push(&joint.name);
        names.extend(joint.morphs.iter().map(|morph| morph.name.as_str()));
    }
    let is_garbled = |name: &&str| name.contains(char::REPLACEMENT_CHARACTER);
    let name = names.into_iter().find(is_garbled)?.into();
    Some(Warning::GarbledName { name })
}
