//! Whom the imagery, the labels, the keyframes and the upscaler are by.

use std::collections::BTreeSet;

use crate::keyframe::Keyframe;
use crate::project::Document;

/// So many keyframes are named in a warning.
const NAMED: usize = 5;

pub struct Credits {
    /// Each kind of work with its makers.
    parts: Vec<(&'static str, String)>,
    /// About what has no credit.
    pub warnings: Vec<String>,
}

impl Credits {
    pub fn of<'a>(document: &Document, keyframes: impl Iterator<Item = &'a Keyframe>) -> Self {
        let (bare, credited): (Vec<_>, Vec<_>) = keyframes.partition(|keyframe| keyframe.credit.is_empty());
        let photos: BTreeSet<_> = credited.iter().map(|keyframe| keyframe.credit.to_string()).collect();
        let upscaler = document.upscaler.iter().flat_map(|upscaler| [&*upscaler.name, &upscaler.credit]);
        let mut parts = vec![
            ("Imagery", document.imagery.credit.to_string()),
            ("Labels", document.authors().collect::<Vec<_>>().join(", ")),
            ("Keyframes", Vec::from_iter(photos).join("; ")),
            ("Upscaler", upscaler.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")),
        ];
        parts.retain(|(_, credit)| !credit.is_empty());
        let mut warnings = Vec::new();
        if document.imagery.credit.is_empty() {
            warnings.push("The imagery has no credit, so the result names nobody for it.".to_owned());
        }
        if !bare.is_empty() {
            let mut names: Vec<_> =
                bare.iter().take(NAMED).map(|keyframe| format!("{:?}", keyframe.name)).collect();
            names.extend((bare.len() > NAMED).then(|| format!("and {} more", bare.len() - NAMED)));
            let these = if bare.len() == 1 { "This keyframe has" } else { "These keyframes have" };
            warnings.push(format!("{these} no credit: {}.", names.join(", ")));
        }
        Self { parts, warnings }
    }

    /// Of all the keyframes that an export may copy from.
    pub fn of_all(document: &Document) -> Self {
        let classes = document.classes.iter().filter(|class| !class.keep_as_is);
        Self::of(document, classes.flat_map(|class| &class.keyframes))
    }

    pub fn lines(&self) -> Vec<String> {
        self.parts.iter().map(|(what, credit)| format!("{what}: {credit}.")).collect()
    }
}
