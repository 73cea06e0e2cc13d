//! What a buffer's URI may refer to: embedded data, or a file in the asset's folder or below.

use std::borrow::Cow;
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
    // The URL-safe alphabet is accepted too.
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

/// Whether a URI names a file by its path from the asset, and so breaks when the asset moves.
pub(crate) fn is_relative(uri: &str) -> bool {
    !uri.is_empty() && !has_scheme(uri) && !uri.starts_with(['/', '#'])
}

/// The file that `uri` names, for the asset at `asset`.
pub(crate) fn locate(uri: &str, asset: &Path, allow_outside: bool) -> Result<PathBuf, Error> {
    let forbidden = |why: &str| Error::new(ErrorKind::Forbidden, format!("the URI {uri:?} {why}"));
    let outside = || {
        forbidden(
            "leads outside the asset's folder; pass --allow-outside-files to read it, or set `allow_outside_files` for a build",
        )
    };
    let local = match strip_scheme(uri, "file://") {
        Some(path) if path.starts_with('/') => path,
        _ => uri,
    };
    let spellings = spellings(local);
    if has_scheme(local) || spellings[0].starts_with("//") {
        return Err(forbidden(
            "is remote, and nothing is fetched; put the buffer beside the asset",
        ));
    }
    if !allow_outside && spellings.iter().any(|spelling| climbs_out(spelling)) {
        return Err(outside());
    }

    let folder = asset.parent().unwrap_or(Path::new(""));
    let candidates = spellings.map(|spelling| folder.join(spelling));
    // If no candidate exists, the error from reading names the proper spelling.
    let path = candidates
        .iter()
        .find(|path| path.exists())
        .unwrap_or(&candidates[0]);
    if !allow_outside && links_out(path, asset, folder) {
        return Err(outside());
    }
    Ok(path.clone())
}

/// The paths that a URI may mean, in the order in which they are tried.
///
/// The proper reading decodes percent escapes. But exporters also write names unescaped, and web tools add a query.
fn spellings(uri: &str) -> [String; 3] {
    let without_query = uri.split(['?', '#']).next().unwrap_or(uri);
    let spellings = [unescaped(uri), uri.into(), unescaped(without_query)];
    spellings.map(|text| text.replace('\\', "/"))
}

fn unescaped(text: &str) -> Cow<'_, str> {
    percent_decode_str(text)
        .decode_utf8()
        .unwrap_or(text.into())
}

/// Whether a URI starts with a scheme, such as `https:`. A single letter before the colon is a Windows drive instead.
fn has_scheme(uri: &str) -> bool {
    let Some((scheme, _)) = uri.split_once(':') else {
        return false;
    };
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
    scheme.len() > 1 && scheme.bytes().all(is_allowed)
}

/// What follows `scheme` in a URI that starts with it, in upper or lower case.
fn strip_scheme<'a>(uri: &'a str, scheme: &str) -> Option<&'a str> {
    let (start, rest) = uri.split_at_checked(scheme.len())?;
    if start.eq_ignore_ascii_case(scheme) {
        Some(rest)
    } else {
        None
    }
}

/// Whether a path is absolute, or at any point climbs above the folder that it starts from.
fn climbs_out(path: &str) -> bool {
    // A Windows drive counts on every platform.
    if path.as_bytes().get(1) == Some(&b':') {
        return true;
    }
    let mut depth = 0usize;
    for component in Path::new(path).components() {
        match component {
            Component::Normal(_) => depth += 1,
            Component::CurDir => {}
            Component::ParentDir if depth > 0 => depth -= 1,
            Component::ParentDir | Component::RootDir | Component::Prefix(_) => return true,
        }
    }
    false
}

/// Whether symbolic links take an existing file out of the asset's folder.
///
/// Where the asset is itself a link, as in a build sandbox, the folder of its real file is allowed too.
fn links_out(path: &Path, asset: &Path, folder: &Path) -> bool {
    let Ok(real_path) = path.canonicalize() else {
        return false;
    };
    // The dot is for an asset that was given by its bare name, whose folder is the empty path.
    let real_folder = folder.join(".").canonicalize();
    let real_asset = asset.canonicalize();
    let is_in_folder = real_folder.is_ok_and(|folder| real_path.starts_with(folder));
    let is_by_real_asset =
        real_asset.is_ok_and(|asset| real_path.starts_with(asset.with_file_name("")));
    !is_in_folder && !is_by_real_asset
}
