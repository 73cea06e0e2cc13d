//! The types of number that an accessor can hold.

use crate::Error;
use crate::error::invalid;

// glTF's codes for the component types.
const BYTE: u32 = 5120;
pub(crate) const UNSIGNED_BYTE: u32 = 5121;
const SHORT: u32 = 5122;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
pub(crate) const FLOAT: u32 = 5126;

/// The types that the indices of a sparse accessor may have.
pub(crate) const INDEX_TYPES: [u32; 3] = [UNSIGNED_BYTE, UNSIGNED_SHORT, UNSIGNED_INT];

/// How numbers of one component type are stored.
pub(crate) struct Component {
    /// The bytes in one number.
    pub(crate) size: usize,
    /// The largest value, if the type is an integer. In a normalized accessor that value stands for one.
    pub(crate) largest: Option<f64>,
    /// Reads one number from its bytes.
    pub(crate) read: fn(&[u8]) -> f64,
}

impl Component {
    pub(crate) fn new(code: u32) -> Result<Self, Error> {
        Ok(match code {
            BYTE => Self {
                size: 1,
                largest: Some(i8::MAX.into()),
                read: |b| b[0].cast_signed().into(),
            },
            UNSIGNED_BYTE => Self {
                size: 1,
                largest: Some(u8::MAX.into()),
                read: |b| b[0].into(),
            },
            SHORT => Self {
                size: 2,
                largest: Some(i16::MAX.into()),
                read: |b| i16::from_le_bytes([b[0], b[1]]).into(),
            },
            UNSIGNED_SHORT => Self {
                size: 2,
                largest: Some(u16::MAX.into()),
                read: |b| u16::from_le_bytes([b[0], b[1]]).into(),
            },
            UNSIGNED_INT => Self {
                size: 4,
                largest: Some(u32::MAX.into()),
                read: |b| u32::from_le_bytes([b[0], b[1], b[2], b[3]]).into(),
            },
            FLOAT => Self {
                size: 4,
                largest: None,
                read: |b| f32::from_le_bytes([b[0], b[1], b[2], b[3]]).into(),
            },
            other => return Err(invalid!("{other} is not a component type of glTF")),
        })
    }
}
