//! Telling whether a clip ends as it began, and adding the frame that makes it so.

use glam::{DQuat, DVec4};

use crate::{Clip, Error, Mode, Property, Track};

/// A track travels if its ends are further apart than this many of its largest steps. One missing frame makes one.
const TRAVEL_STEPS: f64 = 2.0;
/// A turn travels only if it also gains this part of all the way that it goes. Less is a swing that ends a little off.
const TRAVEL_SHARE: f64 = 0.5;
/// Ends that are nearer than this part of the steps beside them are the same pose.
const CLOSED_STEPS: f64 = 0.25;
/// Differences below this, relative to the value, are an exporter's rounding.
const ROUNDING: f64 = 1e-5;

/// Whether a clip's last pose is its first again, apart from joints that travel.
pub fn ends_on_first_pose(clip: &Clip) -> bool {
    Lap::of(clip).is_some_and(|lap| lap.is_closed(clip))
}

/// Adds a frame that leads from the last pose back to the first, unless the clip ends on that already.
///
/// A translation or turn that travels, as a walk's root does, goes on for one more frame instead.
pub fn close_loop(clip: &Clip) -> Result<Clip, Error> {
    let Some(lap) = Lap::of(clip).filter(|lap| !lap.is_closed(clip)) else {
        return Ok(clip.clone());
    };
    let tracks = clip
        .tracks()
        .iter()
        .map(|track| lap.closed_track(track))
        .collect::<Result<_, _>>()?;
    Ok(Clip::new(clip.name(), tracks).spanning(clip.start, clip.duration))
}

/// The time that a clip's keys cover.
struct Lap {
    first: f32,
    last: f32,
    /// The seconds of one frame.
    frame: f64,
}

/// How one track's end meets its start.
struct Seam {
    /// The value that the closing frame should have.
    closing: DVec4,
    /// Whether it comes back to its start, or nearly, instead of staying still or travelling.
    cycles: bool,
    /// Whether the part of it that does not travel ends away from its start.
    is_open: bool,
}

impl Lap {
    /// `None` for a clip whose keys cover no time.
    fn of(clip: &Clip) -> Option<Self> {
        let times = clip
            .tracks()
            .iter()
            .map(Track::times)
            .max_by_key(|times| times.len())?;
        let gaps = times
            .windows(2)
            .map(|pair| f64::from(pair[1]) - f64::from(pair[0]));
        let mut gaps: Vec<f64> = gaps.filter(|&gap| gap > 0.0).collect();
        gaps.sort_by(f64::total_cmp);
        // The lower quartile passes over both a stray pair of close keys and the gaps that an optimizer left.
        let typical = *gaps.get(gaps.len() / 4)?;
        // Averaging the gaps like it undoes the rounding of their times.
        gaps.retain(|gap| (gap / typical - 1.0).abs() < 0.1);
        Some(Self {
            first: clip
                .tracks()
                .iter()
                .map(|track| track.times[0])
                .fold(f32::INFINITY, f32::min),
            last: clip
                .tracks()
                .iter()
                .map(|track| track.times[track.times.len() - 1])
                .fold(f32::MIN, f32::max),
            frame: gaps.iter().sum::<f64>() / gaps.len() as f64,
        })
    }

    fn is_closed(&self, clip: &Clip) -> bool {
        let seams: Vec<Seam> = clip.tracks().iter().map(|track| self.seam(track)).collect();
        // Travel alone says nothing about where a lap ends.
        seams.iter().any(|seam| seam.cycles) && !seams.iter().any(|seam| seam.is_open)
    }

