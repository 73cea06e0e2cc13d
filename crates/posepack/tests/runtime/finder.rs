//! The numbers that lead to the pack in a model may be written in any way that glTF allows.

use posepack::{Error, Pack};

use crate::FROZEN_2;

/// Where the pack starts in the binary chunk.
const OFFSET: usize = 120;

/// A model whose second view holds the pack, given the text of three of its numbers.
fn model(view: &str, buffer: &str, offset: &str) -> Vec<u8> {
    let length = FROZEN_2.len();
    let json = format!(
        r#"{{"extensions": {{"POSEPACK_animation": {{"bufferView": {view}}}}}, "bufferViews": [{{}},
            {{"buffer": {buffer}, "byteOffset": {offset}, "byteLength": {length}.0}}]}}"#
    );
    let binary = [&[0; OFFSET], FROZEN_2].concat();
    let mut model = b"glTF\x02\0\0\0\0\0\0\0".to_vec();
    for (tag, chunk) in [(b"JSON", json.as_bytes()), (b"BIN\0", &binary)] {
        model.extend((chunk.len() as u32).to_le_bytes());
        model.extend(tag);
        model.extend(chunk);
    }
    model
}

#[test]
fn whole_numbers_may_have_a_fraction_or_an_exponent() {
    for [view, buffer, offset] in [
        ["1", "0", "120"],
        ["1.0", "0.0", "120.000000000000000000000000"],
        ["1e0", "-0", "1.2E+2"],
        ["10e-1", "-0.0e-7", "12e1"],
        ["0.001e3", "0e99999999999999999999", "12000e-2"],
    ] {
        let model = model(view, buffer, offset);
        let found = Pack::find(&model).map(|pack| pack.bytes());
        assert_eq!(found, Ok(FROZEN_2), "{view} {buffer} {offset}");
    }
}

#[test]
fn other_numbers_are_no_index() {
    let damaged = Error::Malformed {
        part: "the model's buffer view of its pack",
        offset: 12,
    };
    let wrong = "1.5 -1 1e-1 11e-1 1. .1e1 1e 1e+ +1 1e+-0 1.0.0 \"1\" 1e99999999999999999999 \
        1e-99999999999999999999 18446744073709551617";
    for view in wrong.split(' ') {
        let model = model(view, "0", "120");
        assert_eq!(Pack::find(&model).unwrap_err(), damaged, "{view}");
    }
}
