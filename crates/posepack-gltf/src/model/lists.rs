//! Removing entries from a document's list of accessors or views, while some of the others may not move.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::references::Kind;

/// For each old index: the new one, unless its entry is gone.
pub(super) struct Places(Vec<Option<usize>>);

impl Places {
    /// An index that names nothing stays as it is.
    pub(super) fn of(&self, old: usize) -> usize {
        self.0.get(old).copied().flatten().unwrap_or(old)
    }

    /// The new indices of those of some old ones that are still there.
    pub(super) fn renumber(&self, old: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
        old.into_iter()
            .filter_map(|old| *self.0.get(old)?)
            .collect()
    }
}

/// The `pinned` entries keep their indices. The others close up around them, in their order.
pub(super) fn remove(
    root: &mut Value,
    kind: Kind,
    freed: &BTreeSet<usize>,
    pinned: &BTreeSet<usize>,
) -> Places {
    let name = if kind == Kind::Accessor {
        "accessors"
    } else {
        "bufferViews"
    };
    let Some(Value::Array(old)) = root.as_object_mut().and_then(|root| root.remove(name)) else {
        return Places(Vec::new());
    };
    let mut open = (0..).filter(|place| !pinned.contains(place) || *place >= old.len());
    let place = |index: usize| {
        if pinned.contains(&index) {
            Some(index)
        } else {
            (!freed.contains(&index)).then(|| open.next())?
        }
    };
    let places: Vec<Option<usize>> = (0..old.len()).map(place).collect();

    // A gap before a pinned entry gets the least that is valid. A view gets that once there is a buffer.
    let filler = match kind {
        Kind::Accessor => json!({ "componentType": 5121, "count": 1, "type": "SCALAR" }),
        Kind::View => Value::Null,
    };
    let mut new = vec![filler; places.iter().flatten().max().map_or(0, |last| last + 1)];
    for (entry, place) in old.into_iter().zip(&places) {
        if let &Some(place) = place {
            new[place] = entry;
        }
    }
    if !new.is_empty() {
        root[name] = new.into();
    }
    Places(places)
}
