//! The frames inside one block, at the coarsest scale that holds the bound.

use posepack::format::{Curve, FINE_WIDTHS, Slot, UNIT_SCALE, interval, scale};

use crate::math::blocks::{block_frames, inner_frames};
use crate::quantize::anchors::{Anchors, scales};
use crate::quantize::bends::{self as bending, Span};
use crate::quantize::intervals::{Motion, Side};
use crate::quantize::search::{Task, frame_limits, search};
use crate::rounding::context::Point;
use crate::rounding::gains::Frame;
use crate::rounding::pose::{Lattice, Rounded};
use crate::rounding::tuning::Model;
use crate::write;
use crate::write::bits::field_range;
use crate::write::block::{Fields, width_code};

/// Passes over the joints that one frame may take.
const EFFORT: usize = 5;
/// The same when it is redone for a narrower row, which more often fails.
const SQUEEZE_EFFORT: usize = 2;
/// How many scales below the coarsest that holds are tried too, since they leave more room to clip. The first saves 1%
/// of the bytes for a sixth of the time, and a second would save 0.3%.
const FINER_SCALES: usize = 1;
/// The most steps by which a value is clipped to fit a narrower row.
const MOST_CLIPPED: i32 = 2;

/// What stays the same in every try at a block. Frames are counted from its start.
struct Block<'a> {
    model: &'a Model<'a>,
    ends: [&'a Rounded; 2],
    anchor_scale: f32,
    /// Its inner frames in stored order, and each one's pose to round.
    slots: &'static [Slot],
    frames: Vec<Frame<'a>>,
    /// The points from each frame to the next.
    points: Vec<Vec<Point<'a>>>,
}

/// One try at a block.
struct Try {
    scale: u8,
    /// The inner frames that are rounded so far, in stored order.
    poses: Vec<Rounded>,
}

pub(crate) fn quantize(model: &Model<'_>, anchors: &Anchors, index: usize) -> Option<Fields> {
    let stage = model.stage;
    let (start, end) = block_frames(index, stage.frames().len()).into_inner();
    let slots = inner_frames(end - start);
    let points = |frame| {
        if model.style.curve == Curve::Step {
            stage.held_points(frame)
        } else {
            stage.points(frame)
        }
    };
    let block = Block {
        model,
        ends: [&anchors.poses[index], &anchors.poses[index + 1]],
        anchor_scale: scale(anchors.scale),
        slots,
        frames: slots
            .iter()
            .map(|slot| Frame::new(model, start + slot.frame))
            .collect(),
        points: (start..end).map(points).collect(),
    };
    let frames = block.smallest(UNIT_SCALE + 3)?;
    if model.style.curve != Curve::Cubic {
        return Some(block.fields(&frames));
    }
    // Where no bends can hold the bound, the frames are too near to it, and finer ones make room.
    let middles: Vec<Frame<'_>> = (start..end)
        .map(|frame| Frame::middle(model, frame))
        .collect();
    let finer = std::iter::successors(Some(frames), |frames| {
        block.smallest(frames.scale.checked_sub(16)?)
    });
    finer
        .take(3)
        .find_map(|frames| block.with_bends(&frames, &middles))
}

