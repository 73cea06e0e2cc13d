//! Editing a track's keys so that it ends where the next lap begins.

use glam::{DQuat, DVec4};

use super::seam::{Seam, Span};
use crate::{Error, Mode, Property, Track};

/// The track with one more key, a frame after the clip's last.
pub(super) fn with_closing_frame(track: &Track, seam: &Seam, span: Span) -> Result<Track, Error> {
    let last_key = track.times.len() - 1;
    if last_key == 0 {
        return Ok(track.clone());
    }
    let is_cubic = track.mode() == Mode::Cubic;
    let mut times = track.times.to_vec();
    let mut values = track.values().to_vec();
    let last = track.stored(last_key, 1);
    let ends_early = times[last_key] < span.last;
    if is_cubic {
        // The last out-tangent was never played, and may be anything.
        let onward = if ends_early {
            DVec4::ZERO
        } else {
            track.stored(last_key, 0)
        };
        values.splice(
            values.len() - track.property().width()..,
            numbers(track, onward),
        );
    }
    if ends_early {
        times.push(span.last);
        push_key(&mut values, track, last, DVec4::ZERO);
    }

    let closing = beside_last_key(track, seam.closing);
    let mut tangent = DVec4::ZERO;
    if is_cubic && track.times[0] == span.first {
        tangent = track.stored(0, 2);
    }
    if track.property() == Property::Rotation {
        // The first key's tangent turns along with its value.
        let since_first = DQuat::from_vec4(closing) * DQuat::from_vec4(track.key(0)).conjugate();
        tangent = (since_first * DQuat::from_vec4(tangent)).into();
    }
    times.push((f64::from(span.last) + span.frame) as f32);
    push_key(&mut values, track, closing, tangent);
    Track::new(track.joint(), track.property(), track.mode(), times, values)
}

/// The track with its last key moved onto its first.
pub(super) fn without_drift(track: &Track, seam: &Seam) -> Result<Track, Error> {
    let width = track.property().width();
    let mut values = track.values().to_vec();
    // A spline's last value is followed by its out-tangent.
    let end = if track.mode() == Mode::Cubic {
        values.len() - width
    } else {
        values.len()
    };
    values.splice(
        end - width..end,
        numbers(track, beside_last_key(track, seam.without_drift)),
    );
    Track::new(
        track.joint(),
        track.property(),
        track.mode(),
        track.times.clone(),
        values,
    )
}

/// Of a rotation's two quaternions, the one on the last key's side. A spline would take the long way to the other.
fn beside_last_key(track: &Track, value: DVec4) -> DVec4 {
    if track.property() == Property::Rotation {
        value * value.dot(track.stored(track.times.len() - 1, 1)).signum()
    } else {
        value
    }
}

fn push_key(values: &mut Vec<f32>, track: &Track, value: DVec4, tangent: DVec4) {
    if track.mode() == Mode::Cubic {
        for part in [tangent, value, tangent] {
            values.extend(numbers(track, part));
        }
    } else {
        values.extend(numbers(track, value));
    }
}

fn numbers(track: &Track, value: DVec4) -> impl Iterator<Item = f32> + use<> {
    value
        .as_vec4()
        .to_array()
        .into_iter()
        .take(track.property().width())
}
