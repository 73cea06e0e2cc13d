//! The frames that end blocks, all at the coarsest scale that holds the bound.

use posepack::format::{BLOCK, Curve, UNIT_SCALE, scale};
use rayon::prelude::*;

use crate::math::blocks::block_count;
use crate::quantize::intervals::{Motion, OnCurve, Side, holds};
use crate::quantize::search::{Task, frame_limits, search};
use crate::rounding::context::Point;
use crate::rounding::gains::Frame;
use crate::rounding::pose::{Lattice, Rounded};
use crate::rounding::tuning::Model;

/// Anchors that are held in memory together.
const WAVE: usize = 32;
/// Passes over the joints that one anchor may take. More than a block's frame gets, since all anchors share a scale.
const EFFORT: usize = 16;

pub(crate) struct Anchors {
    pub(crate) scale: u8,
    /// Whether the last is the first again.
    pub(crate) is_closed: bool,
    pub(crate) poses: Vec<Rounded>,
}

/// An anchor's frame, and the intervals beside it with their other ends exact: the best that a block can do.
struct Site<'a> {
    frame: Frame<'a>,
    sides: Vec<(Vec<Point<'a>>, Ideal)>,
}

/// What a [`Motion`] refers to, for an interval whose other end is exact.
enum Ideal {
    Held,
    From(Vec<[f32; 4]>),
    To(Vec<[f32; 4]>),
    Curved(Vec<OnCurve>),
}

/// The scale codes to try, from `first` down: closely at first, and then in strides.
pub(crate) fn scales(first: u8) -> impl Iterator<Item = u8> {
    let next = |&code: &u8| code.checked_sub(if code > UNIT_SCALE - 16 { 3 } else { 6 });
    std::iter::successors(Some(first), next).take_while(|&code| code >= UNIT_SCALE - 96)
}

pub(crate) fn quantize(model: &Model<'_>) -> Option<Anchors> {
    let last = model.stage.frames().len() - 1;
    let frames: Vec<usize> = (0..=block_count(last + 1))
        .map(|block| (block * BLOCK).min(last))
        .collect();
    // Counted from the end, so that the last two anchors are in one wave. Each has the scale that it was rounded at.
    let mut waves: Vec<(&[usize], Option<u8>, Vec<Rounded>)> = frames
        .rchunks(WAVE)
        .map(|frames| (frames, None, Vec::new()))
        .collect();
    let is_long = waves.len() > 4;
    let mut code = UNIT_SCALE;
    // A wave that needs a finer scale sends the others round again.
    while let Some((frames, used, poses)) = waves.iter_mut().find(|wave| wave.1 != Some(code)) {
        let sites: Vec<Site<'_>> = frames
            .par_iter()
            .map(|&frame| Site::new(model, frame))
            .collect();
        let (found, rounded) =
            scales(code).find_map(|code| Some((code, wave(model, &sites, code)?)))?;
        *used = Some(found);
        *poses = rounded;
        // Leaving some slack spares a long clip from going round for each unlucky frame.
        code = if found < code && is_long {
            found - 3
        } else {
            found
        };
    }

    let mut poses: Vec<Rounded> = waves.into_iter().rev().flat_map(|wave| wave.2).collect();
    let is_closed = closes(model, &poses);
    if is_closed {
        poses[frames.len() - 1] = poses[0].clone();
    }
    Some(Anchors {
        scale: code,
        is_closed,
        poses,
    })
}

fn wave(model: &Model<'_>, sites: &[Site<'_>], code: u8) -> Option<Vec<Rounded>> {
    let lattice = Lattice::new(vec![[0.0; 2]; model.steps.len()], scale(code));
    let round = |site: &Site<'_>, before: Option<&Rounded>| {
        let sides = site.sides(before);
        let task = Task {
            frame: &site.frame,
            lattice: &lattice,
            sides: &sides,
            limits: frame_limits(model),
            effort: EFFORT,
        };
        search(model, &task, None).map(|pose| Rounded {
            scene: Vec::new(),
            ..pose
        })
    };
    // A last block of one interval has no frame inside it, so its end is fitted to its start.
    let is_tied = matches!(sites, [.., a, b] if a.frame.index + 1 == b.frame.index);
    let (free, tied) = sites.split_at(sites.len() - usize::from(is_tied));
    let mut poses: Vec<Rounded> = free
        .par_iter()
        .map(|site| round(site, None))
        .collect::<Option<_>>()?;
    for site in tied {
        poses.push(round(site, poses.last())?);
    }
    Some(poses)
}

