//! The glTF files that a configuration covers.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::asset::Notes;
use crate::config::{Config, Pattern, selects};
use crate::failure::Failure;
use crate::recipe::Recipe;
use crate::terminal;

pub(crate) struct Tree {
    /// In the order of their names.
    pub(crate) files: Vec<TreeFile>,
    /// Folders that cannot be read, and files that would share an output.
    pub(crate) failures: Vec<Failure>,
    /// The names of the files that the configuration leaves out.
    skipped: Vec<String>,
}

pub(crate) struct TreeFile {
    /// Its path below the input folder, with forward slashes.
    pub(crate) name: String,
    pub(crate) source: PathBuf,
    /// Its output's path below the output folder.
    pub(crate) output_name: String,
    pub(crate) output: PathBuf,
}

impl Tree {
    pub(crate) fn find(config: &Config) -> Result<Self, Failure> {
        let root = if config.input.as_os_str().is_empty() { Path::new(".") } else { &config.input };
        let mut tree = Self { files: Vec::new(), failures: Vec::new(), skipped: Vec::new() };
        let is_visible =
            |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
        for entry in
            walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_visible)
        {
            match entry {
                Ok(entry) if entry.file_type().is_dir() || !is_gltf(entry.path()) => {}
                Ok(entry) => tree.add(config, entry.path().strip_prefix(root).unwrap_or(entry.path())),
                // A link to a folder above leads only to files that are found anyway, and a broken one matters if it is glTF.
                Err(error) if error.loop_ancestor().is_some() => {}
                Err(error)
                    if error.path().is_some_and(|path| path.is_symlink() && !is_gltf(path)) && error.depth() > 0 => {}
                Err(error) => tree.failures.push(Failure::new(error)),
            }
        }
        let mut outputs: HashMap<String, usize> = HashMap::new();
        tree.files.iter().for_each(|file| *outputs.entry(file.output_name.to_lowercase()).or_default() += 1);
        for file in tree.files.extract_if(.., |file| outputs[&file.output_name.to_lowercase()] > 1) {
            let cause = format!("another file would be written to {} too; rename or skip one", file.output.display());
            tree.failures.push(Failure::in_file(&file.source, cause));
        }
        if tree.files.is_empty() && tree.skipped.is_empty() {
            return Err(tree
                .failures
                .pop()
                .unwrap_or_else(|| Failure::in_file(root, "the folder holds no .glb or .gltf file")));
        }
        Ok(tree)
    }

    fn add(&mut self, config: &Config, relative: &Path) {
        let (name, output) = (slashed(relative), relative.with_extension("ppak"));
        if Recipe::new(config, &name).skips_file() {
            return self.skipped.push(name);
        }
        self.files.push(TreeFile {
            name,
            source: config.input.join(relative),
            output_name: slashed(&output),
            output: config.output.join(output),
        });
    }

    /// Warns of patterns that match nothing, given what was found in each file that could be read.
    pub(crate) fn report_unmatched<'a>(&'a self, config: &Config, notes: impl Iterator<Item = Option<&'a Notes>>) {
        let read = self.files.iter().map(|file| file.name.as_str()).zip(notes);
        report_unmatched(
            config,
            &Vec::from_iter(read.chain(self.skipped.iter().map(|name| (name.as_str(), None)))),
            true,
        );
    }
}

pub(crate) fn is_gltf(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("glb") || extension.eq_ignore_ascii_case("gltf"))
}

fn slashed(path: &Path) -> String {
    Vec::from_iter(path.iter().map(|part| part.to_string_lossy())).join("/")
}

/// The name by which a configuration's patterns know a file: its path below the input folder, or else its own name.
pub(crate) fn name_of(path: &Path, config: &Config) -> String {
    let below = |resolve: fn(&Path) -> std::io::Result<PathBuf>| {
        let folder = resolve(&path.with_file_name("").join(".")).ok()?;
        Some(folder.strip_prefix(resolve(&config.input.join(".")).ok()?).ok()?.to_path_buf())
    };
    let folder =
        below(|path| std::path::absolute(path)).filter(|f| !f.starts_with("..")).or_else(|| below(Path::canonicalize));
    slashed(&folder.unwrap_or_default().join(path.file_name().unwrap_or_default()))
}

/// Warns of patterns that match nothing in these files. Outside a whole tree, a file pattern may be meant for others.
pub(crate) fn report_unmatched(config: &Config, files: &[(&str, Option<&Notes>)], is_whole_tree: bool) {
    let Some(path) = &config.path else { return };
    for (line, rule) in &config.overrides {
        let report = |what: &str, patterns: &[Pattern], names: &[&str]| {
            for pattern in patterns.iter().filter(|pattern| !names.iter().any(|name| pattern.matches(name))) {
                let scope = if is_whole_tree { "" } else { " in this file" };
                terminal::warn(
                    path,
                    format_args!("line {line}: the {what} pattern {pattern:?} matches nothing{scope}"),
                );
            }
        };
        if is_whole_tree {
            report("file", &rule.file, &Vec::from_iter(files.iter().map(|file| file.0)));
        }
        let read: Vec<&Notes> =
            files.iter().filter(|file| selects(&rule.file, file.0)).filter_map(|file| file.1).collect();
        if !read.is_empty() {
            report(
                "clip",
                &rule.clip,
                &Vec::from_iter(read.iter().flat_map(|notes| &notes.clip_names).map(String::as_str)),
            );
            let with_clip = read.iter().filter(|notes| notes.clip_names.iter().any(|name| selects(&rule.clip, name)));
            report(
                "joint",
                &rule.joint,
                &Vec::from_iter(with_clip.flat_map(|notes| &notes.joint_names).map(String::as_str)),
            );
        }
    }
}
