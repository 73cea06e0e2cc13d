//! Reading a job's files as one skeleton with all their clips.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use posepack_gltf::internal::{Needed, import_member, outline};
use posepack_gltf::{Import, Options};
use posepack_source::internal::bare_name;
use posepack_source::{Clip, Mesh, Skeleton, edit};

use crate::error::{Error, ErrorKind, InFile, Warning};
use crate::read::job::Job;
use crate::text::{counted, listed};

/// What a job's files hold together.
pub(crate) struct Joined {
    pub(crate) skeleton: Skeleton,
    /// Each with the index of its file.
    pub(crate) clips: Vec<(Clip, usize)>,
    /// The first file's vertices, if they were asked for.
    pub(crate) mesh: Option<Mesh>,
    /// Why the vertices cannot be had, where that is no fault of the file.
    pub(crate) no_mesh: Option<String>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) files: Vec<PathBuf>,
}

impl Joined {
    pub(crate) fn read(job: &Job, options: &Options) -> Result<Self, Error> {
        let others = &job.members[1..];
        if others.is_empty() {
            return Self::new(
                job.source(),
                posepack_gltf::import(job.source(), options).map_err(Error::from_gltf)?,
            );
        }
        // A node of the first file is a joint if any file animates it.
        let mut needed = Needed::default();
        for member in others {
            let animated = outline(&member.path).map_err(Error::from_gltf)?.animated;
            needed.joints.extend(animated.joints);
            needed.morphs.extend(animated.morphs);
        }
        let mut joined = Self::new(
            job.source(),
            import_member(job.source(), options, &needed).map_err(Error::from_gltf)?,
        )?;

        // The others are asked for all those joints, since their own rest poses count even where they animate nothing.
        for joint in joined.skeleton.joints() {
            needed.joints.insert(bare_name(&joint.name).into());
            needed
                .morphs
                .extend((!joint.morphs.is_empty()).then(|| bare_name(&joint.name).into()));
        }
        let mut options = options.clone();
        options.mesh = false;
        for (index, member) in others.iter().enumerate() {
            let import =
                import_member(&member.path, &options, &needed).map_err(Error::from_gltf)?;
            joined.add(&member.path, 1 + index, import)?;
        }
        if joined.clips.is_empty() {
            let cause =
                "neither it nor the files joined to it have any animation of nodes or weights";
            return Err(Error::in_file(ErrorKind::NoAnimation, job.source(), cause));
        }
        joined.name_clips(job);
        Ok(joined)
    }

    fn new(path: &Path, import: Import) -> Result<Self, Error> {
        let mut joined = Self {
            skeleton: import.source.skeleton().clone(),
            clips: import
                .source
                .clips()
                .iter()
                .map(|clip| (clip.clone(), 0))
                .collect(),
            mesh: import.mesh,
            no_mesh: None,
            warnings: Vec::new(),
            files: import.files,
        };
        for warning in import.warnings {
            match &warning {
                posepack_gltf::Warning::NoMesh { cause }
                    if cause.kind() == posepack_gltf::ErrorKind::Unsupported =>
                {
                    joined.no_mesh = Some(warning.to_string());
                }
                // The user asked for a bound on these vertices, and a file that is mended would give another result.
                posepack_gltf::Warning::NoMesh { cause } => {
                    return Err(format!("--shell mesh needs the vertices: {cause}")).in_file(path);
                }
                _ => joined.warnings.push(Warning::new(path, warning)),
            }
        }
        Ok(joined)
    }

    fn add(&mut self, path: &Path, file: usize, import: Import) -> Result<(), Error> {
        let mut warn = |message: String| self.warnings.push(Warning::new(path, message));
        import
            .warnings
            .iter()
            .for_each(|warning| warn(warning.to_string()));
        self.files.extend(
            import
                .files
                .into_iter()
                .filter(|file| !self.files.contains(file))
                .collect::<Vec<_>>(),
        );
        if import.source.clips().is_empty() {
            warn("it has no animation, and adds nothing to the pack".into());
            return Ok(());
        }
        let adopted = edit::adopt(&self.skeleton, &import.source).in_file(path)?;
        let describe = |names: &[String]| {
            (
                counted(names.len(), "unmatched joint"),
                listed(names, usize::MAX),
            )
        };
        if !adopted.dropped.is_empty() {
            let (count, names) = describe(&adopted.dropped);
            warn(format!(
                "left out the motion of {count} that the first file lacks: {names}"
            ));
        }
        if !adopted.missing.is_empty() {
            let (count, names) = describe(&adopted.missing);
            warn(format!(
                "its clips leave at rest {count} that only the first file has: {names}"
            ));
        }
        self.clips
            .extend(adopted.clips.into_iter().map(|clip| (clip, file)));
        Ok(())
    }

    /// Gives the clips whose names are empty, or collide, their file's name.
    fn name_clips(&mut self, job: &Job) {
        let mut uses: HashMap<String, usize> = HashMap::new();
        self.clips
            .iter()
            .for_each(|(clip, _)| *uses.entry(clip.name().into()).or_default() += 1);
        let keeps = |clip: &Clip| !clip.name().is_empty() && uses[clip.name()] == 1;
        let mut taken: HashSet<String> = self
            .clips
            .iter()
            .filter(|c| keeps(&c.0))
            .map(|c| c.0.name().into())
            .collect();
        let mut renamed = vec![0; job.members.len()];
        self.clips
            .iter()
            .filter(|(clip, _)| !keeps(clip))
            .for_each(|&(_, file)| renamed[file] += 1);

        for (clip, file) in self.clips.iter_mut().filter(|(clip, _)| !keeps(clip)) {
            let stem = job.members[*file]
                .path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy();
            // Where a file has several such clips, their own names tell them apart.
            let wanted = match renamed[*file] > 1 && !clip.name().is_empty() {
                true => format!("{stem}/{}", clip.name()),
                false => stem.into(),
            };
            let numbered = (2..).map(|number| format!("{wanted} {number}"));
            let free = [wanted.clone()]
                .into_iter()
                .chain(numbered)
                .find(|name| taken.insert(name.clone()));
            clip.rename(free.unwrap_or(wanted));
        }
    }
}