impl Block<'_> {
    /// The frames that take the fewest bytes, at scales from `coarsest` down.
    fn smallest(&self, coarsest: u8) -> Option<Try> {
        let first = scales(coarsest).find_map(|code| self.attempt(code))?;
        let finer = scales(first.scale)
            .skip(1)
            .take(FINER_SCALES)
            .filter_map(|code| self.attempt(code));
        finer.chain([first]).min_by_key(|frames| self.size(frames))
    }

    /// Rounds level by level, each from the rounded frames of those above it.
    fn attempt(&self, scale: u8) -> Option<Try> {
        let mut done = Try {
            scale,
            poses: Vec::with_capacity(self.slots.len()),
        };
        for level in self.slots.chunk_by(|a, b| a.level == b.level) {
            let first = done.poses.len();
            let mut lattices: Vec<Lattice> = level
                .iter()
                .map(|&slot| self.lattice(&done, slot))
                .collect();
            for (row, lattice) in lattices.iter().enumerate() {
                let pose = self.search(&done, first + row, lattice)?;
                done.poses.push(pose);
            }
            // Narrowing one row moves many fields, which gives the others a second chance.
            if self.squeeze(&mut done, first, &mut lattices) {
                self.squeeze(&mut done, first, &mut lattices);
            }
        }
        Some(done)
    }

    /// Rounds the inner frame that is stored at `place`, or if it is done, mends it to fit the lattice.
    fn search(&self, done: &Try, place: usize, lattice: &Lattice) -> Option<Rounded> {
        let frame = self.slots[place].frame;
        let mut sides = Vec::new();
        match self.model.style.curve {
            Curve::Step => sides.push(Side {
                points: &self.points[frame],
                motion: Motion::Held,
            }),
            // An interval is checked by whichever of its ends is rounded later.
            Curve::Linear => {
                let (before, after) = (self.pose(done, frame - 1), self.pose(done, frame + 1));
                sides.extend(before.map(|pose| Side {
                    points: &self.points[frame - 1],
                    motion: Motion::From(&pose.decoded),
                }));
                sides.extend(after.map(|pose| Side {
                    points: &self.points[frame],
                    motion: Motion::To(&pose.decoded),
                }));
            }
            // A curve's intervals are checked with its bends.
            Curve::Cubic => {}
        }
        let earlier = done.poses.get(place);
        let effort = if earlier.is_some() {
            SQUEEZE_EFFORT
        } else {
            EFFORT
        };
        let task = Task {
            frame: &self.frames[place],
            lattice,
            sides: &sides,
            limits: frame_limits(self.model),
            effort,
        };
        search(self.model, &task, earlier)
    }

    /// Narrows each row of the latest level that only just needs its width, where other joints can make up for the
    /// clipped values. The level's frames are stored from `first` on. Returns whether it narrowed any.
    fn squeeze(&self, done: &mut Try, first: usize, lattices: &mut [Lattice]) -> bool {
        let level = self.slots[first].level;
        let set = |lattices: &mut [Lattice], bundle: &[usize], width: u8| {
            for lattice in lattices {
                bundle
                    .iter()
                    .for_each(|&component| lattice.widths[component] = width);
            }
        };
        // Mending one row must not widen another.
        self.model
            .bundles()
            .for_each(|bundle| set(lattices, bundle, self.width(done, level, bundle)));
        // A try may walk every joint, so a large skeleton gets no more tries than a small one.
        let mut tries = 0..16;
        let mut has_narrowed = false;
        for bundle in self.model.bundles() {
            let width = self.width(done, level, bundle);
            let Some(less) = narrower(level, width) else {
                continue;
            };
            let (least, greatest) = field_range(less);
            let excess = |pose: &Rounded| {
                bundle
                    .iter()
                    .map(|&c| (least - pose.fields[c]).max(pose.fields[c] - greatest))
                    .fold(0, i32::max)
            };
            let excesses: Vec<i32> = done.poses[first..].iter().map(excess).collect();
            if excesses.iter().any(|&excess| excess > MOST_CLIPPED) || tries.next().is_none() {
                continue;
            }
            set(lattices, bundle, less);
            let clipped = (0..excesses.len()).filter(|&row| excesses[row] > 0);
            let mended: Option<Vec<_>> = clipped
                .map(|row| Some((row, self.search(done, first + row, &lattices[row])?)))
                .collect();
            has_narrowed |= mended.is_some();
            match mended {
                Some(poses) => poses
                    .into_iter()
                    .for_each(|(row, pose)| done.poses[first + row] = pose),
                None => set(lattices, bundle, width),
            }
        }
        has_narrowed
    }

    /// These frames with the coarsest bends that hold the bound.
    fn with_bends(&self, frames: &Try, middles: &[Frame<'_>]) -> Option<Fields> {
        let length = self.points.len();
        let span = |start: usize| {
            let sources = self.sources(frames, start);
            let scaled = |c: usize| {
                sources
                    .map(|source| source.map_or(0.0, |(pose, scale)| pose.fields[c] as f32 * scale))
            };
            Span {
                length,
                start,
                taps: (0..self.model.steps.len()).map(scaled).collect(),
                middle: &middles[start],
                points: &self.points[start],
            }
        };
        let spans: Vec<Span<'_>> = (0..length).map(span).collect();
        let (code, bends) = bending::quantize(self.model, &spans)?;
        Some(Fields {
            bend_scale: code,
            bends,
            ..self.fields(frames)
        })
    }

    /// A frame of the block, if it is rounded.
    fn pose<'s>(&'s self, done: &'s Try, frame: usize) -> Option<&'s Rounded> {
        match self.slots.iter().position(|slot| slot.frame == frame) {
            Some(place) => done.poses.get(place),
            None => Some(self.ends[usize::from(frame > 0)]),
        }
    }

    /// The five poses whose fields make up the interval from `start`, as far as they are rounded, each with its scale.
    fn sources<'s>(&'s self, done: &'s Try, start: usize) -> [Option<(&'s Rounded, f32)>; 5] {
        let rows = interval(self.points.len(), start).rows;
        let of_level = |level: usize| {
            let place = self
                .slots
                .iter()
                .position(|slot| slot.level == level && slot.row == usize::from(rows[level]))?;
            Some((done.poses.get(place)?, scale(done.scale)))
        };
        let [from, to] = self.ends.map(|pose| Some((pose, self.anchor_scale)));
        [from, to, of_level(0), of_level(1), of_level(2)]
    }

    /// What the levels above predict for a frame.
    fn lattice(&self, done: &Try, slot: Slot) -> Lattice {
        let weights = interval(self.points.len(), slot.frame).weights[0];
        let mut predictions = vec![[0.0; 2]; self.model.steps.len()];
        for (tap, source) in self
            .sources(done, slot.frame)
            .into_iter()
            .enumerate()
            .take(2 + slot.level)
        {
            let Some((pose, scale)) = source else {
                continue;
            };
            let (part, weight) = (usize::from(tap >= 2), weights[tap] * scale);
            predictions
                .iter_mut()
                .zip(&pose.fields)
                .for_each(|(sums, &field)| sums[part] += field as f32 * weight);
        }
        Lattice::new(predictions, scale(done.scale))
    }

    fn width(&self, done: &Try, level: usize, bundle: &[usize]) -> u8 {
        let rows = self
            .slots
            .iter()
            .zip(&done.poses)
            .filter(|(slot, _)| slot.level == level);
        write::block::level_width(level, bundle, rows.map(|(_, pose)| pose.fields.as_slice()))
    }

    /// The bytes of all rows.
    fn size(&self, done: &Try) -> usize {
        let levels = self.slots.chunk_by(|a, b| a.level == b.level);
        let of_level = |rows: &[Slot]| {
            rows.len()
                * self
                    .model
                    .bundles()
                    .map(|b| usize::from(self.width(done, rows[0].level, b)))
                    .sum::<usize>()
        };
        levels.map(of_level).sum()
    }

    fn fields(&self, done: &Try) -> Fields {
        let frames = self
            .slots
            .iter()
            .zip(&done.poses)
            .map(|(&slot, pose)| (slot, pose.fields.clone()))
            .collect();
        Fields {
            scale: done.scale,
            frames,
            bend_scale: 0,
            bends: Vec::new(),
        }
    }
}

/// The next width below `width` that a level may have.
fn narrower(level: usize, width: u8) -> Option<u8> {
    if level == 0 {
        width.checked_sub(1)
    } else {
        width_code(width)
            .checked_sub(1)
            .map(|code| FINE_WIDTHS[usize::from(code)])
    }
}
