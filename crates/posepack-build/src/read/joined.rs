//! Reading a job's files as one skeleton with all their clips.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use posepack_gltf::Options;
use posepack_gltf::internal::{Needed, Origin};
use posepack_source::internal::bare_name;
use posepack_source::{Clip, Skeleton, edit};

use crate::error::{Error, ErrorKind, InFile, Warning};
use crate::format::Format;
use crate::product::{FileHash, Names};
use crate::read::conversions::{conversion_note, mismatch_messages, unmatched_messages};
use crate::read::equal_warnings;
use crate::read::import::{Import, outline};
use crate::read::job::Job;
use crate::read::mesh::FoundMesh;

/// Said of channels that are lost only to a pack that is used alone.
const KEPT_BY_MODELS: &str =
    "a pack cannot hold such channels, but a model keeps them as glTF animation";

/// What a job's files hold together.
pub(crate) struct Joined {
    pub(crate) skeleton: Skeleton,
    pub(crate) clips: Vec<ClipFromFile>,
    /// The first file's vertices.
    pub(crate) mesh: FoundMesh,
    /// If the first file has no unit: how tall its figure is.
    pub(crate) height: Option<f64>,
    pub(crate) warnings: Vec<Warning>,
    /// Every source file and buffer that was read.
    pub(crate) files: Vec<PathBuf>,
    /// For each of those files, as it was read.
    pub(crate) hashes: Vec<FileHash>,
}

/// A clip, and where it came from.
pub(crate) struct ClipFromFile {
    pub(crate) clip: Clip,
    /// An index into the job's files.
    pub(crate) file: usize,
    /// The glTF animations that it was made from. Only a merged clip has more than one.
    pub(crate) origins: Vec<Origin>,
}

/// The clips of one file, which has one for each of its animations.
fn clips_of_file(path: &Path, file: usize, clips: Vec<Clip>) -> Vec<ClipFromFile> {
    // Telling the format may open the file, so it is done once for all its clips.
    let format = Format::of(path);
    let mut entries = Vec::new();
    for (animation, clip) in clips.into_iter().enumerate() {
        // A model reads a clip's origins again, for what no pack holds. Only glTF has any of that.
        let origins = match format {
            Format::Gltf => vec![Origin { file, animation }],
            Format::Fbx | Format::Bvh => Vec::new(),
        };
        entries.push(ClipFromFile {
            clip,
            file,
            origins,
        });
    }
    entries
}

impl Joined {
    pub(crate) fn read(job: &Job, options: &Options) -> Result<Self, Error> {
        if job.files.len() > 1 {
            return Self::read_several(job, options);
        }
        let import = Import::alone(job.source(), options)?;
        Ok(Self::from_first_file(job.source(), import))
    }

    /// The names of all the clips and joints.
    pub(crate) fn names(&self) -> Names {
        let joints = self.skeleton.joints();
        Names {
            clips: self
                .clips
                .iter()
                .map(|entry| entry.clip.name().into())
                .collect(),
            joints: joints.iter().map(|joint| joint.name.clone()).collect(),
        }
    }

    fn read_several(job: &Job, options: &Options) -> Result<Self, Error> {
        // A node of the first file is a joint if any file animates that node.
        let mut needed = Needed::default();
        for file in &job.files[1..] {
            let animated = outline(&file.path)?.animated;
            needed.joints.extend(animated.joints);
            needed.morphs.extend(animated.morphs);
        }
        let first = Import::member(job.source(), options, &needed)?;
        if first.is_model {
            let cause = "it is a model whose clips are compressed already, and joining would lose them; \
                         give the file that the model was made from";
            return Err(Error::in_file(ErrorKind::Input, job.source(), cause));
        }
        let mut joined = Self::from_first_file(job.source(), first);

        // The other files are asked for all those joints, since a file's rest pose counts even for the joints that
        // the file does not animate.
        for joint in joined.skeleton.joints() {
            let name = bare_name(&joint.name);
            needed.joints.insert(name.into());
            if !joint.morphs.is_empty() {
                needed.morphs.insert(name.into());
            }
        }
        let mut without_mesh = options.clone();
        without_mesh.mesh = false;
        let mut conversions = Vec::new();
        for (index, file) in job.files.iter().enumerate().skip(1) {
            let import = Import::member(&file.path, &without_mesh, &needed)?;
            joined.add_file(&file.path, index, import, &mut conversions)?;
        }
        joined.warnings.extend(conversions);
        joined.warnings = equal_warnings::merge(joined.warnings);

        if joined.clips.is_empty() {
            let cause =
                "neither it nor the files joined to it have any animation of nodes or weights";
            return Err(Error::in_file(ErrorKind::NoAnimation, job.source(), cause));
        }
        make_names_unique(&mut joined.clips, job);
        Ok(joined)
    }

