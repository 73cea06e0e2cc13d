//! Finding the model's own material, node, camera or light for a channel of a further file.

use std::collections::HashMap;

use posepack_source::internal::bare_name;
use serde_json::Value;

use super::references::index;
use crate::Error;
use crate::error::invalid;

/// Where a channel's target keeps its JSON pointer.
const POINTER: &str = "/extensions/KHR_animation_pointer/pointer";

/// For each name in one of the model's lists: the indices of the items that have it.
type IndicesByName = HashMap<String, Vec<usize>>;

/// Matches the items of one file to those of the model, by their names.
pub(super) struct Targets<'a> {
    file: &'a Value,
    /// By the pointer to the list, such as `/materials`.
    model_lists: HashMap<String, IndicesByName>,
}

impl<'a> Targets<'a> {
    pub(super) fn new(file: &'a Value) -> Self {
        Self {
            file,
            model_lists: HashMap::new(),
        }
    }

    /// Changes the indices in a channel's target from those of the file to those of the model.
    pub(super) fn retarget(&mut self, target: &mut Value, model: &Value) -> Result<(), Error> {
        if let Some(node) = index(&target["node"]) {
            target["node"] = self.counterpart("/nodes", node, model)?.into();
        }
        if let Some(Value::String(pointer)) = target.pointer_mut(POINTER) {
            *pointer = self.retarget_pointer(pointer, model)?;
        }
        Ok(())
    }

    /// The model's node for one of the file's, if it has one.
    pub(super) fn node(&mut self, node: usize, model: &Value) -> Option<usize> {
        self.counterpart("/nodes", node, model).ok()
    }

    /// The first number in a pointer names the item, as in `/materials/2/emissiveFactor`.
    fn retarget_pointer(&mut self, pointer: &str, model: &Value) -> Result<String, Error> {
        let mut segments: Vec<String> = pointer.split('/').map(String::from).collect();
        for place in 0..segments.len() {
            if let Ok(item) = segments[place].parse() {
                let list = segments[..place].join("/");
                segments[place] = self.counterpart(&list, item, model)?.to_string();
                break;
            }
        }
        let new_pointer = segments.join("/");

        // A property may be left at its default, but the object that it belongs to must be there.
        let has_owner = |root: &Value, pointer: &str| {
            let (owner, _) = pointer.rsplit_once('/').unwrap_or_default();
            root.pointer(owner).is_some()
        };
        if has_owner(self.file, pointer) && !has_owner(model, &new_pointer) {
            return Err(invalid!(
                "the first file has nothing at {new_pointer:?}; give it that property too"
            ));
        }
        Ok(new_pointer)
    }

    /// The model's item of the same name. Among several, or without names, only the same index counts.
    fn counterpart(&mut self, list: &str, item: usize, model: &Value) -> Result<usize, Error> {
        let Some(own) = self.file.pointer(list).and_then(|items| items.get(item)) else {
            let place = format!("{list}/{item}");
            return Err(invalid!("its target {place:?} does not exist"));
        };
        let name = name_of(list, own);
        let by_name = self
            .model_lists
            .entry(list.into())
            .or_insert_with(|| indices_by_name(list, model));
        let candidates = by_name.get(name).map_or(&[][..], Vec::as_slice);
        if let [only] = candidates
            && !name.is_empty()
        {
            return Ok(*only);
        }
        if candidates.binary_search(&item).is_ok() {
            return Ok(item);
        }
        let place = format!("{list}/{item}");
        Err(invalid!(
            "nothing in the first file matches its target {place:?}, named {name:?}; \
             give the two one name that nothing else has"
        ))
    }
}

fn indices_by_name(list: &str, model: &Value) -> IndicesByName {
    let mut by_name = IndicesByName::new();
    let items = model.pointer(list).and_then(Value::as_array);
    for (index, item) in items.into_iter().flatten().enumerate() {
        by_name
            .entry(name_of(list, item).into())
            .or_default()
            .push(index);
    }
    by_name
}

/// Nodes are matched as joints are, without a prefix such as `mixamorig:`.
fn name_of<'a>(list: &str, item: &'a Value) -> &'a str {
    let name = item["name"].as_str().unwrap_or_default();
    if list == "/nodes" {
        bare_name(name)
    } else {
        name
    }
}
