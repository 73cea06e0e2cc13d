//! Buffer views under EXT_meshopt_compression and KHR_meshopt_compression.

use optimesh::{indexcodec, vertexcodec, vertexfilter};
use serde::Deserialize;
use serde_json::Value;

use crate::Error;
use crate::buffers::{Buffers, Region};
use crate::document::typed;
use crate::error::invalid;

pub(crate) const EXTENSIONS: [&str; 2] = ["KHR_meshopt_compression", "EXT_meshopt_compression"];

#[derive(Deserialize)]
struct Stream {
    count: usize,
    mode: String,
    filter: Option<String>,
}

/// Decodes the view that an extension object describes.
pub(crate) fn decode(buffers: &Buffers<'_>, extension: &Value) -> Result<Vec<u8>, Error> {
    let (region, Stream { count, mode, filter }): (Region, Stream) = (typed(extension)?, typed(extension)?);
    let (packed, stride) = (buffers.region(&region)?, region.byte_stride);
    let filter = filter.as_deref().unwrap_or("NONE");
    let unknown = || invalid!("meshopt has no mode {mode:?} with the filter {filter:?} and a stride of {stride}");
    if mode == "INDICES" && matches!(stride, 2 | 4) {
        buffers.spend(count, 4)?;
        let mut indices = vec![0u32; count];
        indexcodec::decode_index_sequence(&mut indices, packed).map_err(damaged)?;
        return Ok(indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride)).collect());
    }
    if mode != "ATTRIBUTES" || !(4..=256).contains(&stride) || !stride.is_multiple_of(4) {
        return Err(unknown());
    }
    buffers.spend(count, stride)?;
    let mut words = vec![0u32; count * (stride / 4)];
    vertexcodec::decode_vertex_buffer(bytemuck::cast_slice_mut(&mut words), count, stride, packed).map_err(damaged)?;
    match (filter, stride) {
        ("NONE", _) => {}
        ("EXPONENTIAL", _) => vertexfilter::decode_filter_exp(&mut words),
        ("QUATERNION", 8) => vertexfilter::decode_filter_quat(bytemuck::cast_slice_mut(&mut words)),
        ("OCTAHEDRAL", 4) => vertexfilter::decode_filter_oct8(bytemuck::cast_slice_mut(&mut words)),
        ("OCTAHEDRAL", 8) => vertexfilter::decode_filter_oct16(bytemuck::cast_slice_mut(&mut words)),
        ("COLOR", 4) => vertexfilter::decode_filter_color8(bytemuck::cast_slice_mut(&mut words)),
        ("COLOR", 8) => vertexfilter::decode_filter_color16(bytemuck::cast_slice_mut(&mut words)),
        _ => return Err(unknown()),
    }
    Ok(bytemuck::cast_slice(&words).to_vec())
}

fn damaged(cause: impl std::fmt::Debug) -> Error {
    invalid!("its meshopt data is damaged ({cause:?})")
}
