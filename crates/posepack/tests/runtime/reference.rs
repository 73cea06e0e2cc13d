//! A plain decoder that follows `docs/format.md` line by line, and shares no code with the runtime.

use crate::reference_math::*;

const FINE_WIDTHS: [usize; 16] = [0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 18, 24];

#[derive(Clone, Copy)]
struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count).unwrap()
    }
    fn int(&mut self, size: usize) -> usize {
        bit_field(self.take(size), 0, 8 * size) as usize
    }
    fn float(&mut self) -> f32 {
        f32::from_bits(self.int(4) as u32)
    }
    fn varint(&mut self) -> usize {
        let byte = self.int(1);
        if byte < 128 { byte } else { byte - 128 + 128 * self.varint() }
    }
    fn sized(&mut self) -> Self {
        let length = self.varint();
        Self(self.take(length))
    }
    /// The signed fields of a row.
    fn row(&mut self, width: usize, lanes: usize) -> Vec<f32> {
        let bytes = self.take((width * lanes).div_ceil(8));
        let signed = |field: i64| if width > 0 && field >> (width - 1) == 1 { field - (1 << width) } else { field };
        (0..lanes).map(|lane| signed(bit_field(bytes, lane * width, width)) as f32).collect()
    }
}

fn bit_field(bytes: &[u8], start: usize, width: usize) -> i64 {
    (0..width).map(|bit| i64::from(bytes[(start + bit) / 8] >> ((start + bit) % 8) & 1) << bit).sum()
}

fn step(code: u8) -> f32 {
    (1.0 + f32::from(code % 8) / 8.0) * 2f32.powi(i32::from(code / 8) - 26)
}

fn scale(code: u8) -> f32 {
    (1.0 + f32::from(code % 16) / 16.0) * 2f32.powi(i32::from(code / 16) - 13)
}

fn chunk<'a>(file: &'a [u8], tag: &[u8]) -> Bytes<'a> {
    let mut rest = Bytes(&file[16..]);
    loop {
        let (found, length) = (rest.take(4), rest.int(4));
        let contents = rest.take(length);
        if found == tag {
            return Bytes(contents);
        }
    }
}

fn fraction(time: f32, start: f32, end: f32) -> f32 {
    let u = (time - start) / (end - start);
    if u > 0.0 { u.min(1.0) } else { 0.0 }
}

/// A joint's rotation, translation and scale. A weight is the x of a translation.
type Target = [Vec<f32>; 3];

/// Ten numbers for each joint, and then the weights.
pub(crate) fn sample(file: &[u8], clip: usize, time: f32) -> Vec<f32> {
    let mut rest = chunk(file, b"REST");
    let mut joints: Vec<Target> =
        (0..rest.0.len() / 40).map(|_| [4, 3, 3].map(|n| (0..n).map(|_| rest.float()).collect())).collect();
    let weight_count = chunk(file, b"MRPH").0.last_chunk().map_or(0, |&end| u16::from_le_bytes(end).into());
    let mut weights: Vec<Target> = vec![[vec![], vec![0.0], vec![]]; weight_count];
    for mut record in chunk(file, b"MRST").0.chunks(6).map(Bytes) {
        let index = record.int(2);
        weights[index][1][0] = record.float();
    }

    let mut table = chunk(file, b"CLIP");
    let ends: Vec<usize> = (0..table.int(4)).map(|_| table.int(4)).collect();
    let mut bytes = Bytes(&table.0[if clip == 0 { 0 } else { ends[clip - 1] }..ends[clip]]);
    let (flags, _duration) = (bytes.int(1), bytes.float());
    let player = Player { format: flags & 3, nlerp: flags & 4 != 0, time };
    if flags & 8 != 0 {
        player.body(bytes.sized(), &mut joints);
        player.body(bytes, &mut weights);
    } else {
        player.body(bytes, &mut joints);
    }
    joints.into_iter().chain(weights).flatten().flatten().collect()
}

struct Player {
    format: usize,
    nlerp: bool,
    time: f32,
}

impl Player {
    fn body(&self, mut bytes: Bytes<'_>, targets: &mut [Target]) {
        let header = bytes.varint();
        let (frames, mut frame) = (header / 2, 0);
        let mut times: Vec<f32> = Vec::new();
        if header % 2 == 1 {
            times = (0..frames).map(|_| bytes.float()).collect();
            frame = times.iter().rposition(|&time| time <= self.time).unwrap_or(0).min(frames - 2);
        } else if frames > 0 {
            let (first, rate) = (f64::from(bytes.float()), f64::from(bytes.float()));
            times = (0..frames).map(|k| ((first + k as f64) * (1.0 / rate)) as f32).collect();
            frame = ((f64::from(self.time) * rate - first) as usize).min(frames - 2);
        }
        let u = if frames > 0 { fraction(self.time, times[frame], times[frame + 1]) } else { 0.0 };

        let _animated = bytes.sized();
        let records: Vec<[usize; 3]> = (0..bytes.varint()).map(|_| [2, 1, 4].map(|size| bytes.int(size))).collect();
        let keyed = if records.is_empty() { Bytes(&[]) } else { bytes.sized() };
        for _ in 0..bytes.varint() {
            self.section(bytes.sized(), frames, frame, u, targets);
        }
        for [target, kind, offset] in records {
            let value = &mut targets[target][kind & 3];
            *value = self.keyed(Bytes(&keyed.0[offset..]), kind, value.len());
        }
    }

