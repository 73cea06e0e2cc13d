//! The bends of one interval of a curve, once the frames of its block are rounded.
//!
//! The bends are orthogonal, so their errors add up as if each were a pose of its own. The later ones are simply
//! rounded. The first one moves the middle of the interval, and is searched for like a frame.

use posepack::format::{MAX_WIDTH, UNIT_SCALE, bend_weights, fraction, interval, scale};

use crate::quantize::anchors::scales;
use crate::quantize::intervals::{Motion, OnCurve, Side};
use crate::quantize::search::{Task, search};
use crate::resample::style::guide_bends;
use crate::rounding::context::Point;
use crate::rounding::gains::{Frame, Twist};
use crate::rounding::pose::Lattice;
use crate::rounding::tuning::Model;
use crate::write::bits::{nearest_field, signed_width};
use crate::write::block::fine_width;

/// The scale code that bends are first tried at. Most end up finer, as their errors come on top of the frames'.
const FIRST_SCALE: u8 = UNIT_SCALE + 6;
/// So many scales are tried before the frames are made finer instead,
const SCALES: usize = 14;
/// and so many of them with narrow rows.
const NARROW_SCALES: usize = 8;
/// Passes over the joints that one interval may take.
const EFFORT: usize = 8;
/// The check adds the bends in another order than the runtime does, so its bits may differ by this much of the bound.
const ORDER_OF_SUMS: f64 = 0.002;

/// One interval of a curve, in a block whose frames are rounded.
pub(crate) struct Span<'a> {
    /// The intervals of its block, and its place among them.
    pub(crate) length: usize,
    pub(crate) start: usize,
    /// Each component's five stored values, in steps.
    pub(crate) taps: Vec<[f32; 5]>,
    pub(crate) middle: &'a Frame<'a>,
    pub(crate) points: &'a [Point<'a>],
}

/// The bends of a block: their scale code, and for each interval and bend the field of each component.
pub(crate) fn quantize(model: &Model<'_>, spans: &[Span<'_>]) -> Option<(u8, Vec<Vec<Vec<i32>>>)> {
    let sizes = sizes(model, spans);
    // The interval that failed last is the likeliest to fail again, so it goes first.
    let mut hardest = 0;
    scales(FIRST_SCALE)
        .take(SCALES)
        .enumerate()
        .find_map(|(earlier, code)| {
            // Rows get only the widths that the curve itself needs, so that making up for others never widens them.
            let widths: Vec<Vec<u8>> = match earlier < NARROW_SCALES {
                true => sizes
                    .iter()
                    .map(|sizes| widths(model, sizes, scale(code)))
                    .collect(),
                false => vec![vec![MAX_WIDTH; model.steps.len()]; sizes.len()],
            };
            let mut bends = vec![Vec::new(); spans.len()];
            for start in (hardest..spans.len()).chain(0..hardest) {
                hardest = start;
                bends[start] = round_span(model, &spans[start], scale(code), &widths)?;
            }
            Some((code, bends))
        })
}

/// For each bend: the least and the greatest value, in steps, that the guide leaves to each channel.
fn sizes(model: &Model<'_>, spans: &[Span<'_>]) -> Vec<Vec<[f32; 2]>> {
    let mut sizes = vec![vec![[0.0f32; 2]; model.steps.len()]; 2 * model.style.pairs];
    for span in spans
        .iter()
        .filter(|span| !model.stage.frames().is_jump(span.middle.index))
    {
        for &component in model.channels.iter().flatten() {
            let of_guide = guide_bends(
                model.style.guide,
                span.length,
                span.start,
                span.taps[component],
            );
            for (term, sizes) in sizes.iter_mut().enumerate() {
                let target = |component: usize| {
                    model.tracks.of(component).bends[span.middle.index][term][component % 3]
                };
                let own = target(component)
                    - model.links[component].map_or(0.0, |link| link.of(target(link.other)));
                let left = own / model.step(component) - of_guide[term];
                let [least, greatest] = sizes[component];
                sizes[component] = [least.min(left), greatest.max(left)];
            }
        }
    }
    sizes
}

/// Each component's width in one bend, which its whole bundle shares.
fn widths(model: &Model<'_>, sizes: &[[f32; 2]], unit: f32) -> Vec<u8> {
    let field = |size: f32| nearest_field(f64::from(size / unit), MAX_WIDTH);
    let mut widths = vec![0; sizes.len()];
    for bundle in model.bundles() {
        let width = fine_width(signed_width(
            bundle
                .iter()
                .flat_map(|&component| sizes[component].map(field)),
        ));
        bundle
            .iter()
            .for_each(|&component| widths[component] = width);
    }
    widths
}

