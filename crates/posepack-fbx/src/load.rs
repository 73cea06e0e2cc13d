//! Having the library parse a file, and putting its failures into words.

use std::cell::Cell;

use ufbx::{ErrorType, LoadOpts, ProgressResult, SceneRoot, WarningType};

use crate::error::{Error, ErrorKind, Warning};
use crate::limits;
use crate::options::Options;

/// The library's errors name no place, so it reports its progress after this many bytes. A smaller
/// number names the place more closely, and takes longer.
const PROGRESS_BYTES: u64 = 256;
const BINARY_START: &[u8] = b"Kaydara FBX Binary";

/// With `adds_helpers`, each scale that a child ignores moves to a node of its own.
pub(crate) fn load(
    bytes: &[u8],
    options: &Options,
    adds_helpers: bool,
    warnings: &mut Vec<Warning>,
) -> Result<SceneRoot, Error> {
    let bytes_read = Cell::new(0);
    let note_progress = |progress: &ufbx::Progress| {
        bytes_read.set(progress.bytes_read as usize);
        ProgressResult::Continue
    };
    let mut settings = settings(bytes.len(), options, adds_helpers);
    settings.progress_cb = ufbx::ProgressCb::Ref(&note_progress);
    settings.progress_interval_hint = PROGRESS_BYTES;

    let scene = ufbx::load_memory(bytes, settings)
        .map_err(|error| describe(&error, bytes, bytes_read.get()))?;
    // The library reads OBJ too.
    if scene.metadata.file_format != ufbx::FileFormat::Fbx {
        return Err(not_fbx(bytes));
    }
    // The library takes the end of a text for the end of its last section.
    if scene.metadata.ascii && has_open_brace(bytes) {
        return Err(damaged(bytes, bytes.len(), "the file is truncated"));
    }
    for warning in &scene.metadata.warnings {
        if may_change_animation(warning.type_) {
            let fault = warning.description.to_string();
            Warning::Repaired { fault }.add_to(warnings);
        }
    }
    Ok(scene)
}

fn settings<'a>(file_size: usize, options: &Options, adds_helpers: bool) -> LoadOpts<'a> {
    let allocator = || ufbx::AllocatorOpts {
        memory_limit: limits::memory(file_size),
        ..Default::default()
    };
    LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        node_depth_limit: limits::DEPTH,
        load_external_files: false,
        ignore_embedded: true,
        skip_mesh_parts: true,
        skip_skin_vertices: !options.mesh,
        // This leaves the nodes as they are, and puts the conversion into the scene's root.
        space_conversion: ufbx::SpaceConversion::TransformRoot,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        // A left-handed file is mirrored node by node, so that no joint gets a negative scale.
        handedness_conversion_axis: ufbx::MirrorAxis::X,
        inherit_mode_handling: if adds_helpers {
            ufbx::InheritModeHandling::HelperNodes
        } else {
            ufbx::InheritModeHandling::Preserve
        },
        ..Default::default()
    }
}

/// The library's other warnings are about faces, materials, embedded files and any text at all.
fn may_change_animation(warning: WarningType) -> bool {
    matches!(
        warning,
        WarningType::UnsupportedVersion | WarningType::DuplicateObjectId
    )
}

fn describe(error: &ufbx::Error, bytes: &[u8], bytes_read: usize) -> Error {
    let too_large = |message: String| Error::new(ErrorKind::TooLarge, message);
    let cause = match error.type_ {
        ErrorType::EmptyFile | ErrorType::UnrecognizedFileFormat => return not_fbx(bytes),
        ErrorType::MemoryLimit | ErrorType::OutOfMemory => {
            let mebibytes = limits::memory(bytes.len()) >> 20;
            return too_large(format!(
                "reading it takes more memory than there is, or than the limit of {mebibytes} MiB \
                 for a file of its size; it may be damaged"
            ));
        }
        ErrorType::NodeDepthLimit => {
            let limit = limits::DEPTH;
            return too_large(format!("its hierarchy is deeper than the limit of {limit}"));
        }
        ErrorType::TruncatedFile => "the file is truncated".into(),
        ErrorType::UnsupportedVersion => "its version of FBX is not known".into(),
        ErrorType::Unknown => "the file is damaged or truncated".into(),
        _ => format!("the file is damaged ({})", error.description),
    };
    damaged(bytes, bytes_read, &cause)
}

fn damaged(bytes: &[u8], bytes_read: usize, cause: &str) -> Error {
    let read = &bytes[..bytes_read.min(bytes.len())];
    let place = if bytes.starts_with(BINARY_START) {
        format!("byte {}", read.len())
    } else {
        format!("line {}", read.split(|&byte| byte == b'\n').count())
    };
    let message = format!("reading stopped near {place}: {cause}; export or copy it again");
    Error::new(ErrorKind::Invalid, message)
}

/// Whether a text ends inside a section. Braces in strings and comments do not count.
fn has_open_brace(text: &[u8]) -> bool {
    let mut depth = 0isize;
    let mut skip_until = None;
    for &byte in text {
        match (skip_until, byte) {
            (Some(end), _) if byte == end => skip_until = None,
            (None, b'"') => skip_until = Some(b'"'),
            (None, b';') => skip_until = Some(b'\n'),
            (None, b'{') => depth += 1,
            (None, b'}') => depth -= 1,
            _ => {}
        }
    }
    depth > 0
}

fn not_fbx(bytes: &[u8]) -> Error {
    let message = if bytes.is_empty() {
        "the file is empty"
    } else if bytes.starts_with(b"version https://git-lfs") {
        "it is a Git LFS pointer, and not the file itself; run `git lfs pull`"
    } else {
        "it does not start as an FBX file does, in binary or as UTF-8 text"
    };
    Error::new(ErrorKind::Invalid, message)
}