    fn section(&self, mut bytes: Bytes<'_>, frames: usize, frame: usize, u: f32, targets: &mut [Target]) {
        let targets = &mut targets[bytes.int(2)..];
        let counts = [(); 6].map(|()| bytes.int(1));
        let [channels, flags, anchor_scale, _stride, _rows] = [1, 1, 1, 2, 2].map(|size| bytes.int(size));
        let joints = counts.map(|count| bytes.take(count));
        let slots = [3, 4, 5].map(|list| bytes.take(3 * counts[list]));
        let (steps, anchor_widths) = (bytes.take(channels), bytes.take(channels.div_ceil(8)));
        let mut constant_groups =
            Bytes(bytes.take(5 * counts[..3].iter().map(|count| count.div_ceil(8)).sum::<usize>()));
        let basis_groups = bytes.take(4 * counts[3].div_ceil(8));

        for (path, group) in (0..3).flat_map(|path| joints[path].chunks(8).map(move |group| (path, group))) {
            let [code, widths, _offset] = [1, 2, 2].map(|size| constant_groups.int(size));
            let rows = [0, 5, 10].map(|shift| bytes.row(widths >> shift & 31, group.len()));
            for (lane, &joint) in group.iter().enumerate() {
                let (v, out) =
                    ([0, 1, 2].map(|c| rows[c][lane] * step(code as u8)), &mut targets[usize::from(joint)][path]);
                *out = if path == 0 { constant_rotation(v).into() } else { v[..out.len()].into() };
            }
        }
        let mut bases = Vec::new();
        for (group, header) in joints[3].chunks(8).zip(basis_groups.chunks(4)) {
            let [pre, post] = [0, 1].map(|half| [(); 3].map(|()| bytes.row(header[half].into(), group.len())));
            let units = [2f32.powi(1 - i32::from(header[0])), 2f32.powi(-i32::from(header[1]))];
            let vector = |rows: &[Vec<f32>; 3], lane: usize, unit: f32| [0, 1, 2].map(|c| rows[c][lane] * unit);
            bases
                .extend((0..group.len()).map(|lane| {
                    (vector(&pre, lane, units[0]), (header[1] > 0).then(|| vector(&post, lane, units[1])))
                }));
        }
        if channels == 0 {
            return;
        }

        let (block_count, block) = ((frames - 1).div_ceil(8), frame / 8);
        let offsets: Vec<usize> = (0..block_count).map(|_| bytes.int(if flags & 2 != 0 { 4 } else { 2 })).collect();
        let anchor = |_| anchor_widths.iter().flat_map(|&width| bytes.row(width.into(), 8)).collect();
        let anchors: Vec<Vec<f32>> = (0..block_count + 1 - (flags & 1)).map(anchor).collect();
        let dropped: Vec<&[u8]> = (0..frames).map(|_| bytes.take(2 * (flags >> 4))).collect();
        let ends = [&anchors[block][..], &anchors[(block + 1) % anchors.len()]];
        let length = (frames - 1 - 8 * block).min(8);
        let values = channel_values(
            Bytes(&bytes.0[offsets[block]..]),
            ends,
            scale(anchor_scale as u8),
            steps,
            length,
            frame % 8,
        );
        let numbers = |slots: &[u8], side: usize| {
            [0, 1, 2].map(|c| if slots[c] == 255 { 0.0 } else { values[usize::from(slots[c])][side] })
        };

        for (track, (&joint, slots)) in joints[3].iter().zip(slots[0].chunks(3)).enumerate() {
            let index = |side: usize| {
                if track / 8 < flags >> 4 { bit_field(dropped[frame + side], 2 * track, 2) as usize } else { 3 }
            };
            let [a, b] = [0, 1].map(|side| rotation(self.format, numbers(slots, side), index(side)));
            targets[usize::from(joint)][0] =
                with_basis(bases[track].0, interpolate(a, b, u, self.nlerp), bases[track].1).into();
        }
        for path in [1, 2] {
            for (&joint, slots) in joints[3 + path].iter().zip(slots[path].chunks(3)) {
                let (a, b) = (numbers(slots, 0), numbers(slots, 1));
                targets[usize::from(joint)][path]
                    .iter_mut()
                    .enumerate()
                    .for_each(|(c, out)| *out += a[c] + (b[c] - a[c]) * u);
            }
        }
    }

