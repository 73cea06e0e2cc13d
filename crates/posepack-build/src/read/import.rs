//! Reading one file, with the reader of its format.

use std::path::{Path, PathBuf};

use posepack_gltf::Options;
use posepack_gltf::internal::{Needed, Outline};
use posepack_source::internal::bare_name;
use posepack_source::{Clip, Property, Source};

use crate::error::{Error, ErrorKind, InFile};
use crate::files::read_source;
use crate::format::Format;
use crate::product::FileHash;
use crate::read::mesh::FoundMesh;

/// What was found in a file of any format.
pub(crate) struct Import {
    pub(crate) source: Source,
    pub(crate) mesh: FoundMesh,
    pub(crate) remarks: Vec<Remark>,
    /// The file, and its buffers.
    pub(crate) files: Vec<PathBuf>,
    /// For each of those files, as it was read.
    pub(crate) hashes: Vec<FileHash>,
    /// Whether the file is a model, whose pack was not read.
    pub(crate) is_model: bool,
    /// In a format without a unit: how tall the figure is.
    pub(crate) height: Option<f64>,
}

/// A reader's warning.
pub(crate) struct Remark {
    pub(crate) message: String,
    /// Whether it is about channels that no pack holds, but that still play in a model.
    pub(crate) is_kept_by_models: bool,
}

impl Import {
    /// Reads a file that makes a pack alone, and so must have animation.
    pub(crate) fn alone(path: &Path, options: &Options) -> Result<Self, Error> {
        let import = Self::read(path, options, None)?;
        if import.source.clips().is_empty() {
            // Whatever the reader left out is the likeliest reason.
            let why = match import.remarks.first() {
                Some(remark) => &remark.message,
                None => "export it with its clips",
            };
            let cause = format!("the file has no animation of nodes or weights; {why}");
            return Err(Error::in_file(ErrorKind::NoAnimation, path, cause));
        }
        Ok(import)
    }

    /// Reads one of several files. It may have no animation, and keeps the nodes that others need.
    pub(crate) fn member(path: &Path, options: &Options, needed: &Needed) -> Result<Self, Error> {
        Self::read(path, options, Some(needed))
    }

    fn read(path: &Path, options: &Options, needed: Option<&Needed>) -> Result<Self, Error> {
        match Format::of(path) {
            Format::Gltf => Self::read_gltf(path, options, needed),
            Format::Fbx => Self::read_fbx(path, options, needed),
            Format::Bvh => Self::read_bvh(path),
        }
    }

    fn read_gltf(path: &Path, options: &Options, needed: Option<&Needed>) -> Result<Self, Error> {
        let result = match needed {
            Some(needed) => posepack_gltf::internal::import_member(path, options, needed),
            None => posepack_gltf::import(path, options),
        };
        let mut import = result.map_err(Error::from_gltf)?;
        let mesh = FoundMesh::take_from(&mut import);
        let remarks = import.warnings.iter().map(|warning| Remark {
            message: warning.to_string(),
            is_kept_by_models: warning.is_about_channels_that_models_keep(),
        });
        Ok(Self {
            source: import.source,
            mesh,
            remarks: remarks.collect(),
            files: import.files,
            hashes: import.hashes,
            is_model: import.is_model,
            height: None,
        })
    }

    #[cfg(feature = "fbx")]
    fn read_fbx(path: &Path, options: &Options, needed: Option<&Needed>) -> Result<Self, Error> {
        let mut fbx_options = posepack_fbx::Options::default();
        fbx_options.mesh = options.mesh;
        if let Some(needed) = needed {
            fbx_options.without_helpers = true;
            fbx_options.needed_joints.clone_from(&needed.joints);
            fbx_options.needed_morphs.clone_from(&needed.morphs);
        }
        let bytes = read_source(path)?;
        let import = posepack_fbx::import_slice(&bytes, &fbx_options).in_file(path)?;
        /// Mixamo gives this name to every take.
        const MIXAMO_TAKE: &str = "mixamo.com";
        let source = named_after_file(import.source, MIXAMO_TAKE, path)?;
        Ok(Self {
            mesh: FoundMesh::new(import.mesh),
            ..Self::of_one_file(path, &bytes, source, &import.warnings)
        })
    }

    #[cfg(not(feature = "fbx"))]
    fn read_fbx(path: &Path, _: &Options, _: Option<&Needed>) -> Result<Self, Error> {
        let cause =
            "this program was built without FBX; turn on the feature `fbx` of posepack-build";
        Err(Error::in_file(ErrorKind::Input, path, cause))
    }

    fn read_bvh(path: &Path) -> Result<Self, Error> {
        let bytes = read_source(path)?;
        let import = posepack_bvh::import_slice(&bytes).in_file(path)?;
        // The format has no place for a clip's name.
        let source = named_after_file(import.source, "", path)?;
        Ok(Self {
            height: Some(import.height),
            ..Self::of_one_file(path, &bytes, source, &import.warnings)
        })
    }

    /// An import without a mesh, from a file that refers to no other.
    fn of_one_file(path: &Path, bytes: &[u8], source: Source, warnings: &[impl ToString]) -> Self {
        let remarks = warnings.iter().map(|warning| Remark {
            message: warning.to_string(),
            is_kept_by_models: false,
        });
        Self {
            source,
            mesh: FoundMesh::new(None),
            remarks: remarks.collect(),
            files: vec![path.into()],
            hashes: vec![blake3::hash(bytes).into()],
            is_model: false,
            height: None,
        }
    }
}

/// Gives the file's name to the clips whose own name is `meaningless`.
fn named_after_file(source: Source, meaningless: &str, path: &Path) -> Result<Source, Error> {
    // Cloning a clip copies no keys, since its tracks share them.
    let mut clips = source.clips().to_vec();
    for clip in clips.iter_mut().filter(|clip| clip.name() == meaningless) {
        clip.rename(path.file_stem().unwrap_or_default().to_string_lossy());
    }
    Source::new(source.skeleton().clone(), clips).in_file(path)
}

/// The names in a file. Only in glTF can they be found without reading the keys.
pub(crate) fn outline(path: &Path) -> Result<Outline, Error> {
    if Format::of(path) == Format::Gltf {
        return posepack_gltf::internal::outline(path).map_err(Error::from_gltf);
    }
    let source = Import::member(path, &Options::default(), &Needed::default())?.source;
    let joints = source.skeleton().joints();
    let mut animated = Needed::default();
    for track in source.clips().iter().flat_map(Clip::tracks) {
        let name = bare_name(&joints[track.joint()].name);
        animated.joints.insert(name.into());
        if let Property::Weight(_) = track.property() {
            animated.morphs.insert(name.into());
        }
    }
    Ok(Outline {
        clips: Vec::from_iter(source.clips().iter().map(|clip| clip.name().into())),
        nodes: Vec::from_iter(joints.iter().map(|joint| joint.name.clone())),
        animated,
        is_ours: false,
    })
}
