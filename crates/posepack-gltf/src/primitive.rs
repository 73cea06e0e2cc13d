//! The vertices of one primitive, in the mesh's own space, or else the corners of a box around them.

use std::collections::BTreeMap;

use posepack_source::glam::{DVec3, Vec3};
use serde::Deserialize;

use crate::accessor::Accessor;
use crate::buffers::Buffers;
use crate::error::invalid;
use crate::{Error, ErrorKind};

/// Accessors by the name of their attribute.
type Attributes = BTreeMap<String, usize>;

#[derive(Clone, Deserialize, PartialEq, Eq, Hash)]
pub(crate) struct Primitive {
    attributes: Attributes,
    #[serde(default)]
    targets: Vec<Attributes>,
}

#[derive(Default)]
pub(crate) struct Vertices {
    pub(crate) positions: Vec<DVec3>,
    /// For each morph target, what it adds to each position. Empty for one that moves nothing.
    pub(crate) offsets: Vec<Vec<DVec3>>,
    pub(crate) skinning: Vec<SkinningSet>,
    /// Whether these are only the corners of a box, which any of a skin's joints may move.
    pub(crate) is_box: bool,
}

/// One pair of the attributes `JOINTS_n` and `WEIGHTS_n`. Each list has four numbers for each vertex.
pub(crate) struct SkinningSet {
    /// Indices into the skin's joints.
    pub(crate) joints: Vec<f32>,
    pub(crate) weights: Vec<f32>,
}

impl Primitive {
    pub(crate) fn vertices(&self, buffers: &Buffers<'_>) -> Result<Vertices, Error> {
        let Some(positions) = attribute(buffers, &self.attributes, "POSITION", 3)? else {
            return Ok(Vertices::default());
        };
        let mut targets = Vec::new();
        for target in &self.targets {
            targets.push(attribute(buffers, target, "POSITION", 3)?);
        }

        // The positions of a Draco mesh cannot be read, so the box that its accessors state stands in for them.
        let is_compressed = !positions.has_data();
        let read = |accessor: &Accessor| {
            if is_compressed && !accessor.has_data() {
                stated_box(accessor)
            } else {
                read_points(buffers, accessor)
            }
        };
        let mut vertices = Vertices {
            positions: read(&positions)?,
            ..Vertices::default()
        };
        for target in &targets {
            vertices.offsets.push(match target {
                Some(accessor) => read(accessor)?,
                None => Vec::new(),
            });
        }
        if is_compressed {
            return Ok(vertices.boxed());
        }

        vertices.skinning = self.skinning(buffers)?;
        if !vertices.counts_agree() {
            return Err(invalid!("its attributes have different counts"));
        }
        Ok(vertices)
    }

    /// Reads the sets of joints and weights, up to the first number that lacks one of the two.
    fn skinning(&self, buffers: &Buffers<'_>) -> Result<Vec<SkinningSet>, Error> {
        let mut sets = Vec::new();
        loop {
            let number = sets.len();
            let joints = attribute(buffers, &self.attributes, &format!("JOINTS_{number}"), 4)?;
            let weights = attribute(buffers, &self.attributes, &format!("WEIGHTS_{number}"), 4)?;
            let (Some(joints), Some(weights)) = (joints, weights) else {
                return Ok(sets);
            };
            sets.push(SkinningSet {
                joints: joints.read(buffers)?,
                weights: weights.read(buffers)?,
            });
        }
    }
}

impl Vertices {
    /// The corners of the box around these vertices. Each morph target pushes the corners outwards as far as it moves
    /// any vertex.
    pub(crate) fn boxed(&self) -> Self {
        let mut low = DVec3::INFINITY;
        let mut high = DVec3::NEG_INFINITY;
        for &position in &self.positions {
            low = low.min(position);
            high = high.max(position);
        }
        let mut offsets = Vec::new();
        for target in &self.offsets {
            let furthest = target
                .iter()
                .map(|offset| offset.abs())
                .fold(DVec3::ZERO, DVec3::max);
            offsets.push(box_corners(-furthest, furthest));
        }
        Self {
            positions: box_corners(low, high),
            offsets,
            skinning: Vec::new(),
            is_box: true,
        }
    }

    /// Whether every attribute has an entry for each position.
    fn counts_agree(&self) -> bool {
        let count = self.positions.len();
        let set_fits =
            |set: &SkinningSet| set.joints.len() == 4 * count && set.weights.len() == 4 * count;
        let target_fits = |offsets: &Vec<DVec3>| offsets.is_empty() || offsets.len() == count;
        self.skinning.iter().all(set_fits) && self.offsets.iter().all(target_fits)
    }
}

/// The accessor of an attribute, if there is one. Its elements must have `width` numbers.
fn attribute(
    buffers: &Buffers<'_>,
    attributes: &Attributes,
    name: &str,
    width: usize,
) -> Result<Option<Accessor>, Error> {
    let Some(&index) = attributes.get(name) else {
        return Ok(None);
    };
    let accessor = Accessor::new(buffers.document, index)?.of_width(width)?;
    Ok(Some(accessor))
}

fn read_points(buffers: &Buffers<'_>, accessor: &Accessor) -> Result<Vec<DVec3>, Error> {
    buffers.spend(accessor.count, size_of::<DVec3>())?;
    let numbers = accessor.read(buffers)?;
    let points = numbers.as_chunks().0.iter();
    Ok(points.map(|&xyz| Vec3::from(xyz).as_dvec3()).collect())
}

fn box_corners(low: DVec3, high: DVec3) -> Vec<DVec3> {
    let mut corners = Vec::with_capacity(8);
    for z in [low.z, high.z] {
        for y in [low.y, high.y] {
            for x in [low.x, high.x] {
                corners.push(DVec3::new(x, y, z));
            }
        }
    }
    corners
}

/// The two corners that an accessor states for numbers that it does not hold itself.
fn stated_box(accessor: &Accessor) -> Result<Vec<DVec3>, Error> {
    let cause = "its positions are not stored plainly and state no bounds; Draco is not decoded";
    let corners = accessor
        .bounds::<3>()
        .ok_or_else(|| Error::new(ErrorKind::Unsupported, cause))?;
    Ok(corners.map(|corner| Vec3::from(corner).as_dvec3()).into())
}