    fn keyed(&self, mut bytes: Bytes<'_>, kind: usize, width: usize) -> Vec<f32> {
        let (is_rotation, curve, is_quaternion) = (kind & 3 == 0, kind >> 2 & 3, kind & 16 != 0);
        let times: Vec<f32> = (0..bytes.varint()).map(|_| bytes.float()).collect();
        let n = if is_rotation && !is_quaternion && self.format != 2 { 3 } else { width };
        let columns: Vec<_> = (0..if curve == 2 { 3 * n } else { n })
            .map(|_| (bytes.float(), bytes.int(1) as u8, bytes.int(1)))
            .collect();
        let key = |key: usize| -> Vec<f32> {
            let mut bit = key * columns.iter().map(|column| column.2).sum::<usize>();
            let number = |&(least, code, width): &(f32, u8, usize)| {
                let field = bit_field(bytes.0, bit, width);
                bit += width;
                if width == 32 { f32::from_bits(field as u32) } else { least + field as f32 * step(code) }
            };
            columns.iter().map(number).collect()
        };
        let from = times.iter().rposition(|&time| time <= self.time).unwrap_or(0);
        let to = if curve == 0 { from } else { (from + 1).min(times.len() - 1) };
        let (a, b) = (key(from), key(to));
        if is_rotation && curve != 2 {
            let [a, b] = [a, b].map(|k| match is_quaternion {
                true => unit_f64([0, 1, 2, 3].map(|c| k[c].into())),
                false => rotation(self.format, [k[0], k[1], k[2]], k[n - 1] as usize),
            });
            return normalize(interpolate(a, b, fraction(self.time, times[from], times[to]), false)).into();
        }
        let (start, span) = (f64::from(times[from]), f64::from(times[to]) - f64::from(times[from]));
        let u = if span > 0.0 { ((f64::from(self.time) - start) / span).clamp(0.0, 1.0) } else { 0.0 };
        let value = |c: usize| {
            let (x, y) = (f64::from(a[c]), f64::from(b[c]));
            if curve != 2 {
                return x + (y - x) * u;
            }
            let tangents = f64::from(a[2 * n + c]) * (1.0 - u) - f64::from(b[n + c]) * u;
            x + (y - x) * (u * u * (3.0 - 2.0 * u)) + tangents * (u * (1.0 - u) * span)
        };
        if is_rotation { unit_f64([0, 1, 2, 3].map(value)).into() } else { (0..n).map(|c| value(c) as f32).collect() }
    }
}

/// Each channel at the frames `start` and `start + 1` of a block of `length` intervals.
fn channel_values(
    mut bytes: Bytes<'_>,
    ends: [&[f32]; 2],
    anchor_scale: f32,
    steps: &[u8],
    length: usize,
    start: usize,
) -> Vec<[f32; 2]> {
    // Each level splits every span of two intervals or more. `nodes` are the splits on the way down to `start`.
    let (mut spans, mut nodes, mut counts, mut own_rows) = (vec![(0, length)], vec![0, length], [0; 3], Vec::new());
    for count in &mut counts {
        spans.retain(|(low, high)| high - low >= 2);
        *count = spans.len();
        if let Some(row) = spans.iter().position(|&(low, high)| (low..high).contains(&start)) {
            own_rows.push(row);
            nodes.push((spans[row].0 + spans[row].1) / 2);
        }
        spans = spans.iter().flat_map(|&(low, high)| [(low, (low + high) / 2), ((low + high) / 2, high)]).collect();
    }
    let block_scale = scale(bytes.int(1) as u8);
    let weight = |frame: usize, tap: usize| {
        let Some(&node) = nodes.get(tap) else { return 0.0 };
        let product = |at: usize| {
            (0..tap.max(2)).filter(|&other| other != tap).map(|other| at as i32 - nodes[other] as i32).product::<i32>()
        };
        (product(frame) as f32 / product(node) as f32 + 0.0) * if tap < 2 { anchor_scale } else { block_scale }
    };

    let (sizes, codes, mut values) =
        (bytes.take(steps.len().div_ceil(8)), bytes.take(steps.len().div_ceil(8)), Vec::new());
    for (bundle, steps) in steps.chunks(8).enumerate() {
        let [quarter, eighth] = [codes[bundle] & 15, codes[bundle] >> 4].map(|code| FINE_WIDTHS[usize::from(code)]);
        let widths = [usize::from(sizes[bundle]) - counts[1] * quarter - counts[2] * eighth, quarter, eighth];
        let rows = [0, 1, 2].map(|level| Vec::from_iter((0..counts[level]).map(|_| bytes.row(widths[level], 8))));
        for (lane, &code) in steps.iter().enumerate() {
            let residual = |level: usize| own_rows.get(level).map_or(0.0, |&row| rows[level][row][lane]);
            let taps = [ends[0][8 * bundle + lane], ends[1][8 * bundle + lane], residual(0), residual(1), residual(2)];
            values.push([start, start + 1].map(|frame| {
                let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|tap| taps[tap] * weight(frame, tap));
                ((a + b) + ((c + d) + e)) * step(code)
            }));
        }
    }
    values
}
