//! Which version of a material has taken the place of which, so that a project can be told of a newer one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::catalogue::Material;
use crate::Result;
use crate::formats::{atomic, text};
use crate::keyframe::{Credit, Keyframe, Shows};
use crate::storage::files;
use crate::storage::names::same_name;

const FILE: &str = "versions.ron";
const VERSION: u32 = 3;

/// The same for a material and for a class that has been given it. They keep their photos under other names, so a
/// photo goes by its length.
pub fn version_of(keyframes: &[Keyframe], path_of: impl Fn(&str) -> Result<PathBuf>) -> String {
    let described = |keyframe: &Keyframe| {
        let length =
            path_of(&keyframe.file).ok().and_then(|path| path.metadata().ok()).map(|facts| facts.len());
        (length, Keyframe { file: String::new(), credit: Credit::default(), ..keyframe.clone() })
    };
    let own = keyframes.iter().filter(|keyframe| !matches!(keyframe.shows, Shows::BorderWith(_)));
    files::hash_of(&own.map(described).collect::<Vec<_>>())
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Versions {
    version: u32,
    /// For each version, the next.
    replaced: BTreeMap<String, String>,
}

impl Versions {
    /// A file that is lost or damaged only costs some notices.
    pub fn read(root: &Path) -> Self {
        text::read_bytes(&root.join(FILE))
            .and_then(|bytes| files::from_ron(&bytes, VERSION))
            .unwrap_or_default()
    }

    /// Notes the materials that a change has revised. The photos of both states must be in the library.
    pub fn note(&mut self, root: &Path, [before, after]: [&[Material]; 2]) -> Result<()> {
        let known = self.replaced.clone();
        for new in after {
            let is_earlier =
                |old: &&Material| same_name(&old.name, &new.name) && old.keyframes != new.keyframes;
            if let Some(old) = before.iter().find(is_earlier) {
                let [old, new] =
                    [old, new].map(|own| version_of(&own.keyframes, |file| files::resolve(root, file)));
                self.replaced.insert(old, new.clone());
                self.replaced.remove(&new);
            }
        }
        if self.replaced == known {
            return Ok(());
        }
        self.version = VERSION;
        atomic::write(&root.join(FILE), files::to_ron(self, 2)?.as_bytes())
    }

    /// The last version that has followed this one, if any has.
    pub fn latest_after(&self, version: &str) -> Option<&String> {
        let later = std::iter::successors(self.replaced.get(version), |own| self.replaced.get(*own));
        later.take(self.replaced.len()).last()
    }
}