/// Whether the first anchor holds the bound at the last frame too, as in most looping clips.
fn closes(model: &Model<'_>, poses: &[Rounded]) -> bool {
    let last = model.stage.frames().len() - 1;
    // A rotation that has gone round once is in the same place, with other numbers.
    let has_same_numbers = model.tracks.list.iter().all(|track| {
        let (first, last) = (track.targets[0], track.targets[last]);
        let is_near = |axis: usize| {
            (first[axis] - last[axis]).abs() < 0.1
                && (first[axis] == last[axis] || !track.is_zero(axis, last[axis]))
        };
        track.dropped.first() == track.dropped.last() && (0..3).all(is_near)
    });
    if !has_same_numbers {
        return false;
    }
    let site = Site::new(model, last);
    let itself = [Point {
        u: 0.0,
        moment: model.stage.moment(model.stage.frames().moment(last)),
    }];
    let mut sides = site.sides((last % BLOCK == 1).then(|| &poses[poses.len() - 2]));
    sides.push(Side {
        points: &itself,
        motion: Motion::Held,
    });
    holds(model, &sides, &poses[0], frame_limits(model).1)
}

impl<'a> Site<'a> {
    fn new(model: &Model<'a>, frame: usize) -> Self {
        let stage = model.stage;
        let neighbours = [
            frame.checked_sub(1),
            Some(frame + 1).filter(|&next| next < stage.frames().len()),
        ];
        let side = |other: usize| {
            let points = stage.points(frame.min(other));
            if model.style.curve == Curve::Cubic {
                // Every third point shows how the error travels. The bends are checked at all of them later.
                let points: Vec<_> = points.into_iter().skip(1).step_by(3).collect();
                let curve = points
                    .iter()
                    .map(|point| with_exact_bends(model, frame, other, point.u))
                    .collect();
                return (points, Ideal::Curved(curve));
            }
            let exact = model
                .tracks
                .list
                .iter()
                .enumerate()
                .map(|(index, track)| model.decode(index, other, track.targets[other]));
            (
                points,
                if other < frame {
                    Ideal::From(exact.collect())
                } else {
                    Ideal::To(exact.collect())
                },
            )
        };
        let sides = match model.style.curve {
            Curve::Step => vec![(stage.held_points(frame), Ideal::Held)],
            _ => neighbours.into_iter().flatten().map(side).collect(),
        };
        Self {
            frame: Frame::new(model, frame),
            sides,
        }
    }

    /// `before` is the frame before it, if that is rounded already.
    fn sides<'s>(&'s self, before: Option<&'s Rounded>) -> Vec<Side<'s>> {
        let motion = |ideal: &'s Ideal| match ideal {
            Ideal::Held => Motion::Held,
            Ideal::From(exact) => Motion::From(before.map_or(exact, |before| &before.decoded)),
            Ideal::To(exact) => Motion::To(exact),
            Ideal::Curved(curve) => Motion::Curved(curve),
        };
        self.sides
            .iter()
            .map(|(points, ideal)| Side {
                points,
                motion: motion(ideal),
            })
            .collect()
    }
}

/// With exact bends, a frame's error fades along a straight line towards the neighbouring frame.
fn with_exact_bends(model: &Model<'_>, frame: usize, other: usize, u: f32) -> OnCurve {
    let share = if other < frame { u } else { 1.0 - u };
    let rest = model.tracks.list.iter().map(|track| {
        let exact = track.between(frame.min(other), u);
        [0, 1, 2].map(|axis| exact[axis] - share * track.targets[frame][axis])
    });
    OnCurve {
        rest: rest.collect(),
        share,
    }
}
