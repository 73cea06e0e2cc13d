//! The second part of a file: a row of numbers for each frame, which become the keys of a clip.

use std::collections::BTreeMap;
use std::sync::Arc;

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Clip, Mode, Property, Track, Transform, limits};

use crate::error::{Error, Warning};
use crate::hierarchy::Hierarchy;
use crate::timing::Timing;
use crate::words::{Words, number};

/// One property of one joint, and its keys so far.
struct Keys {
    joint: usize,
    property: Property,
    /// For each of its channels: the place in a row, and the axis.
    columns: Vec<(usize, usize)>,
    values: Vec<f32>,
}

/// Reads all that follows the word `MOTION`. Gives `None` if there is no row.
pub(crate) fn read(
    words: &mut Words<'_>,
    hierarchy: &Hierarchy,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Clip>, Error> {
    let timing = Timing::read(words)?;
    if let Some(seconds) = timing.unlikely_frame_time() {
        warnings.push(Warning::SlowFrames { seconds });
    }
    let joints = hierarchy.skeleton.joints();
    let mut all_keys = keys_of_channels(hierarchy);
    let mut numbers = Vec::new();
    let mut rows = 0;
    while let Some(row) = words.row() {
        parse_row(row, &mut numbers).map_err(|cause| words.error(cause))?;
        if numbers.len() != hierarchy.channels.len() {
            return Err(words.error(format!(
                "the row has {} numbers, but the joints have {} channels",
                numbers.len(),
                hierarchy.channels.len()
            )));
        }
        if rows == limits::KEYS {
            return Err(words.error(format!("the frames exceed the limit of {}", limits::KEYS)));
        }
        for keys in &mut all_keys {
            keys.push(&numbers, &joints[keys.joint].rest);
        }
        rows += 1;
    }

    // Without channels all rows are empty, and so cannot be counted.
    if timing.frames != rows as u64 && !all_keys.is_empty() {
        let stated = timing.frames;
        warnings.push(Warning::FrameCount { stated, rows });
    }
    if rows == 0 {
        return Ok(None);
    }
    let times: Arc<[f32]> = (0..rows).map(|frame| timing.time_of(frame)).collect();
    let mut tracks = Vec::new();
    for keys in all_keys {
        let times = times.clone();
        let track = Track::new(keys.joint, keys.property, Mode::Linear, times, keys.values);
        tracks.push(track.map_err(Error::of_file)?);
    }
    Ok(Some(Clip::new("", tracks)))
}

/// Groups the channels by the track that they make.
fn keys_of_channels(hierarchy: &Hierarchy) -> Vec<Keys> {
    let mut columns_of_track = BTreeMap::<_, Vec<_>>::new();
    for (column, channel) in hierarchy.channels.iter().enumerate() {
        let columns = columns_of_track.entry((channel.joint, channel.property));
        columns.or_default().push((column, channel.axis));
    }
    let mut all_keys = Vec::new();
    for ((joint, property), columns) in columns_of_track {
        all_keys.push(Keys {
            joint,
            property,
            columns,
            values: Vec::new(),
        });
    }
    all_keys
}

impl Keys {
    fn push(&mut self, row: &[f64], rest: &Transform) {
        match self.property {
            Property::Rotation => self.push_rotation(row),
            Property::Scale => self.push_vector(row, rest.scale),
            _ => self.push_vector(row, rest.translation),
        }
    }

    /// A channel replaces the value at rest on its axis, and is not added to it.
    fn push_vector(&mut self, row: &[f64], mut vector: DVec3) {
        for &(column, axis) in &self.columns {
            vector[axis] = row[column];
        }
        self.values.extend(vector.as_vec3().to_array());
    }

    /// Each channel turns about an axis that the channels before it have turned.
    fn push_rotation(&mut self, row: &[f64]) {
        let mut rotation = DQuat::IDENTITY;
        for &(column, axis) in &self.columns {
            rotation *= DQuat::from_axis_angle(DVec3::AXES[axis], row[column].to_radians());
        }
        self.values.extend(rotation.as_quat().to_array());
    }
}

/// Replaces the contents of `numbers` with those of a row.
fn parse_row(row: &str, numbers: &mut Vec<f64>) -> Result<(), String> {
    numbers.clear();
    for mut word in row.split_whitespace() {
        while !word.is_empty() {
            let (first, rest) = word.split_at(first_number_length(word));
            numbers.push(number(first)?);
            word = rest;
        }
    }
    Ok(())
}

/// In columns of a fixed width, a minus sign may take the place of the space, as in `1.5-20.25`.
fn first_number_length(word: &str) -> usize {
    let is_between_numbers = |pair: &[u8]| pair[0].is_ascii_digit() && pair[1] == b'-';
    match word.as_bytes().windows(2).position(is_between_numbers) {
        Some(last_digit) => last_digit + 1,
        None => word.len(),
    }
}
