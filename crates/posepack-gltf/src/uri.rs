//! What a buffer's URI may refer to: embedded data, or a file in the asset's folder or below.

use std::path::{Component, Path, PathBuf};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;

use crate::error::invalid;
use crate::{Error, ErrorKind};

/// The contents of a `data:` URI, or `None` for any other kind.
pub(crate) fn embedded(uri: &str) -> Option<Result<Vec<u8>, Error>> {
    const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    let Some((header, data)) = strip_scheme(uri, "data:")?.split_once(',') else {
        return Some(Err(invalid!("its data URI has no comma")));
    };
    let bytes = percent_decode_str(data);
    if !header.to_ascii_lowercase().ends_with("base64") {
        return Some(Ok(bytes.collect()));
    }
    let standard = |byte| match byte {
        b'-' => b'+',
        b'_' => b'/',
        other => other,
    };
    let digits: Vec<u8> = bytes
        .filter(|byte| !byte.is_ascii_whitespace())
        .map(standard)
        .collect();
    let decoded = GeneralPurpose::new(&base64::alphabet::STANDARD, LENIENT).decode(digits);
    Some(decoded.map_err(|error| invalid!("its data URI is not valid base64: {error}")))
}

/// The file that `uri` names, for the asset at `asset`.
pub(crate) fn locate(uri: &str, asset: &Path, allow_outside: bool) -> Result<PathBuf, Error> {
    let forbidden = |why: &str| Error::new(ErrorKind::Forbidden, format!("the URI {uri:?} {why}"));
    let outside =
        || forbidden("leads outside the asset's folder; pass --allow-outside-files to read it");
    let local = strip_scheme(uri, "file://")
        .filter(|path| path.starts_with('/'))
        .unwrap_or(uri);
    // A single letter before the colon is a Windows drive.
    let is_scheme = |s: &str| {
        s.len() > 1
            && s.bytes()
                .all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b))
    };
    // Exporters also write names unescaped, and web tools add a query.
    let bare = local.split(['?', '#']).next().unwrap_or(local);
    let decoded = [local, bare].map(|text| {
        percent_decode_str(text)
            .decode_utf8()
            .unwrap_or(text.into())
    });
    let spellings = [&*decoded[0], local, &*decoded[1]].map(|text| text.replace('\\', "/"));
    if local
        .split_once(':')
        .is_some_and(|(scheme, _)| is_scheme(scheme))
        || spellings[0].starts_with("//")
    {
        return Err(forbidden(
            "is remote, and nothing is fetched; put the buffer beside the asset",
        ));
    }
    if !allow_outside && spellings.iter().any(|spelling| climbs_out(spelling)) {
        return Err(outside());
    }
    let folder = asset.parent().unwrap_or(Path::new(""));
    let candidates = spellings.map(|spelling| folder.join(spelling));
    let path = candidates
        .iter()
        .find(|path| path.exists())
        .unwrap_or(&candidates[0]);
    // A link may not lead out either. Where the asset is itself a link, as in a build sandbox, its real folder counts.
    let real_folders = [
        folder.join(".").canonicalize().ok(),
        asset.canonicalize().ok().map(|a| a.with_file_name("")),
    ];
    match path.canonicalize() {
        Ok(real)
            if !allow_outside && !real_folders.iter().flatten().any(|f| real.starts_with(f)) =>
        {
            Err(outside())
        }
        _ => Ok(path.clone()),
    }
}

fn strip_scheme<'a>(uri: &'a str, scheme: &str) -> Option<&'a str> {
    uri.split_at_checked(scheme.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(scheme))
        .map(|(_, rest)| rest)
}

fn climbs_out(path: &str) -> bool {
    let depth = Path::new(path)
        .components()
        .try_fold(0usize, |depth, component| match component {
            Component::Normal(_) => Some(depth + 1),
            Component::CurDir => Some(depth),
            Component::ParentDir => depth.checked_sub(1),
            Component::RootDir | Component::Prefix(_) => None,
        });
    depth.is_none() || path.as_bytes().get(1) == Some(&b':')
}
