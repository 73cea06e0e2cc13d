//! Reading and adding to a document's lists, and removing accessors or views while some others may not move.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::references::Kind;
use crate::component::UNSIGNED_BYTE;

/// For each old index: the new one, unless its entry is gone.
pub(super) struct Renumbering(Vec<Option<usize>>);

impl Renumbering {
    /// The new index of an entry. An index that names nothing stays as it is.
    pub(super) fn new_index(&self, old: usize) -> usize {
        self.get(old).unwrap_or(old)
    }

    /// The new indices of some entries, leaving out the entries that are gone.
    pub(super) fn survivors(&self, old: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
        old.into_iter().filter_map(|old| self.get(old)).collect()
    }

    fn get(&self, old: usize) -> Option<usize> {
        self.0.get(old).copied().flatten()
    }
}

/// The items of a list. Anything else has none.
pub(super) fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// Adds an item to a list of an object, which gets that list if it has none. Returns the item's index.
pub(super) fn push(object: &mut Value, list: &str, item: Value) -> usize {
    if let Some(items) = object[list].as_array_mut() {
        items.push(item);
        return items.len() - 1;
    }
    object[list] = vec![item].into();
    0
}

/// Removes the `freed` entries. The `pinned` entries keep their indices, and the others close up around them in order.
pub(super) fn remove(
    root: &mut Value,
    kind: Kind,
    freed: &BTreeSet<usize>,
    pinned: &BTreeSet<usize>,
) -> Renumbering {
    let name = match kind {
        Kind::Accessor => "accessors",
        Kind::View => "bufferViews",
    };
    let Some(Value::Array(old)) = root.get_mut(name) else {
        return Renumbering(Vec::new());
    };
    let old = std::mem::take(old);
    let new_indices = new_indices(old.len(), freed, pinned);

    // A gap before a pinned entry is filled with the smallest valid entry. A view needs a buffer for that, so it stays
    // null until the binary chunk is gathered.
    let filler = match kind {
        Kind::Accessor => json!({ "componentType": UNSIGNED_BYTE, "count": 1, "type": "SCALAR" }),
        Kind::View => Value::Null,
    };
    let last_index = new_indices.iter().flatten().max();
    let mut new = vec![filler; last_index.map_or(0, |last| last + 1)];
    for (entry, &index) in old.into_iter().zip(&new_indices) {
        if let Some(index) = index {
            new[index] = entry;
        }
    }
    if !new.is_empty() {
        root[name] = new.into();
    } else if kind == Kind::Accessor
        && let Some(members) = root.as_object_mut()
    {
        // glTF allows no empty list. That of the views will get the pack's.
        members.shift_remove(name);
    }
    Renumbering(new_indices)
}

fn new_indices(
    count: usize,
    freed: &BTreeSet<usize>,
    pinned: &BTreeSet<usize>,
) -> Vec<Option<usize>> {
    let mut open_indices = (0..count).filter(|index| !pinned.contains(index));
    let mut new_indices = Vec::with_capacity(count);
    for old in 0..count {
        if pinned.contains(&old) {
            new_indices.push(Some(old));
        } else if freed.contains(&old) {
            new_indices.push(None);
        } else {
            new_indices.push(open_indices.next());
        }
    }
    new_indices
}
