//! The check of all that a model holds besides its pack.

use posepack::Pack;
use posepack_build::internal::{Asset, ExistingModel};
use posepack_build::{Config, Error, Warning};

/// How many parts a message names. More would make the line too long to read.
const MOST_PARTS_LISTED: usize = 6;

/// What a model's check has found.
#[derive(Default)]
pub(crate) struct Findings {
    /// Why the model is out of date.
    pub(crate) failure: Option<String>,
    pub(crate) warning: Option<Warning>,
}

/// `bytes` are those of the model that `pack` lies in.
pub(crate) fn check(
    bytes: &[u8],
    pack: &Pack<'_>,
    asset: &Asset,
    config: &Config,
) -> Result<Findings, Error> {
    let clips = asset.prepared.source.clips();
    let names: Vec<&str> = clips.iter().map(|clip| clip.name()).collect();
    let model = ExistingModel {
        bytes,
        pack: pack.bytes(),
    };
    let comparison = model.compare(&asset.path, &asset.origins, &names, config)?;

    let mut findings = Findings::default();
    if !comparison.different.is_empty() {
        findings.failure = Some(format!(
            "its model is out of date, and differs from the source in {}",
            some_of(&comparison.different)
        ));
    }
    if !comparison.not_compared.is_empty() {
        let message = format!(
            "the model's {} could not be compared with the source's; put the file back, or pass \
             --allow-outside-files if it lies outside the folder",
            some_of(&comparison.not_compared)
        );
        findings.warning = Some(Warning::new(&asset.path, message));
    }
    Ok(findings)
}

fn some_of(parts: &[String]) -> String {
    let shown = parts[..parts.len().min(MOST_PARTS_LISTED)].join(", ");
    if parts.len() > MOST_PARTS_LISTED {
        format!("{shown}, and {} more", parts.len() - MOST_PARTS_LISTED)
    } else {
        shown
    }
}