    fn from_first_file(path: &Path, import: Import) -> Self {
        let mut warnings = Vec::new();
        for remark in import.remarks {
            let mut message = remark.message;
            if remark.is_kept_by_models {
                message += &format!("; {KEPT_BY_MODELS}");
            }
            warnings.push(Warning::new(path, message));
        }
        let clips = import.source.clips().to_vec();
        Self {
            skeleton: import.source.skeleton().clone(),
            clips: clips_of_file(path, 0, clips),
            mesh: import.mesh,
            height: import.height,
            warnings,
            files: import.files,
            hashes: import.hashes,
        }
    }

    /// Moves the clips of a further file onto the first file's skeleton.
    fn add_file(
        &mut self,
        path: &Path,
        file: usize,
        import: Import,
        conversions: &mut Vec<Warning>,
    ) -> Result<(), Error> {
        for (read, hash) in import.files.into_iter().zip(import.hashes) {
            if !self.files.contains(&read) {
                self.files.push(read);
                self.hashes.push(hash);
            }
        }

        let mut warn = |message: String| self.warnings.push(Warning::new(path, message));
        let has_clips = !import.source.clips().is_empty();
        for remark in import.remarks {
            let message = remark.message;
            // A model takes such channels from a further file only together with their clip.
            if has_clips && remark.is_kept_by_models {
                warn(format!(
                    "{message}; {KEPT_BY_MODELS}, if their clip is in the pack"
                ));
            } else {
                warn(message);
            }
        }
        if import.is_model {
            warn("it is a model, and its compressed clips are left out; give the file that it was made from".into());
        } else if !has_clips {
            warn("it has no animation of nodes or weights, and adds nothing to the pack or to a model".into());
        }
        if !has_clips {
            return Ok(());
        }
        let adopted = edit::adopt(&self.skeleton, &import.source).in_file(path)?;
        if let Some(conversion) = &adopted.conversion {
            conversions.push(conversion_note(path, conversion));
        }
        for message in mismatch_messages(&adopted) {
            warn(message);
        }
        for message in unmatched_messages(&adopted) {
            warn(message);
        }
        self.clips.extend(clips_of_file(path, file, adopted.clips));
        Ok(())
    }
}

/// Names a clip after its file if the clip has no name, or has the same name as another clip.
fn make_names_unique(clips: &mut [ClipFromFile], job: &Job) {
    let mut uses: HashMap<String, usize> = HashMap::new();
    for entry in clips.iter_mut() {
        // An FBX or BVH clip that only has its file's name gives way to a clip whose name is its own.
        let is_from_gltf = !entry.origins.is_empty();
        if !is_from_gltf && entry.clip.name() == file_stem(job, entry.file) {
            entry.clip.rename("");
        }
        *uses.entry(entry.clip.name().into()).or_default() += 1;
    }

    let mut taken = HashSet::new();
    let mut to_rename = Vec::new();
    let mut renamed_in_file = vec![0; job.files.len()];
    for entry in clips {
        let name = entry.clip.name();
        if !name.is_empty() && uses[name] == 1 {
            taken.insert(name.to_owned());
        } else {
            renamed_in_file[entry.file] += 1;
            to_rename.push(entry);
        }
    }

    let mut last_numbers = HashMap::new();
    for ClipFromFile { clip, file, .. } in to_rename {
        let stem = file_stem(job, *file);
        // If several clips of one file are renamed, their old names tell them apart.
        let wanted = if renamed_in_file[*file] > 1 && !clip.name().is_empty() {
            format!("{stem}/{}", clip.name())
        } else {
            stem
        };
        let number = last_numbers.entry(wanted.clone()).or_insert(1);
        let name = first_free_name(&wanted, number, &taken);
        taken.insert(name.clone());
        clip.rename(name);
    }
}

fn file_stem(job: &Job, file: usize) -> String {
    let stem = job.files[file].path.file_stem().unwrap_or_default();
    stem.to_string_lossy().into()
}

/// The first of "walk", "walk 2", "walk 3" and so on that is not taken. `number` is where the last
/// search for this name ended, so that thousands of equal names do not each start from the first.
fn first_free_name(wanted: &str, number: &mut usize, taken: &HashSet<String>) -> String {
    let mut name = wanted.to_owned();
    while taken.contains(&name) {
        *number += 1;
        name = format!("{wanted} {number}");
    }
    name
}