/// The field of each component in each bend, where a field counts `unit` steps. `None` if none hold the bound.
fn round_span(
    model: &Model<'_>,
    span: &Span<'_>,
    unit: f32,
    widths: &[Vec<u8>],
) -> Option<Vec<Vec<i32>>> {
    let components = model.steps.len();
    let frame = span.middle.index;
    let mut bends = vec![vec![0; components]; 2 * model.style.pairs];
    if model.stage.frames().is_jump(frame) {
        return Some(bends);
    }
    let guide = model.style.guide;
    let of_guide: Vec<[f32; 4]> = span
        .taps
        .iter()
        .map(|&taps| guide_bends(guide, span.length, span.start, taps))
        .collect();
    for (term, fields) in bends.iter_mut().enumerate().skip(1) {
        *fields = round_bend(model, span.middle, term, &of_guide, unit, &widths[term]);
    }

    // Each channel along the interval, in steps, while the first bend is still zero.
    let in_steps = |u: f32| -> Vec<f32> {
        let (of_taps, of_bends) = (
            guide.weights(interval(span.length, span.start), u),
            bend_weights(u),
        );
        let along_guide = |c: usize| {
            (0..5)
                .map(|tap| span.taps[c][tap] * of_taps[tap])
                .sum::<f32>()
        };
        let bent = |c: usize| {
            bends
                .iter()
                .zip(of_bends)
                .map(|(fields, weight)| fields[c] as f32 * weight)
                .sum::<f32>()
        };
        (0..components)
            .map(|component| along_guide(component) + bent(component) * unit)
            .collect()
    };
    let times = &model.stage.frames().times[frame..];
    let halfway = fraction(times[0].midpoint(times[1]), times[0], times[1]);
    let at_middle = in_steps(halfway);
    // Whatever the first bend adds to the middle, it adds in part to every point.
    let on_curve = |point: &Point<'_>| {
        let share = bend_weights(point.u)[0] / bend_weights(halfway)[0].max(0.5);
        let own = in_steps(point.u);
        let rest = |component: usize| {
            (own[component] - share * at_middle[component]) * model.step(component)
        };
        let mut rest: Vec<[f32; 3]> = (0..components / 3)
            .map(|track| [0, 1, 2].map(|axis| rest(3 * track + axis)))
            .collect();
        model.apply_links(&mut rest);
        OnCurve { rest, share }
    };
    let curve: Vec<OnCurve> = span.points.iter().map(on_curve).collect();
    let lattice = Lattice::new(
        at_middle.iter().map(|&value| [value, 0.0]).collect(),
        unit * bend_weights(halfway)[0].max(0.5),
    );
    let lattice = Lattice {
        widths: widths[0].clone(),
        ..lattice
    };
    let sides = [Side {
        points: span.points,
        motion: Motion::Curved(&curve),
    }];
    let limit = model.stage.limit() - ORDER_OF_SUMS;
    let task = Task {
        frame: span.middle,
        lattice: &lattice,
        sides: &sides,
        limits: (limit, limit),
        effort: EFFORT,
    };
    bends[0] = search(model, &task, None)?.fields;
    Some(bends)
}

/// Rounds one bend from the root down. Only its own error is passed on and made up for, to first order.
fn round_bend(
    model: &Model<'_>,
    middle: &Frame<'_>,
    term: usize,
    of_guide: &[[f32; 4]],
    unit: f32,
    widths: &[u8],
) -> Vec<i32> {
    let source = &middle.moment.source;
    let mut fields = vec![0; model.steps.len()];
    // What each component's bend comes to, with the guide's part and the link's.
    let mut played = vec![0.0; model.steps.len()];
    let mut errors = vec![Twist::default(); model.stage.joints()];
    for (joint, tracks) in model.tracks.by_joint.iter().enumerate() {
        let inherited = |parent: usize| {
            errors[parent].moved(source[joint].translation - source[parent].translation)
        };
        let mut error = model.stage.problem.parents[joint].map_or(Twist::default(), inherited);
        for component in 3 * tracks.start..3 * tracks.end {
            let track = model.tracks.of(component);
            let target = track.bends[middle.index][term][component % 3];
            let step = model.step(component);
            let mut value = of_guide[component][term] * step
                + model.links[component].map_or(0.0, |link| link.of(played[link.other]));
            if step > 0.0 {
                let wanted = f64::from(target - value) - middle.gains[component].dot(error);
                fields[component] =
                    nearest_field(wanted / f64::from(step * unit), widths[component]);
                value += fields[component] as f32 * unit * step;
            }
            played[component] = value;
            error.add(
                track.input.path,
                middle.effects[component] * f64::from(value - target),
            );
        }
        errors[joint] = error;
    }
    fields
}
