//! Bringing the leftovers of a further file into a model, with their keys.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::binary::Binary;
use super::leftover::{self, Leftover};
use super::origins::Wanted;
use super::references::index;
use super::targets::Targets;
use super::{lists, losses};
use crate::accessor::Accessor;
use crate::buffers::Buffers;
use crate::component::FLOAT;
use crate::error::invalid;
use crate::import::with_file;
use crate::{Error, container, document, json};

/// What one further file adds to a model.
#[derive(Default)]
pub(super) struct Brought {
    /// Each with the index of its clip. Their samplers name accessors of the model.
    pub(super) leftovers: Vec<(usize, Leftover)>,
    /// The buffers that were read.
    pub(super) files: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

/// Nothing here is an error, since the pack has all that posepack needs from the file.
pub(super) fn bring(
    path: &Path,
    allow_outside: bool,
    wanted: &[Wanted],
    model: &mut Value,
    binary: &mut Binary,
) -> Brought {
    if wanted.is_empty() {
        return Brought::default();
    }
    let result = with_file(path, |bytes| {
        let contents = container::split(bytes)?;
        let mut root = json::parse(contents.json)?;
        let document = document::from_json(root.clone())?;
        let buffers = Buffers::new(
            &document,
            contents.binary,
            bytes.len(),
            Some(path),
            allow_outside,
        );
        let mut leftovers = leftover::take_all(&mut root)?;
        let mut mover = Mover {
            targets: Targets::new(&root),
            buffers: &buffers,
            model,
            binary,
            copied: HashMap::new(),
            failures: Vec::new(),
        };

        let mut brought = Brought::default();
        for wanted in wanted {
            if let Some(leftover) = leftovers.get_mut(wanted.animation) {
                let moved = mover.move_leftover(std::mem::take(leftover));
                brought.leftovers.push((wanted.clip, moved));
            }
        }
        brought.warnings.extend(mover.warning());
        brought
            .warnings
            .extend(warnings_of_extensions(&brought.leftovers));
        brought
            .warnings
            .extend(losses::numbers_in_animations(contents.json));
        brought.files = buffers.files();
        Ok(brought)
    });
    result.unwrap_or_else(|error| Brought {
        warnings: vec![format!(
            "the model lacks its clips' extras and other channels: {error}"
        )],
        ..Brought::default()
    })
}

/// Extensions are copied as they are, but what they refer to is not.
fn warnings_of_extensions(leftovers: &[(usize, Leftover)]) -> Vec<String> {
    let mut objects: Vec<Value> = Vec::new();
    for (_, leftover) in leftovers {
        objects.push(leftover.members.clone().into());
        objects.extend(leftover.channels.iter().chain(&leftover.samplers).cloned());
    }
    let foreign_indices = |object: &Value| losses::foreign_indices(&object["extensions"]);
    let mut warnings = Vec::from_iter(objects.iter().find_map(foreign_indices));
    warnings.extend(losses::named_files(&objects.into()));
    warnings
}

/// Moves channels from one file into the model.
struct Mover<'a, 'b> {
    targets: Targets<'a>,
    buffers: &'a Buffers<'b>,
    model: &'a mut Value,
    binary: &'a mut Binary,
    /// For each accessor of the file that has been copied: its index in the model.
    copied: HashMap<usize, usize>,
    /// Why each channel was left out.
    failures: Vec<Error>,
}

impl Mover<'_, '_> {
    fn move_leftover(&mut self, leftover: Leftover) -> Leftover {
        let mut moved = Leftover {
            members: leftover.members,
            ..Leftover::default()
        };
        for mut target in leftover.carried {
            if let Some(node) = self.targets.node(target.node, self.model) {
                target.node = node;
                moved.carried.push(target);
            }
        }
        for mut channel in leftover.channels {
            let sampler = &leftover.samplers[index(&channel["sampler"]).unwrap_or_default()];
            match self.move_channel(&mut channel, sampler) {
                Ok(sampler) => {
                    channel["sampler"] = moved.samplers.len().into();
                    moved.samplers.push(sampler);
                    moved.channels.push(channel);
                }
                Err(error) => self.failures.push(error),
            }
        }
        moved
    }

    /// Points a channel at the model's own material or node, and returns a copy of its sampler.
    fn move_channel(&mut self, channel: &mut Value, sampler: &Value) -> Result<Value, Error> {
        self.targets.retarget(&mut channel["target"], self.model)?;
        let mut sampler = sampler.clone();
        for key in ["input", "output"] {
            let accessor =
                index(&sampler[key]).ok_or_else(|| invalid!("a sampler has no {key}"))?;
            sampler[key] = self.copy_accessor(accessor)?.into();
        }
        Ok(sampler)
    }

    /// The copy is neither sparse nor compressed, whatever the original is.
    fn copy_accessor(&mut self, original: usize) -> Result<usize, Error> {
        if let Some(&copy) = self.copied.get(&original) {
            return Ok(copy);
        }
        let document = self.buffers.document;
        let accessor = Accessor::new(document, original)?;
        let numbers = accessor.read(self.buffers)?;
        let stated = &document.accessors[original];

        // Whole numbers stay whole, since a channel for a flag such as `visible` must have bytes.
        let (component_type, bytes): (u32, Vec<u8>) = match accessor.integer_type() {
            Some((code, size)) => {
                let low_bytes =
                    |&number: &f32| (number as i64).to_le_bytes().into_iter().take(size);
                (code, numbers.iter().flat_map(low_bytes).collect())
            }
            None => (
                FLOAT,
                numbers
                    .iter()
                    .flat_map(|number| number.to_le_bytes())
                    .collect(),
            ),
        };
        let mut copy = json!({
            "bufferView": self.binary.add_view(self.model, &bytes),
            "componentType": component_type,
            "count": accessor.count,
            "type": stated["type"],
        });
        // Key times must state their bounds.
        if accessor.width == 1 && component_type == FLOAT {
            copy["min"] = json!([numbers.iter().copied().reduce(f32::min)]);
            copy["max"] = json!([numbers.iter().copied().reduce(f32::max)]);
        }
        let index = lists::push(self.model, "accessors", copy);
        self.copied.insert(original, index);
        Ok(index)
    }

    fn warning(&self) -> Option<String> {
        let first = self.failures.first()?;
        Some(match self.failures.len() {
            1 => format!("the model lacks one of its channels: {first}"),
            count => format!("the model lacks {count} of its channels. For the first: {first}"),
        })
    }
}
