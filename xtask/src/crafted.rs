//! Valid packs that the encoder would never write, put together from `docs/format.md`. They are
//! small, and stand for a great many tracks.

use posepack::format::{
    HAS_SHARED, HAS_WEIGHTS, HEADER, OVERRUN, SAME_AS, STYLED, WHOLE_TIMELINE, checksum, style,
};

/// A pack of unnamed root joints, of which the first has all the weights.
#[derive(Default)]
pub struct Crafted {
    /// How many joints it has.
    pub joints: u16,
    /// How many morph weights it has.
    pub weights: u16,
    /// Its clips, from [`clip`] and [`repeat`].
    pub clips: Vec<Vec<u8>>,
    /// A body that the clips made with `is_shared` start from.
    pub shared: Option<Body>,
}

/// The tracks of a clip's joints, or of its weights. All are translations.
#[derive(Default)]
pub struct Body {
    /// The skeleton's count of joints or weights, and how many of the first ones are animated.
    pub animated: Option<[u16; 2]>,
    /// From [`constant`] and [`moving`].
    pub sections: Vec<Vec<u8>>,
    /// The first target is copied to the others up to this count, a power of two.
    pub copied_up_to: u16,
}

impl Crafted {
    /// The file.
    pub fn bytes(&self) -> Vec<u8> {
        let names = |count: usize| table(&vec![Vec::new(); count]);
        let root = |node: u16| [[255; 2], node.to_le_bytes(), [0; 2]].concat();
        let rest = [0.0f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0].map(f32::to_le_bytes);
        let mut morphs = Vec::new();
        if self.weights > 0 {
            morphs = [[0; 2], self.weights.to_le_bytes()].concat();
        }
        let with_users = |body: &Body| [varint(self.clips.len()), body.bytes()].concat();
        let shared = Vec::from_iter(self.shared.iter().map(with_users));
        let chunks = [
            (b"CLIP", table(&self.clips)),
            (b"SHAR", table(&shared)),
            (b"CNAM", names(self.clips.len())),
            (b"JNTS", (0..self.joints).flat_map(root).collect()),
            (b"REST", rest.as_flattened().repeat(self.joints.into())),
            (b"JNAM", names(self.joints.into())),
            (b"MRPH", morphs),
            (b"MRST", Vec::new()),
            (b"MNAM", names(0)),
            (b"PADD", vec![0; OVERRUN]),
        ];
        let mut contents = Vec::new();
        for (tag, chunk) in chunks {
            contents.extend(tag);
            contents.extend((chunk.len() as u32).to_le_bytes());
            contents.extend(chunk);
        }
        let header = [2, (HEADER + contents.len()) as u32, checksum(&contents)];
        let header = header.map(u32::to_le_bytes);
        [b"PPAK", header.as_flattened(), &contents].concat()
    }
}

impl Body {
    fn bytes(&self) -> Vec<u8> {
        let mut runs = Vec::new();
        if let Some([targets, count]) = self.animated {
            // Translations are numbered after all the rotations.
            runs = [varint(targets.into()), varint(count.into())].concat();
        }
        let no_timeline = vec![0];
        let no_keyed_tracks = vec![0];
        let mut bytes = [no_timeline, sized(&runs), no_keyed_tracks].concat();
        bytes.extend(varint(self.sections.len()));
        for section in &self.sections {
            bytes.extend(sized(section));
        }
        // Each copy doubles the targets that have the first one's value.
        let mut count = 1u16;
        while count < self.copied_up_to {
            bytes.extend([count, 0, count].map(u16::to_le_bytes).as_flattened());
            bytes.push(1 << posepack::Path::Translation as u8);
            count *= 2;
        }
        bytes
    }
}

/// A clip of one second.
pub fn clip(joints: &Body, weights: Option<&Body>, is_shared: bool) -> Vec<u8> {
    let mut bytes = vec![0];
    bytes.extend(1f32.to_le_bytes());
    if is_shared {
        bytes[0] |= HAS_SHARED;
        bytes.push(0);
    }
    match weights {
        Some(weights) => {
            bytes[0] |= HAS_WEIGHTS;
            bytes.extend(sized(&joints.bytes()));
            bytes.extend(weights.bytes());
        }
        None => bytes.extend(joints.bytes()),
    }
    bytes
}

/// A clip that repeats an earlier one.
pub fn repeat(original: usize) -> Vec<u8> {
    [vec![SAME_AS], varint(original)].concat()
}

/// A section that holds one target at zero.
pub fn constant(target: u16) -> Vec<u8> {
    let counts = [0, 1, 0, 0, 0, 0];
    let rest_of_header = [0; 7];
    let track_and_group = [0; 6];
    let parts: [&[u8]; 4] = [
        &target.to_le_bytes(),
        &counts,
        &rest_of_header,
        &track_and_group,
    ];
    parts.concat()
}

/// A section with a linear track of zeros for the first target, on `8 * blocks + 1` frames.
pub fn moving(blocks: u16, rate: usize) -> Vec<u8> {
    // The first target, the six counts of tracks, one channel, and anchors of no bytes.
    let mut bytes = vec![0, 0, 0, 0, 0, 0, 1, 0, 1, STYLED, 0, 0, 0, 0, 0];
    bytes.push(style::OWN_TIMELINE);
    for number in [WHOLE_TIMELINE, 8 * usize::from(blocks) + 1, 0, rate] {
        bytes.extend(varint(number));
    }
    // The track's target, its three slots, the channel's step, and the anchors' width.
    bytes.extend([0, 0, 255, 255, 0, 0]);
    let empty_block = [0; 3];
    for block in 0..blocks {
        bytes.extend((block * empty_block.len() as u16).to_le_bytes());
    }
    bytes.extend(empty_block.repeat(blocks.into()));
    bytes
}

fn table(items: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = Vec::from((items.len() as u32).to_le_bytes());
    let mut end = 0;
    for item in items {
        end += item.len() as u32;
        bytes.extend(end.to_le_bytes());
    }
    bytes.extend(items.concat());
    bytes
}

fn sized(bytes: &[u8]) -> Vec<u8> {
    [&varint(bytes.len()), bytes].concat()
}

fn varint(mut number: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number > 127 {
        bytes.push(number as u8 | 128);
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}
