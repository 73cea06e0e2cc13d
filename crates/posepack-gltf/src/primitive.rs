//! The vertices of one primitive, in the mesh's own space, or else the corners of a box around them.

use std::collections::BTreeMap;

use posepack_source::glam::{BVec3, DVec3, Vec3};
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
    /// Sets of four skin joints and their four weights, for each vertex.
    pub(crate) skinning: Vec<(Vec<f32>, Vec<f32>)>,
    /// Whether these are only the corners of a box, which any of a skin's joints may move.
    pub(crate) is_box: bool,
}

impl Primitive {
    pub(crate) fn vertices(&self, buffers: &Buffers<'_>) -> Result<Vertices, Error> {
        let accessor = |attributes: &Attributes, name: &str, width: usize| {
            attributes
                .get(name)
                .map(|&index| Accessor::new(buffers.document, index)?.of_width(width))
                .transpose()
        };
        let Some(positions) = accessor(&self.attributes, "POSITION", 3)? else {
            return Ok(Vertices::default());
        };
        let targets = self
            .targets
            .iter()
            .map(|target| accessor(target, "POSITION", 3));
        let targets: Vec<Option<Accessor>> = targets.collect::<Result<_, _>>()?;
        let points = |accessor: &Accessor| -> Result<Vec<DVec3>, Error> {
            buffers.spend(accessor.count, size_of::<DVec3>())?;
            Ok(accessor
                .read(buffers)?
                .as_chunks()
                .0
                .iter()
                .map(|&xyz| Vec3::from(xyz).as_dvec3())
                .collect())
        };
        let all_of =
            |read: &dyn Fn(&Accessor) -> Result<Vec<DVec3>, Error>| -> Result<Vertices, Error> {
                let offsets = targets
                    .iter()
                    .map(|target| target.as_ref().map_or(Ok(Vec::new()), read));
                Ok(Vertices {
                    positions: read(&positions)?,
                    offsets: offsets.collect::<Result<_, _>>()?,
                    ..Vertices::default()
                })
            };
        if !positions.has_data() {
            return Ok(all_of(&|accessor| {
                if accessor.has_data() {
                    points(accessor)
                } else {
                    stated_box(accessor)
                }
            })?
            .boxed());
        }

        let mut vertices = all_of(&points)?;
        let count = vertices.positions.len();
        loop {
            let set = vertices.skinning.len();
            let joints = accessor(&self.attributes, &format!("JOINTS_{set}"), 4)?;
            let weights = accessor(&self.attributes, &format!("WEIGHTS_{set}"), 4)?;
            let Some((joints, weights)) = joints.zip(weights) else {
                break;
            };
            vertices
                .skinning
                .push((joints.read(buffers)?, weights.read(buffers)?));
        }
        let skinning_fits = vertices
            .skinning
            .iter()
            .all(|(joints, weights)| [joints.len(), weights.len()] == [4 * count; 2]);
        if !skinning_fits
            || vertices
                .offsets
                .iter()
                .any(|offsets| ![0, count].contains(&offsets.len()))
        {
            return Err(invalid!("its attributes have different counts"));
        }
        Ok(vertices)
    }
}

impl Vertices {
    /// The corners of the box around these. Each morph target pushes them outwards as far as it moves any vertex.
    pub(crate) fn boxed(&self) -> Self {
        let corners = |low: DVec3, high: DVec3| {
            let corner = move |bits: u8| {
                DVec3::select(BVec3::from([1, 2, 4].map(|bit| bits & bit == 0)), low, high)
            };
            Vec::from_iter((0..8).map(corner))
        };
        let low = self
            .positions
            .iter()
            .copied()
            .fold(DVec3::INFINITY, DVec3::min);
        let high = self
            .positions
            .iter()
            .copied()
            .fold(DVec3::NEG_INFINITY, DVec3::max);
        let outwards = |offsets: &Vec<DVec3>| {
            let furthest = offsets
                .iter()
                .fold(DVec3::ZERO, |furthest, offset| furthest.max(offset.abs()));
            corners(-furthest, furthest)
        };
        let offsets = self.offsets.iter().map(outwards).collect();
        Self {
            positions: corners(low, high),
            offsets,
            skinning: Vec::new(),
            is_box: true,
        }
    }
}

/// The two corners that an accessor states for numbers that it does not hold itself.
fn stated_box(accessor: &Accessor) -> Result<Vec<DVec3>, Error> {
    let cause = "its positions are not stored plainly and state no bounds; Draco is not decoded";
    let corners = accessor
        .bounds::<3>()
        .ok_or_else(|| Error::new(ErrorKind::Unsupported, cause))?;
    Ok(corners.map(|corner| Vec3::from(corner).as_dvec3()).into())
}
