//! Buffer views under EXT_meshopt_compression and KHR_meshopt_compression.

use optimesh::{indexcodec, vertexcodec, vertexfilter};
use serde::Deserialize;

use crate::Error;
use crate::error::invalid;

pub(crate) const EXTENSIONS: [&str; 2] = ["KHR_meshopt_compression", "EXT_meshopt_compression"];

/// What an extension object says about the data.
#[derive(Deserialize)]
pub(crate) struct Stream {
    #[serde(default, rename = "byteStride")]
    stride: usize,
    count: usize,
    mode: String,
    filter: Option<String>,
}

impl Stream {
    /// How many items it decodes to, and the bytes that each needs meanwhile.
    pub(crate) fn size(&self) -> (usize, usize) {
        (self.count, self.stride.max(4))
    }
}

/// Decodes a view. The caller has checked that its [size](Stream::size) is sane.
pub(crate) fn decode(
    Stream {
        stride,
        count,
        mode,
        filter,
    }: Stream,
    packed: &[u8],
) -> Result<Vec<u8>, Error> {
    let filter = filter.as_deref().unwrap_or("NONE");
    let unknown = || {
        invalid!("meshopt has no mode {mode:?} with the filter {filter:?} and a stride of {stride}")
    };
    if mode == "INDICES" && matches!(stride, 2 | 4) {
        let mut indices = vec![0u32; count];
        indexcodec::decode_index_sequence(&mut indices, packed).map_err(damaged)?;
        return Ok(indices
            .iter()
            .flat_map(|index| index.to_le_bytes().into_iter().take(stride))
            .collect());
    }
    if mode != "ATTRIBUTES" || !(4..=256).contains(&stride) || !stride.is_multiple_of(4) {
        return Err(unknown());
    }
    let mut words = vec![0u32; count * (stride / 4)];
    vertexcodec::decode_vertex_buffer(bytemuck::cast_slice_mut(&mut words), count, stride, packed)
        .map_err(damaged)?;
    match (filter, stride) {
        ("NONE", _) => {}
        ("EXPONENTIAL", _) => vertexfilter::decode_filter_exp(&mut words),
        ("QUATERNION", 8) => vertexfilter::decode_filter_quat(bytemuck::cast_slice_mut(&mut words)),
        ("OCTAHEDRAL", 4) => vertexfilter::decode_filter_oct8(bytemuck::cast_slice_mut(&mut words)),
        ("OCTAHEDRAL", 8) => {
            vertexfilter::decode_filter_oct16(bytemuck::cast_slice_mut(&mut words))
        }
        ("COLOR", 4) => vertexfilter::decode_filter_color8(bytemuck::cast_slice_mut(&mut words)),
        ("COLOR", 8) => vertexfilter::decode_filter_color16(bytemuck::cast_slice_mut(&mut words)),
        _ => return Err(unknown()),
    }
    Ok(bytemuck::cast_slice(&words).to_vec())
}

fn damaged(cause: impl std::fmt::Debug) -> Error {
    invalid!("its meshopt data is damaged ({cause:?})")
}
