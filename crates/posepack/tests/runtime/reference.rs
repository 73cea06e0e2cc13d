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
        if byte < 128 {
            byte
        } else {
            byte - 128 + 128 * self.varint()
        }
    }
    fn sized(&mut self) -> Self {
        let length = self.varint();
        Self(self.take(length))
    }
    /// The signed fields of a row.
    fn row(&mut self, width: usize, lanes: usize) -> Vec<f32> {
        let bytes = self.take((width * lanes).div_ceil(8));
        let signed = |field: i64| {
            if width > 0 && field >> (width - 1) == 1 {
                field - (1 << width)
            } else {
                field
            }
        };
        (0..lanes)
            .map(|lane| signed(bit_field(bytes, lane * width, width)) as f32)
            .collect()
    }
}

fn bit_field(bytes: &[u8], start: usize, width: usize) -> i64 {
    (0..width)
        .map(|bit| i64::from(bytes[(start + bit) / 8] >> ((start + bit) % 8) & 1) << bit)
        .sum()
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

fn item(mut table: Bytes<'_>, index: usize) -> Bytes<'_> {
    let ends: Vec<usize> = (0..table.int(4)).map(|_| table.int(4)).collect();
    Bytes(&table.0[if index == 0 { 0 } else { ends[index - 1] }..ends[index]])
}

/// Each frame's time, and for an even timeline its `first` and `rate`.
#[derive(Clone)]
struct Timeline {
    times: Vec<f32>,
    even: Option<(f64, f64)>,
}

impl Timeline {
    fn read(bytes: &mut Bytes<'_>) -> Self {
        let at = |first: f64, rate: f64, tick: usize| ((first + tick as f64) * (1.0 / rate)) as f32;
        let even = |frames: usize, first, rate| Self {
            times: (0..frames).map(|k| at(first, rate, k)).collect(),
            even: Some((first, rate)),
        };
        match bytes.varint() {
            0 => even(0, 0.0, 1.0),
            2 => even(bytes.varint(), bytes.varint() as f64, bytes.varint() as f64),
            3 => {
                let (frames, first, rate) =
                    (bytes.varint(), bytes.float().into(), bytes.float().into());
                Self {
                    times: (0..frames).map(|_| at(first, rate, bytes.int(2))).collect(),
                    even: None,
                }
            }
            odd if odd % 2 == 1 => Self {
                times: (0..odd / 2).map(|_| bytes.float()).collect(),
                even: None,
            },
            header => even(header / 2, bytes.float().into(), bytes.float().into()),
        }
    }

    fn frame(&self, time: f32) -> usize {
        let frame = match self.even {
            Some((first, rate)) => (f64::from(time) * rate - first) as usize,
            None => self.times.iter().rposition(|&own| own <= time).unwrap_or(0),
        };
        frame.min(self.times.len() - 2)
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
    let mut joints: Vec<Target> = (0..rest.0.len() / 40)
        .map(|_| [4, 3, 3].map(|n| (0..n).map(|_| rest.float()).collect()))
        .collect();
    let weight_count = chunk(file, b"MRPH")
        .0
        .last_chunk()
        .map_or(0, |&end| u16::from_le_bytes(end).into());
    let mut weights: Vec<Target> = vec![[vec![], vec![0.0], vec![]]; weight_count];
    for mut record in chunk(file, b"MRST").0.chunks(6).map(Bytes) {
        let index = record.int(2);
        weights[index][1][0] = record.float();
    }

    let mut bytes = item(chunk(file, b"CLIP"), clip);
    let mut flags = bytes.int(1);
    if flags == 128 {
        bytes = item(chunk(file, b"CLIP"), bytes.varint());
        flags = bytes.int(1);
    }
    let _duration = bytes.take(if flags & 32 == 0 { 4 } else { 0 });
    let player = Player {
        format: flags & 3,
        nlerp: flags & 4 != 0,
        time,
    };
    if flags & 16 != 0 {
        let mut shared = item(chunk(file, b"SHAR"), bytes.int(1));
        let _users = shared.varint();
        player.body(shared, &mut joints);
    }
    if flags & 8 != 0 {
        player.body(bytes.sized(), &mut joints);
        player.body(bytes, &mut weights);
    } else {
        player.body(bytes, &mut joints);
    }
    joints
        .into_iter()
        .chain(weights)
        .flatten()
        .flatten()
        .collect()
}

struct Player {
    format: usize,
    nlerp: bool,
    time: f32,
}

impl Player {
    fn body(&self, mut bytes: Bytes<'_>, targets: &mut [Target]) {
        let timeline = Timeline::read(&mut bytes);
        let _animated = bytes.sized();
        let records: Vec<[usize; 3]> = (0..bytes.varint())
            .map(|_| [2, 1, 4].map(|size| bytes.int(size)))
            .collect();
        let keyed = if records.is_empty() {
            Bytes(&[])
        } else {
            bytes.sized()
        };
        for _ in 0..bytes.varint() {
            self.section(bytes.sized(), timeline.clone(), targets);
        }
        for [target, kind, offset] in records {
            let value = &mut targets[target][kind & 3];
            *value = self.keyed(Bytes(&keyed.0[offset..]), kind, value.len());
        }
        while !bytes.0.is_empty() {
            let [target, source, count, paths] = [2, 2, 2, 1].map(|size| bytes.int(size));
            for (index, path) in (0..count).flat_map(|index| (0..3).map(move |path| (index, path)))
            {
                if paths >> path & 1 == 1 {
                    targets[target + index][path] = targets[source + index][path].clone();
                }
            }
        }
    }

    fn section(&self, mut bytes: Bytes<'_>, mut timeline: Timeline, targets: &mut [Target]) {
        let targets = &mut targets[bytes.int(2)..];
        let counts = [(); 6].map(|()| bytes.int(1));
        let [channels, flags, anchor_scale, _stride, _rows] =
            [1, 1, 1, 2, 2].map(|size| bytes.int(size));
        let [least_step, packing] = if flags & 4 != 0 {
            [bytes.int(1), bytes.int(1)]
        } else {
            [0, 7]
        };
        let style = if flags & 8 != 0 { bytes.int(1) } else { 0 };
        if style & 32 != 0 {
            timeline = Timeline::read(&mut bytes);
        }
        let joints = counts.map(|count| bytes.take(count));
        let slots = [3, 4, 5].map(|list| bytes.take(3 * counts[list]));
        let links = bytes.take(4 * (packing >> 3));
        let (step_width, step_unit) = if packing & 7 == 7 {
            (8, 1)
        } else {
            (packing & 7, 4)
        };
        let step_fields = bytes.take((channels * step_width).div_ceil(8));
        let code = |channel: usize| {
            least_step
                + step_unit * bit_field(step_fields, channel * step_width, step_width) as usize
        };
        let steps: Vec<f32> = (0..channels)
            .map(|channel| step(code(channel) as u8))
            .collect();
        let anchor_widths = bytes.take(channels.div_ceil(8));
        let mut constant_groups = Bytes(
            bytes.take(
                5 * counts[..3]
                    .iter()
                    .map(|count| count.div_ceil(8))
                    .sum::<usize>(),
            ),
        );
        let basis_groups = bytes.take(4 * counts[3].div_ceil(8));

        for (path, group) in
            (0..3).flat_map(|path| joints[path].chunks(8).map(move |group| (path, group)))
        {
            let [code, widths, _offset] = [1, 2, 2].map(|size| constant_groups.int(size));
            let rows = [0, 5, 10].map(|shift| bytes.row(widths >> shift & 31, group.len()));
            for (lane, &joint) in group.iter().enumerate() {
                let (v, out) = (
                    [0, 1, 2].map(|c| rows[c][lane] * step(code as u8)),
                    &mut targets[usize::from(joint)][path],
                );
                *out = if path == 0 {
                    constant_rotation(v).into()
                } else {
                    v[..out.len()].into()
                };
            }
        }
        let mut bases = Vec::new();
        for (group, header) in joints[3].chunks(8).zip(basis_groups.chunks(4)) {
            let [pre, post] =
                [0, 1].map(|half| [(); 3].map(|()| bytes.row(header[half].into(), group.len())));
            let units = [
                2f32.powi(1 - i32::from(header[0])),
                2f32.powi(-i32::from(header[1])),
            ];
            let vector = |rows: &[Vec<f32>; 3], lane: usize, unit: f32| {
                [0, 1, 2].map(|c| rows[c][lane] * unit)
            };
            bases.extend((0..group.len()).map(|lane| {
                (
                    vector(&pre, lane, units[0]),
                    (header[1] > 0).then(|| vector(&post, lane, units[1])),
                )
            }));
        }
        if channels == 0 {
            return;
        }

        let (frames, frame) = (timeline.times.len(), timeline.frame(self.time));
        let (is_step, is_linear) = (style & 1 != 0, style & 7 == 0);
        let u = match is_step {
            true => f32::from(u8::from(self.time >= timeline.times[frame + 1])),
            false => fraction(self.time, timeline.times[frame], timeline.times[frame + 1]),
        };
        let (block_count, block) = ((frames - 1).div_ceil(8), frame / 8);
        let offsets: Vec<usize> = (0..block_count)
            .map(|_| bytes.int(if flags & 2 != 0 { 4 } else { 2 }))
            .collect();
        let anchor = |_| {
            anchor_widths
                .iter()
                .flat_map(|&width| bytes.row(width.into(), 8))
                .collect()
        };
        let anchors: Vec<Vec<f32>> = (0..block_count + 1 - (flags & 1)).map(anchor).collect();
        let dropped: Vec<&[u8]> = (0..frames).map(|_| bytes.take(2 * (flags >> 4))).collect();
        let ends = [&anchors[block][..], &anchors[(block + 1) % anchors.len()]];
        let length = (frames - 1 - 8 * block).min(8);
        let place = Place {
            length,
            start: frame % 8,
            u,
            style,
        };
        let mut values = channel_values(
            Bytes(&bytes.0[offsets[block]..]),
            ends,
            scale(anchor_scale as u8),
            &steps,
            place,
        );
        values.resize(256, [0.0; 2]);
        for (index, mut link) in links.chunks(4).map(Bytes).enumerate() {
            let (own, other, factor) = (
                values[link.int(1)],
                values[link.int(1)],
                f32::from(link.int(2) as i16) / 4096.0,
            );
            values[channels.next_multiple_of(8) + index] =
                [0, 1].map(|side| own[side] + other[side] * factor);
        }
        let numbers =
            |slots: &[u8], side: usize| [0, 1, 2].map(|c| values[usize::from(slots[c])][side]);

        for (track, (&joint, slots)) in joints[3].iter().zip(slots[0].chunks(3)).enumerate() {
            let index = |side: usize| {
                if track / 8 < flags >> 4 {
                    bit_field(dropped[frame + side], 2 * track, 2) as usize
                } else {
                    3
                }
            };
            let format = if style & 6 != 0 { 1 } else { self.format };
            let [a, b] = [0, 1].map(|side| rotation(format, numbers(slots, side), index(side)));
            let between = if is_linear {
                interpolate(a, b, u, self.nlerp)
            } else if u > 0.0 {
                b
            } else {
                a
            };
            targets[usize::from(joint)][0] =
                with_basis(bases[track].0, between, bases[track].1).into();
        }
        for path in [1, 2] {
            for (&joint, slots) in joints[3 + path].iter().zip(slots[path].chunks(3)) {
                for (c, out) in targets[usize::from(joint)][path].iter_mut().enumerate() {
                    let [a, b] = values[usize::from(slots[c])];
                    if path == 2 && style & 64 != 0 {
                        let step = steps.get(usize::from(slots[c])).copied().unwrap_or(0.0);
                        let [a, b] = [*out + a, *out + b]
                            .map(|v| if v.abs() <= 0.5 * step { 0.0 } else { v });
                        *out = a + (b - a) * u;
                    } else {
                        *out += a + (b - a) * u;
                    }
                }
            }
        }
    }

    fn keyed(&self, mut bytes: Bytes<'_>, kind: usize, width: usize) -> Vec<f32> {
        let (is_rotation, curve, is_quaternion) = (kind & 3 == 0, kind >> 2 & 3, kind & 16 != 0);
        let times: Vec<f32> = (0..bytes.varint()).map(|_| bytes.float()).collect();
        let n = if is_rotation && !is_quaternion && self.format != 2 {
            3
        } else {
            width
        };
        let columns: Vec<_> = (0..if curve == 2 { 3 * n } else { n })
            .map(|_| (bytes.float(), bytes.int(1) as u8, bytes.int(1)))
            .collect();
        let key = |key: usize| -> Vec<f32> {
            let mut bit = key * columns.iter().map(|column| column.2).sum::<usize>();
            let number = |&(least, code, width): &(f32, u8, usize)| {
                let field = bit_field(bytes.0, bit, width);
                bit += width;
                if width == 32 {
                    f32::from_bits(field as u32)
                } else {
                    least + field as f32 * step(code)
                }
            };
            columns.iter().map(number).collect()
        };
        let from = times
            .iter()
            .rposition(|&time| time <= self.time)
            .unwrap_or(0);
        let to = if curve == 0 {
            from
        } else {
            (from + 1).min(times.len() - 1)
        };
        let (a, b) = (key(from), key(to));
        if is_rotation && curve != 2 {
            let [a, b] = [a, b].map(|k| match is_quaternion {
                true => unit_f64([0, 1, 2, 3].map(|c| k[c].into())),
                false => rotation(self.format, [k[0], k[1], k[2]], k[n - 1] as usize),
            });
            return normalize(interpolate(
                a,
                b,
                fraction(self.time, times[from], times[to]),
                false,
            ))
            .into();
        }
        let (start, span) = (
            f64::from(times[from]),
            f64::from(times[to]) - f64::from(times[from]),
        );
        let u = if span > 0.0 {
            ((f64::from(self.time) - start) / span).clamp(0.0, 1.0)
        } else {
            0.0
        };
        let value = |c: usize| {
            let (x, y) = (f64::from(a[c]), f64::from(b[c]));
            if curve != 2 {
                return x + (y - x) * u;
            }
            let tangents = f64::from(a[2 * n + c]) * (1.0 - u) - f64::from(b[n + c]) * u;
            x + (y - x) * (u * u * (3.0 - 2.0 * u)) + tangents * (u * (1.0 - u) * span)
        };
        if is_rotation {
            unit_f64([0, 1, 2, 3].map(value)).into()
        } else {
            (0..n).map(|c| value(c) as f32).collect()
        }
    }
}

/// A time in a block of `length` intervals, and the style of its section.
#[derive(Clone, Copy)]
struct Place {
    length: usize,
    start: usize,
    u: f32,
    style: usize,
}

/// Each channel at the two frames around a time, or unless it is linear, twice at the time itself.
fn channel_values(
    mut bytes: Bytes<'_>,
    ends: [&[f32]; 2],
    anchor_scale: f32,
    steps: &[f32],
    place: Place,
) -> Vec<[f32; 2]> {
    let Place {
        length,
        start,
        u,
        style,
    } = place;
    // Each level splits every span of two intervals or more. `nodes` are the splits on the way down to `start`.
    let (mut spans, mut nodes, mut counts, mut own_rows) =
        (vec![(0, length)], vec![0, length], [0; 3], Vec::new());
    for count in &mut counts {
        spans.retain(|(low, high)| high - low >= 2);
        *count = spans.len();
        if let Some(row) = spans
            .iter()
            .position(|&(low, high)| (low..high).contains(&start))
        {
            own_rows.push(row);
            nodes.push((spans[row].0 + spans[row].1) / 2);
        }
        spans = spans
            .iter()
            .flat_map(|&(low, high)| [(low, (low + high) / 2), ((low + high) / 2, high)])
            .collect();
    }
    let block_scale = scale(bytes.int(1) as u8);
    let weight = |frame: usize, tap: usize| {
        let Some(&node) = nodes.get(tap) else {
            return 0.0;
        };
        let product = |at: usize| {
            (0..tap.max(2))
                .filter(|&other| other != tap)
                .map(|other| at as i32 - nodes[other] as i32)
                .product::<i32>()
        };
        product(frame) as f32 / product(node) as f32 + 0.0
    };
    let smooth = |tap: usize| {
        let x = start as f32 + u;
        let Some(&node) = nodes.get(tap).filter(|_| tap >= 2) else {
            return [(length as f32 - x) / length as f32, x / length as f32, 0.0][tap.min(2)];
        };
        let below: i32 = nodes[..tap]
            .iter()
            .map(|&other| node as i32 - other as i32)
            .product();
        nodes[..tap]
            .iter()
            .fold(1.0, |product, &other| product * (x - other as f32))
            * (1.0 / below as f32)
    };
    let along = |share: f32, tap| {
        weight(start, tap) + (weight(start + 1, tap) - weight(start, tap)) * share
    };
    let weight = |side: usize, tap: usize| {
        let plain = match (style & 7, style >> 3 & 3) {
            (0, _) => weight(start + side, tap),
            (1, _) => weight(start + u as usize, tap),
            (_, 0) => smooth(tap),
            (_, 1) => along(u * u * (3.0 - 2.0 * u), tap),
            _ => along(u, tap),
        };
        plain * if tap < 2 { anchor_scale } else { block_scale }
    };

    let (sizes, codes, mut values) = (
        bytes.take(steps.len().div_ceil(8)),
        bytes.take(steps.len().div_ceil(8)),
        Vec::new(),
    );
    for (bundle, steps) in steps.chunks(8).enumerate() {
        let [quarter, eighth] =
            [codes[bundle] & 15, codes[bundle] >> 4].map(|code| FINE_WIDTHS[usize::from(code)]);
        let widths = [
            usize::from(sizes[bundle]) - counts[1] * quarter - counts[2] * eighth,
            quarter,
            eighth,
        ];
        let rows = [0, 1, 2]
            .map(|level| Vec::from_iter((0..counts[level]).map(|_| bytes.row(widths[level], 8))));
        for (lane, &step) in steps.iter().enumerate() {
            let residual = |level: usize| {
                own_rows
                    .get(level)
                    .map_or(0.0, |&row| rows[level][row][lane])
            };
            let taps = [
                ends[0][8 * bundle + lane],
                ends[1][8 * bundle + lane],
                residual(0),
                residual(1),
                residual(2),
            ];
            values.push([0, 1].map(|side| {
                let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|tap| taps[tap] * weight(side, tap));
                ((a + b) + ((c + d) + e)) * step
            }));
        }
    }
    if style & 6 != 0 {
        add_bends(bytes, &mut values, steps, place);
    }
    values
}

fn add_bends(
    mut bytes: Bytes<'_>,
    values: &mut [[f32; 2]],
    steps: &[f32],
    Place {
        start, u, style, ..
    }: Place,
) {
    let s = u + u - 1.0;
    let (q, bundles) = (s * s, steps.len().div_ceil(8));
    let (arch, wave) = (1.0 - q, (1.0 - q) * s);
    let scale = scale(bytes.int(1) as u8);
    let weights = [
        arch,
        wave * 2.5,
        arch * (q * 5.25 - 0.75),
        wave * (q * 10.5 - 3.5),
    ]
    .map(|weight| weight * scale);
    let codes = bytes.take((style >> 1 & 3) * bundles);
    for interval in 0..=start {
        for (index, code) in codes.iter().enumerate() {
            let [first, second] =
                [code & 15, code >> 4].map(|code| bytes.row(FINE_WIDTHS[usize::from(code)], 8));
            let (weights, channels) = (
                &weights[index / bundles * 2..],
                index % bundles * 8..steps.len(),
            );
            for (lane, channel) in channels
                .take(if interval == start { 8 } else { 0 })
                .enumerate()
            {
                let bend = (first[lane] * weights[0] + second[lane] * weights[1]) * steps[channel];
                values[channel] = values[channel].map(|value| value + bend);
            }
        }
    }
}
