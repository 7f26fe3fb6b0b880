//! Laying one writer's changes to a material over whatever others have made of it meanwhile.

use super::catalogue::Material;
use crate::keyframe::{Credit, Keyframe};
use crate::storage::merge::pick;
use crate::{Error, Result};

/// Takes the first keyframe of a photo out of a list. One photo may be there twice, framed in two ways.
fn take(keyframes: &mut Vec<Keyframe>, file: &str) -> Option<Keyframe> {
    keyframes.iter().position(|keyframe| keyframe.file == file).map(|position| keyframes.remove(position))
}

fn keyframes(
    mut seen: Vec<Keyframe>,
    wanted: Vec<Keyframe>,
    mut now: Vec<Keyframe>,
) -> Result<Vec<Keyframe>> {
    let mut merged = Vec::new();
    for wanted in wanted {
        match (take(&mut seen, &wanted.file), take(&mut now, &wanted.file)) {
            (None, _) => merged.push(wanted),
            (Some(seen), Some(now)) => merged.push(pick(&seen, wanted, now)),
            (Some(seen), None) if seen == wanted => {}
            (Some(seen), None) => {
                let cause = format!("another program has taken the photo {:?} out meanwhile", seen.name);
                return Err(Error::invalid(cause, "Add it again"));
            }
        }
    }
    // What is left of `seen` was taken out by this writer; what is then left of `now` was added by others.
    for dropped in seen {
        take(&mut now, &dropped.file);
    }
    merged.append(&mut now);
    Ok(merged)
}

/// `now`, with every change that leads from `seen` to `wanted`.
pub fn material(seen: Material, wanted: Material, now: Material) -> Result<Material> {
    let [seen_credit, wanted_credit, credit] = [seen.credit, wanted.credit, now.credit];
    Ok(Material {
        name: pick(&seen.name, wanted.name, now.name),
        tags: pick(&seen.tags, wanted.tags, now.tags),
        credit: Credit {
            author: pick(&seen_credit.author, wanted_credit.author, credit.author),
            licence: pick(&seen_credit.licence, wanted_credit.licence, credit.licence),
            source: pick(&seen_credit.source, wanted_credit.source, credit.source),
        },
        style: pick(&seen.style, wanted.style, now.style),
        colour: pick(&seen.colour, wanted.colour, now.colour),
        keyframes: keyframes(seen.keyframes, wanted.keyframes, now.keyframes)?,
    })
}
