//! The steps of reading a file, in their order.

use std::collections::HashSet;

use posepack_source::{Mesh, Source};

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
    let mut warnings = Vec::new();
    let scene = load(bytes, options, &mut warnings)?;
    let mut nodes = Nodes::new(&scene);
    let shapes = Shapes::new(&scene)?;
    let takes = take::read_all(&mut nodes, &shapes, &mut warnings)?;
    let rig = Rig::new(&nodes, &shapes, &takes, options)?;
    warnings.extend(unbaked_constraint(&scene, &takes));
    warnings.extend(inexact_scale(&nodes, &rig));

    let mut clips = Vec::new();
    for take in takes {
        clips.extend(rig.clip(take)?);
    }
    let mesh = if options.mesh {
        mesh::read(&nodes, &shapes, &rig, &clips)?
    } else {
        None
    };
    Ok(Import {
        source: Source::new(rig.skeleton, clips)?,
        mesh,
        warnings,
    })
}

/// A constrained node that has curves is taken to have been baked.
fn unbaked_constraint(scene: &ufbx::Scene, takes: &[Take]) -> Option<Warning> {
    if takes.is_empty() {
        return None;
    }
    let all_keys = takes.iter().flat_map(|take| &take.keys);
    let keyed: HashSet<usize> = all_keys.map(|keys| keys.node).collect();
    let active = scene.constraints.iter().filter(|constraint| constraint.active);
    let mut constrained = active.filter_map(|constraint| constraint.node.as_ref());
    let node = constrained.find(|node| !keyed.contains(&nodes::index(node)))?;
    Some(Warning::Constraint {
        node: nodes::name(node),
    })
}

fn inexact_scale(nodes: &Nodes<'_>, rig: &Rig) -> Option<Warning> {
    let is_inexact_joint = |&node: &usize| nodes.is_inexact[node] && rig.joints[node].is_some();
    let node = (0..rig.joints.len()).find(is_inexact_joint)?;
    Some(Warning::InexactScale {
        joint: nodes::name(&nodes.scene.nodes[node]),
    })
}
