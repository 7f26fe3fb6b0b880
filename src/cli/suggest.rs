//! `keyscale library suggest`.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::{change, say, warn};
use crate::Job;
use crate::materials::{Library, Suggestion};
use crate::project::{Class, Edit, Project};

fn describe(class: &Class, suggestion: &Suggestion) -> Value {
    json!({
        "id": class.id,
        "name": class.name,
        "materials": suggestion.materials,
        "reason": suggestion.reason,
        "explanation": suggestion.reason.map(|reason| reason.to_string()),
        "keep_as_is": class.keep_as_is,
    })
}

pub fn list(library: &Library, dir: &Path, as_json: bool, job: &Job) -> Result<()> {
    let project = Project::open(dir)?;
    let mut described = Vec::new();
    for class in &project.document().classes {
        let suggestion = library.suggestion(&project, class.id, job)?;
        if as_json {
            described.push(describe(class, &suggestion));
            continue;
        }
        say(format!("{}: {}", class.name, suggestion.materials.join(", ")).trim_end());
        // Standard output has only names, for scripts.
        if let Some(reason) = suggestion.reason {
            warn(format!("{}: {reason}", class.name));
        }
    }
    if as_json {
        say(format!("{:#}", Value::from(described)));
    }
    Ok(())
}

pub fn give(library: &Library, dir: &Path, keep_as_is: bool, as_json: bool, job: &Job) -> Result<()> {
    let mut suggestions = Vec::new();
    let project = change(dir, job, |project| {
        let given;
        (given, suggestions) = library.give_suitable(project, job)?;
        if !keep_as_is {
            return Ok(given);
        }
        // A class of roofs that has just been given slates is not to be kept.
        let mut after = project.clone();
        after.apply(given.clone())?;
        Ok(Edit::Batch(vec![given, after.document().keep_non_ground()]))
    })?;
    if suggestions.is_empty() {
        warn("No class lacks keyframes, so nothing was changed.");
    } else if library.lacks_starters() {
        warn("The library lacks some built-in materials. `keyscale library starters` adds them.");
    }
    let mut described = Vec::new();
    for suggestion in &suggestions {
        let class = project.document().class(suggestion.class)?;
        match suggestion.reason {
            _ if as_json => described.push(describe(class, suggestion)),
            None => say(format!("{}: {}", class.name, suggestion.materials[0])),
            Some(reason) if class.keep_as_is => say(format!("{}: kept as it is. {reason}", class.name)),
            Some(reason) => {
                let offer = if class.is_best_kept() { " Add --keep-as-is to keep it as it is." } else { "" };
                say(format!("{}: nothing in the library suits it. {reason}{offer}", class.name));
            }
        }
    }
    if as_json {
        say(format!("{:#}", Value::from(described)));
    }
    Ok(())
}
