//! The extension's member `sourceKeys`: the order of each clip's channels, and the times of their
//! keys. With it, a plugin gives an engine the tracks that the source would have given.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::key_times::{KeyTimes, TargetCode, TimedChannel};

/// A channel's timeline and its curve, of which there are this many, make one number.
const CURVES: usize = 3;
/// Keys are evenly spaced if their intervals differ by at most this fraction. It allows for times
/// that were rounded to milliseconds.
const EVEN_WITHIN: f32 = 0.15;
/// The bytes of JSON that one unevenly spaced key takes, about. An even one gzips to a bit or two.
const UNEVEN_KEY_BYTES: usize = 8;
/// Uneven times are left out if they would add more than one part in this many to the pack. Thinned
/// clips have so many that they would double it.
const PACK_PARTS: usize = 10;
/// Uneven times may always take this many bytes.
const FREE_BYTES: usize = 1024;

/// `orders` has, for each clip, its targets in the order of the source's channels.
pub(super) fn write(key_times: &KeyTimes, orders: &[Vec<TargetCode>], pack_bytes: usize) -> Value {
    let mut times = Vec::new();
    // For each timeline: its place in `times` counted from one, or zero if it is left out.
    let mut places = Vec::new();
    let keeps_uneven = can_afford_uneven(&key_times.timelines, pack_bytes);
    for timeline in &key_times.timelines {
        if keeps_uneven || is_even(timeline) {
            times.push(second_differences(timeline));
            places.push(times.len());
        } else {
            places.push(0);
        }
    }

    let mut distinct_orders = Vec::new();
    let mut order_indices = HashMap::new();
    let mut clips = Vec::new();
    for (channels, order) in key_times.clips.iter().zip(orders) {
        let channels = in_order(channels, order);
        let targets: Vec<TargetCode> = channels.iter().map(|channel| channel.target).collect();
        let order = *order_indices.entry(targets).or_insert_with_key(|targets| {
            distinct_orders.push(targets.clone());
            distinct_orders.len() - 1
        });
        let timings: Vec<usize> = channels
            .iter()
            .map(|channel| CURVES * places[channel.timeline] + usize::from(channel.curve))
            .collect();
        let mut clip = vec![order];
        for run in timings.chunk_by(|a, b| a == b) {
            clip.extend([run.len(), run[0]]);
        }
        clips.push(clip);
    }
    json!({ "times": times, "orders": distinct_orders, "clips": clips })
}

/// The channels that the source had come first. Joining a file may have added others.
fn in_order(channels: &[TimedChannel], order: &[TargetCode]) -> Vec<TimedChannel> {
    let mut places = HashMap::new();
    for (place, target) in order.iter().enumerate() {
        places.entry(target).or_insert(place);
    }
    let mut channels = channels.to_vec();
    channels.sort_by_key(|channel| places.get(&channel.target).unwrap_or(&usize::MAX));
    channels
}

fn can_afford_uneven(timelines: &[Vec<f32>], pack_bytes: usize) -> bool {
    let uneven = timelines.iter().filter(|times| !is_even(times));
    let keys: usize = uneven.map(Vec::len).sum();
    keys * UNEVEN_KEY_BYTES <= FREE_BYTES.max(pack_bytes / PACK_PARTS)
}

/// The last interval does not count: an exporter cuts it short to end with the clip.
fn is_even(times: &[f32]) -> bool {
    let [first, second, .., _] = times else {
        return true;
    };
    let expected = second - first;
    let mut intervals = times[..times.len() - 1].windows(2);
    intervals.all(|pair| (pair[1] - pair[0] - expected).abs() <= EVEN_WITHIN * expected)
}

/// The last bit of a time can decide which side of a frame it is on, so times are kept exactly.
/// Taken as integers, the bits of evenly spaced floats rise almost evenly too, and most of these
/// differences are -1, 0 or 1.
fn second_differences(times: &[f32]) -> Vec<i32> {
    let mut previous = 0_i32;
    let mut previous_rise = 0_i32;
    let mut differences = Vec::new();
    for time in times {
        let bits = time.to_bits().cast_signed();
        let rise = bits.wrapping_sub(previous);
        differences.push(rise.wrapping_sub(previous_rise));
        previous = bits;
        previous_rise = rise;
    }
    differences
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn even_times_within_one_power_of_two_have_no_second_difference() {
        // 1.0 has the bits 0x3f80_0000, and a quarter more adds 0x20_0000.
        let expected = [0x3f80_0000, 0x20_0000 - 0x3f80_0000, 0, 0];
        assert_eq!(second_differences(&[1.0, 1.25, 1.5, 1.75]), expected);
    }

    #[test]
    fn only_the_last_interval_of_even_times_may_differ() {
        assert!(is_even(&[0.0, 7.0]));
        assert!(is_even(&[0.0, 0.033, 0.067, 0.1, 0.11]));
        assert!(!is_even(&[0.0, 0.033, 0.1, 0.133]));
    }

    #[test]
    fn uneven_times_are_kept_only_beside_a_pack_ten_times_their_size() {
        let uneven = [Vec::from_iter((0..500).map(|key| (key * key) as f32))];
        assert!(can_afford_uneven(&uneven, 40_000));
        assert!(!can_afford_uneven(&uneven, 39_000));
    }
}
