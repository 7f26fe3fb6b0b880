//! Files inside a project or library: safe names and RON.

use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::formats::text;
use crate::{Error, Result};

/// Where the library and unsaved projects live: `KEYSCALE_DATA`, or the user's data folder.
pub fn data_folder() -> Result<PathBuf> {
    let chosen = std::env::var_os("KEYSCALE_DATA").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let usual = || Some(etcetera::base_strategy::choose_native_strategy().ok()?.data_dir().join("keyscale"));
    chosen.or_else(usual).ok_or_else(|| {
        Error::invalid("there is no home folder to keep the library in", "Set KEYSCALE_DATA to a folder")
    })
}

/// Refuses a path that could lead out of its folder on any system.
pub fn check_relative(file: &str) -> Result<()> {
    if file.split('/').any(|part| ["", ".", ".."].contains(&part.trim()) || part.contains(['\\', ':', '\0']))
    {
        return Err(Error::invalid(
            format!("the path {file:?} does not stay inside the folder"),
            "Use a relative path with / between its parts",
        ));
    }
    Ok(())
}

/// The path of a file in `root`. A link that leads out of `root` is refused like any other way out.
pub fn resolve(root: &Path, file: &str) -> Result<PathBuf> {
    check_relative(file)?;
    let path = root.join(file);
    let existing = path.ancestors().find_map(|part| part.canonicalize().ok());
    if existing.zip(root.canonicalize().ok()).is_some_and(|(real, root)| !real.starts_with(root)) {
        return Err(Error::file(
            &path,
            "this is a link to somewhere outside the folder",
            "Put the file itself there",
        ));
    }
    Ok(path)
}

/// A file's name without its ending, fit to be shown.
pub fn stem(path: &Path) -> String {
    let stem: String = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .chars()
        .filter(|c| !c.is_control())
        .take(60)
        .collect();
    Some(stem.trim()).filter(|stem| !stem.is_empty()).unwrap_or("photo").to_owned()
}

/// A name for a copy of `path` that every file system takes, with `tag` before its ending.
pub fn portable_name(path: &Path, tag: &str) -> String {
    let safe = |text: &str| -> String {
        text.chars()
            .map(|c| if c.is_alphanumeric() || " -_.".contains(c) { c } else { '_' })
            .take(50)
            .collect()
    };
    let ending = Some(safe(&crate::formats::ending(path))).filter(|ending| !ending.is_empty());
    format!("{}{tag}.{}", safe(&stem(path)).trim_matches(['.', ' ']), ending.as_deref().unwrap_or("img"))
}

/// The start of a content hash: enough to tell the files of one folder apart.
pub fn short_hash(hash: &blake3::Hash) -> String {
    hash.to_hex()[..12].to_owned()
}

/// The short hash of a value's RON. Projects and libraries save it, so it must never change.
pub fn hash_of(value: &impl Serialize) -> String {
    short_hash(&blake3::hash(ron::to_string(value).unwrap_or_default().as_bytes()))
}

pub fn is_short_hash(text: &str) -> bool {
    text.len() == 12 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Readable RON, with everything deeper than `depth` on one line.
pub fn to_ron(value: &impl Serialize, depth: usize) -> Result<String> {
    let style = ron::ser::PrettyConfig::new().depth_limit(depth).new_line("\n").indentor("  ");
    let text = ron::ser::to_string_pretty(value, style)
        .map_err(|error| Error::invalid(error, "Please report this"))?;
    Ok(text + "\n")
}

/// Parses a RON file that starts with a `version`, unless that is newer than `newest`.
pub fn from_ron<T: DeserializeOwned>(bytes: &[u8], newest: u32) -> Result<T> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        version: u32,
    }
    let text = text::decode(bytes)?;
    let wrong = |error: ron::error::SpannedError| {
        Error::invalid(
            format!("line {}, column {}: {}", error.span.start.line, error.span.start.col, error.code),
            "Correct that line, or restore the file from a copy",
        )
    };
    match ron::from_str::<Versioned>(&text).map_err(wrong)?.version {
        version if version > newest => {
            let cause = format!(
                "it was saved in format {version} by a newer Keyscale, and this one reads up to format {newest}"
            );
            Err(Error::invalid(cause, "Update Keyscale; the file was left as it is"))
        }
        _ => ron::from_str(&text).map_err(wrong),
    }
}
