//! Tries the npm package and the page.

use std::fs;
use std::path::Path;

use regex_lite::Regex;

use super::files::copy_hero;
use crate::command::{Outcome, npm, run, step};

/// Installs the package into an empty project, whose `posepack` has to give the bytes that the native command gave.
pub(super) fn try_package(package: &Path, native_humanoid: &[u8]) -> Outcome {
    step("Trying the npm package");
    let temporary = tempfile::tempdir()?;
    let folder = temporary.path();
    // Without this, npm would take some folder above for the project.
    fs::write(folder.join("package.json"), r#"{ "private": true }"#)?;
    copy_hero(folder)?;
    run(npm()
        .args(["install", "--offline", "--no-audit", "--no-fund"])
        .arg(package)
        .current_dir(folder))?;
    // `npx` would fall back to a `posepack` on the path, and that is the native command.
    if !folder.join("node_modules/.bin/posepack").exists() {
        return Err("the npm package installs no command `posepack`".into());
    }
    // This is what `npx` runs.
    run(npm()
        .args([
            "exec",
            "--offline",
            "--no",
            "--",
            "posepack",
            "compress",
            "hero.glb",
        ])
        .current_dir(folder))?;
    if fs::read(folder.join("hero.ppak"))? != native_humanoid {
        return Err("the npm package's command gives other bytes than the native one".into());
    }
    Ok(())
}

/// The page has to work as the only file, with no network.
pub(super) fn try_page(page: &Path) -> Outcome {
    step("Checking that the page stands alone");
    let references = outside_references(&fs::read_to_string(page)?);
    if !references.is_empty() {
        return Err(format!("{} refers to {}", page.display(), references.join(", ")).into());
    }
    Ok(())
}

/// The values of `src` and `href` that lead out of the page.
fn outside_references(html: &str) -> Vec<String> {
    // The text of a script is not markup, even where it looks so. The script's own tag is.
    let script = Regex::new(r"(?is)(<script\b[^>]*>).*?</script>").expect("a valid pattern");
    let attribute =
        Regex::new(r#"(?i)\s(?:src|href)\s*=\s*["']?([^"'\s>]*)"#).expect("a valid pattern");
    let markup = script.replace_all(html, "$1");
    attribute
        .captures_iter(&markup)
        .map(|found| found[1].to_owned())
        .filter(|value| !(value.is_empty() || value.starts_with('#') || value.starts_with("data:")))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::outside_references;

    #[test]
    fn files_and_urls_lead_out_of_a_page() {
        let html = r#"<script src="main.js"></script><link HREF='https://example.com/a.css'><img src=a.png>"#;
        assert_eq!(
            outside_references(html),
            ["main.js", "https://example.com/a.css", "a.png"]
        );
    }

    #[test]
    fn data_anchors_and_the_text_of_scripts_do_not() {
        let html = r##"<link href="data:,"><a href="#top"></a><script>const src = url;</script>"##;
        assert!(outside_references(html).is_empty());
    }
}
