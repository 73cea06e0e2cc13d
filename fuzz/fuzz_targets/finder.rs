//! The finder of the pack in a model. The input is tried as a whole `.glb`, as the JSON of a
//! model that holds a sound pack, and as a number in that JSON.
#![no_main]

use posepack::Pack;

const PACK: &[u8] = include_bytes!("../../fixtures/v1/hero.ppak");
/// Where the pack starts in the model's binary chunk.
const OFFSET: usize = 120;
/// A double tells all numbers of so few characters apart, and so can judge them.
const LONGEST_EXACT_NUMBER: usize = 15;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(pack) = Pack::find(data) {
        assert!(data.as_ptr_range().contains(&pack.bytes().as_ptr()));
    }
    finds_the_pack(data);
    if let Ok(text) = str::from_utf8(data)
        && text.len() <= LONGEST_EXACT_NUMBER
        && let Ok(number) = text.parse::<f64>()
    {
        let is_found = finds_the_pack(json_with_offset(text).as_bytes());
        // Rust also reads `+1`, `1.` and `.1`, which JSON does not have.
        let is_json = text.starts_with(|first: char| first.is_ascii_digit())
            && text
                .split('.')
                .skip(1)
                .all(|rest| rest.starts_with(char::is_numeric));
        assert_eq!(is_found, is_json && number == OFFSET as f64);
    }
});

fn json_with_offset(offset: &str) -> String {
    let length = PACK.len();
    let view = format!(r#"{{"buffer":0,"byteOffset":{offset},"byteLength":{length}}}"#);
    let extension = r#""POSEPACK_animation":{"bufferView":0}"#;
    format!(r#"{{"extensions":{{{extension}}},"bufferViews":[{view}]}}"#)
}

fn finds_the_pack(json: &[u8]) -> bool {
    let binary = [&[0; OFFSET], PACK].concat();
    let mut model = b"glTF\x02\0\0\0\0\0\0\0".to_vec();
    for (tag, chunk) in [(b"JSON", json), (b"BIN\0", &binary)] {
        model.extend((chunk.len() as u32).to_le_bytes());
        model.extend(tag);
        model.extend(chunk);
    }
    let Ok(pack) = Pack::find(&model) else {
        return false;
    };
    assert_eq!(pack.bytes(), PACK);
    true
}