    fn seam(&self, track: &Track) -> Seam {
        let is_rotation = track.property() == Property::Rotation;
        // How each component changes; for a rotation, the angle in every component.
        let change = |from: DVec4, to: DVec4| match is_rotation {
            true => DVec4::splat(posepack_rotation::angle_between(
                DQuat::from_vec4(from),
                DQuat::from_vec4(to),
            )),
            false => (to - from).abs(),
        };
        let mut largest_step = DVec4::ZERO;
        let mut way = DVec4::ZERO;
        for (key, pair) in track.times.windows(2).enumerate() {
            let step = change(track.key(key), track.key(key + 1));
            let frames = (f64::from(pair[1] - pair[0]) / self.frame).max(1.0);
            largest_step = largest_step.max(step / frames);
            way += step;
        }
        let (first, last) = (track.sample(self.first), track.sample(self.last));
        // A STEP track must be read after its key, wherever rounding has put that.
        let nudge = if track.mode() == Mode::Step {
            0.25 * self.frame
        } else {
            0.0
        };
        let second = track.sample((f64::from(self.first) + self.frame + nudge) as f32);
        let last_but_one = track.sample((f64::from(self.last) - self.frame + nudge) as f32);

        let gap = change(first, last);
        let rounding = DVec4::splat(ROUNDING * first.abs().max_element().max(1.0));
        let is_far = gap.cmpgt(largest_step * TRAVEL_STEPS + rounding);
        let travels = match track.property() {
            Property::Translation => is_far,
            Property::Rotation => is_far & gap.cmpgt(way * TRAVEL_SHARE),
            _ => glam::BVec4::FALSE,
        };
        // The missing step lies between the last one and the first, and so is taken as their mean.
        let onward = if is_rotation {
            let [first, second, last_but_one, last] =
                [first, second, last_but_one, last].map(DQuat::from_vec4);
            let step = |from: DQuat, to: DQuat| posepack_rotation::to_expmap(from.conjugate() * to);
            (last * DQuat::from_scaled_axis((step(first, second) + step(last_but_one, last)) / 2.0))
                .into()
        } else {
            last + ((second - first) + (last - last_but_one)) / 2.0
        };
        let beside = change(first, second).min(change(last_but_one, last));
        Seam {
            closing: DVec4::select(travels, onward, first),
            cycles: (way.cmpgt(rounding) & !travels).any(),
            is_open: (gap.cmpgt(beside * CLOSED_STEPS + rounding) & !travels).any(),
        }
    }

    fn closed_track(&self, track: &Track) -> Result<Track, Error> {
        let (width, last_key) = (track.property().width(), track.times.len() - 1);
        if last_key == 0 {
            return Ok(track.clone());
        }
        let is_cubic = track.mode() == Mode::Cubic;
        let numbers = |value: DVec4| value.as_vec4().to_array().into_iter().take(width);
        let key = |value: DVec4, tangent: DVec4| {
            if is_cubic {
                vec![tangent, value, tangent]
            } else {
                vec![value]
            }
        };
        let mut times = track.times.to_vec();
        let mut values = track.values().to_vec();
        let last = track.stored(last_key, 1);
        let ends_early = times[last_key] < self.last;
        if is_cubic {
            // The last out-tangent was never played, and may be anything.
            let onward = if ends_early {
                DVec4::ZERO
            } else {
                track.stored(last_key, 0)
            };
            values.splice(values.len() - width.., numbers(onward));
        }
        if ends_early {
            times.push(self.last);
            values.extend(key(last, DVec4::ZERO).into_iter().flat_map(numbers));
        }
        let mut closing = self.seam(track).closing;
        let mut tangent = if is_cubic && track.times[0] == self.first {
            track.stored(0, 2)
        } else {
            DVec4::ZERO
        };
        if track.property() == Property::Rotation {
            // The first key's tangent turns along with its value, which must lie on the last key's side.
            closing *= closing.dot(last).signum();
            let since_first =
                DQuat::from_vec4(closing) * DQuat::from_vec4(track.key(0)).conjugate();
            tangent = (since_first * DQuat::from_vec4(tangent)).into();
        }
        times.push((f64::from(self.last) + self.frame) as f32);
        values.extend(key(closing, tangent).into_iter().flat_map(numbers));
        Track::new(track.joint(), track.property(), track.mode(), times, values)
    }
}
