//! The parts of glTF's JSON that animation needs. All else is skipped unread, and so cannot get a file refused.

use std::collections::BTreeMap;

use posepack::format::{MODEL_EXTENSION, PLACEHOLDER_PREFIX};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::error::invalid;
use crate::json::{self, not_gltf};
use crate::{Error, ErrorKind};

pub(crate) type Extensions = BTreeMap<String, Value>;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Document {
    pub(crate) asset: Value,
    pub(crate) nodes: Vec<Node>,
    pub(crate) skins: Vec<Skin>,
    pub(crate) animations: Vec<Animation>,
    // These serve meshes and images too, so each is parsed only when it is used.
    pub(crate) accessors: Vec<Value>,
    pub(crate) buffer_views: Vec<Value>,
    pub(crate) buffers: Vec<Value>,
    pub(crate) meshes: Vec<Value>,
    extensions_used: Value,
    pub(crate) extensions_required: Vec<String>,
    /// Whether it had a model's placeholder, which is no longer among its `animations`.
    #[serde(skip)]
    had_placeholder: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Node {
    #[serde(deserialize_with = "name")]
    pub(crate) name: String,
    pub(crate) children: Vec<usize>,
    #[serde(deserialize_with = "numbers")]
    pub(crate) matrix: Option<[f64; 16]>,
    #[serde(deserialize_with = "numbers")]
    pub(crate) translation: Option<[f64; 3]>,
    #[serde(deserialize_with = "numbers")]
    pub(crate) rotation: Option<[f64; 4]>,
    #[serde(deserialize_with = "numbers")]
    pub(crate) scale: Option<[f64; 3]>,
    pub(crate) weights: Option<Vec<f32>>,
    #[serde(deserialize_with = "optional_index")]
    pub(crate) mesh: Option<usize>,
    #[serde(deserialize_with = "optional_index")]
    pub(crate) skin: Option<usize>,
    pub(crate) extensions: Value,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Skin {
    pub(crate) joints: Vec<usize>,
    #[serde(deserialize_with = "optional_index")]
    pub(crate) inverse_bind_matrices: Option<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Animation {
    #[serde(deserialize_with = "name")]
    pub(crate) name: String,
    pub(crate) channels: Vec<Channel>,
    pub(crate) samplers: Vec<Sampler>,
}

#[derive(Deserialize)]
pub(crate) struct Channel {
    pub(crate) sampler: usize,
    #[serde(default)]
    pub(crate) target: Target,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Target {
    #[serde(deserialize_with = "optional_index")]
    pub(crate) node: Option<usize>,
    pub(crate) path: String,
    pub(crate) extensions: Extensions,
}

#[derive(Deserialize)]
pub(crate) struct Sampler {
    pub(crate) input: usize,
    pub(crate) output: usize,
    #[serde(default)]
    pub(crate) interpolation: Value,
    #[serde(default)]
    pub(crate) extensions: Extensions,
}

impl Document {
    /// Whether it has a pack in place of its animation.
    pub(crate) fn is_model(&self) -> bool {
        self.extensions_used
            .as_array()
            .is_some_and(|used| used.contains(&MODEL_EXTENSION.into()))
    }

    /// A model's own clips would be lost, since they are no longer glTF animation.
    pub(crate) fn refuse_model(&self) -> Result<(), Error> {
        if !self.is_model() {
            return Ok(());
        }
        let message = "it is a model whose clips are compressed already, and those clips would be \
                       lost; give the file that the model was made from";
        Err(Error::new(ErrorKind::Unsupported, message))
    }

    /// Refuses what is left of a model once another tool has deleted its pack.
    pub(crate) fn refuse_emptied_model(&self) -> Result<(), Error> {
        if !self.had_placeholder || self.is_model() {
            return Ok(());
        }
        let message = "it was a model, but another tool has deleted its compressed clips; run that \
                       tool on the original file, and posepack last";
        Err(Error::new(ErrorKind::Unsupported, message))
    }

    /// Refuses an object that a required extension changes, unless the extension is one of `known`.
    pub(crate) fn check_extensions(
        &self,
        extensions: &Extensions,
        known: &[&str],
    ) -> Result<(), Error> {
        let unknown = |name: &&String| {
            !known.contains(&name.as_str()) && self.extensions_required.contains(name)
        };
        match extensions.keys().find(unknown) {
            Some(name) => Err(Error::new(
                ErrorKind::Unsupported,
                format!("it needs the unsupported extension {name:?}"),
            )),
            None => Ok(()),
        }
    }
}

pub(crate) fn parse(bytes: &[u8]) -> Result<Document, Error> {
    from_json(json::parse(bytes)?)
}

pub(crate) fn from_json(mut root: Value) -> Result<Document, Error> {
    json::repair(&mut root);
    // A file that states no version shows it by its nodes, which glTF 1.0 kept in an object.
    let version = match &root["asset"]["version"] {
        Value::String(version) => version.clone(),
        Value::Null if root["nodes"].is_object() => "1.0".into(),
        Value::Null if root["nodes"].is_array() || root["asset"].is_object() => "2.0".into(),
        Value::Null => return Err(not_gltf("its JSON has no \"asset\"")),
        other => other.to_string(),
    };
    if version.split('.').next() != Some("2") {
        return Err(Error::new(
            ErrorKind::Unsupported,
            format!("glTF version {version:?} is not supported, only 2"),
        ));
    }
    let mut document: Document =
        serde_path_to_error::deserialize(root).map_err(|error| invalid!("{error}"))?;
    let is_placeholder = |last: &mut Animation| last.name.starts_with(PLACEHOLDER_PREFIX);
    document.had_placeholder = document.animations.pop_if(is_placeholder).is_some();
    Ok(document)
}

/// Parses one object of the document.
pub(crate) fn typed<T: DeserializeOwned>(value: &Value) -> Result<T, Error> {
    serde_path_to_error::deserialize(value).map_err(|error| invalid!("{error}"))
}

/// Accepts a name of any type, such as a number.
fn name<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    Ok(match Value::deserialize(deserializer)? {
        Value::String(name) => name,
        other => other.to_string(),
    })
}

/// Anything but `N` numbers becomes NaN, which is refused only if the node turns out to be a joint.
fn numbers<'de, D: Deserializer<'de>, const N: usize>(
    deserializer: D,
) -> Result<Option<[f64; N]>, D::Error> {
    let value = Value::deserialize(deserializer)?;
    let mut numbers = [f64::NAN; N];
    if let Some(list) = value.as_array()
        && list.len() == N
    {
        for (number, item) in numbers.iter_mut().zip(list) {
            *number = item.as_f64().unwrap_or(f64::NAN);
        }
    }
    Ok(Some(numbers))
}

/// Some exporters write -1 for "none".
pub(crate) fn optional_index<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<usize>, D::Error> {
    match i64::deserialize(deserializer)? {
        -1 => Ok(None),
        index => usize::try_from(index)
            .map(Some)
            .map_err(|_| serde::de::Error::custom(format!("{index} is not an index"))),
    }
}
