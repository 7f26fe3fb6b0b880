//! What a merge took, in sentences.

use crate::geo::format_area;
use crate::project::Document;

/// So many things of a kind are named.
const NAMED: usize = 6;

#[derive(Default)]
pub struct Tally {
    pub strokes: usize,
    /// Of those strokes.
    pub authors: Vec<String>,
    pub classes: Vec<String>,
    pub keyframes: Vec<String>,
    pub bookmarks: Vec<String>,
    pub settings: Vec<String>,
    /// Settings that both changed.
    pub clashes: Vec<String>,
    /// What the other copy has removed.
    pub removed: Vec<String>,
    pub removed_strokes: usize,
    /// The other copy's strokes that this one has removed.
    pub refused_strokes: usize,
    /// What is not taken because its file did not come.
    pub lacking: Vec<String>,
    /// Pixels of the label map.
    pub relabelled: u64,
    pub contested: u64,
}

pub fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 {
        ""
    } else if noun.ends_with('s') {
        "es"
    } else {
        "s"
    };
    format!("{count} {noun}{ending}")
}

pub fn listed(names: &[String]) -> String {
    let mut shown: Vec<_> = names.iter().take(NAMED).cloned().collect();
    shown.extend((names.len() > NAMED).then(|| format!("{} more", names.len() - NAMED)));
    match shown.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

impl Document {
    /// Some pixels of the imagery, as an area and a share.
    pub(crate) fn describe_area(&self, pixels: u64) -> String {
        let share = 100.0 * pixels as f64 / self.imagery.size.iter().product::<usize>() as f64;
        let area = self.scale().map_or_else(
            || counted(pixels as usize, "pixel"),
            |scale| format_area(pixels as f64 * scale.0 * scale.0),
        );
        if share < 0.1 { area } else { format!("{area} ({share:.1}%)") }
    }
}

impl Tally {
    pub fn sentences(mut self, document: &Document) -> Vec<String> {
        let mut lines = Vec::new();
        if self.strokes > 0 {
            let by = if self.authors.is_empty() {
                String::new()
            } else {
                format!(" by {}", listed(&self.authors))
            };
            lines.push(format!("Takes {}{by}.", counted(self.strokes, "stroke")));
        }
        for (noun, names) in
            [("class", &self.classes), ("keyframe", &self.keyframes), ("bookmark", &self.bookmarks)]
        {
            if !names.is_empty() {
                lines.push(format!("Takes {}: {}.", counted(names.len(), noun), listed(names)));
            }
        }
        if self.removed_strokes > 0 {
            self.removed.insert(0, counted(self.removed_strokes, "stroke"));
        }
        let lists = [
            ("Takes ", &self.settings, "."),
            ("Removes ", &self.removed, ", as the other copy did."),
            ("Both changed ", &self.clashes, ". This copy's choice stays."),
            (
                "Leaves out ",
                &self.lacking,
                ", since the other copy came without the file. Its folder would have that.",
            ),
        ];
        for (before, names, after) in lists.into_iter().filter(|(_, names, _)| !names.is_empty()) {
            lines.push(format!("{before}{}{after}", listed(names)));
        }
        if self.refused_strokes > 0 {
            lines.push(format!(
                "Leaves out {} that this copy has removed.",
                counted(self.refused_strokes, "stroke")
            ));
        }
        if self.relabelled > 0 {
            lines.push(format!("Changes the labels of {}.", document.describe_area(self.relabelled)));
        }
        if self.contested > 0 {
            let area = document.describe_area(self.contested);
            lines.push(format!(
                "Both changed the labels of {area}, and differently. The nearer stroke wins there."
            ));
        }
        lines
    }
}
