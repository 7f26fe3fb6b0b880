//! The current class's list of keyframes, and how its detail is put together.

use eframe::egui::{self, Rect, RichText, Ui, vec2};

use crate::app::context::commands::{Command, Tool};
use crate::app::context::refresh::View;
use crate::app::context::requests::Requests;
use crate::app::toolkit::thumbnails::Thumbnails;
use crate::app::toolkit::{icons, widgets};
use crate::geo::Metres;
use crate::keyframe::Shows;
use crate::project::{Class, Edit, Project};
use crate::synth::Style;

const STYLES: [(Style, &str, &str); 3] = [
    (Style::Natural, "Natural", "Small irregular patches: grass, sand, gravel, water"),
    (Style::Structured, "Structured", "Large patches that keep rows unbroken: paving, slates, crops"),
    (Style::Objects, "Objects", "Whole marked objects over a background: trees, boulders"),
];

fn style_section(ui: &mut Ui, requests: &mut Requests, class: &mut Class) {
    widgets::section(ui, "Style");
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for (style, name, tip) in STYLES {
            ui.selectable_value(&mut class.style, style, name).on_hover_text(tip);
        }
    });
    let detail = egui::Slider::new(&mut class.detail, 0.0..=Class::MAX_DETAIL)
        .clamping(egui::SliderClamping::Edits)
        .max_decimals(2);
    widgets::row(ui, "Detail", |ui| {
        widgets::slider(ui, "Detail", detail)
            .on_hover_text("The strength of the synthesized detail; 1 is the photo's own")
    });
    if class.style == Style::Structured {
        let mut follows = class.direction.is_none();
        if ui.checkbox(&mut follows, "Rows follow the imagery").changed() {
            class.direction = (!follows).then_some(0.0);
        }
        ui.horizontal(|ui| {
            Command::Use(Tool::Direction).button(ui, requests);
            class.direction.iter_mut().for_each(|degrees| {
                drop(
                    ui.add(egui::DragValue::new(degrees).suffix("°").speed(0.5))
                        .accessible_name("Direction of the rows"),
                );
            });
        });
    }
}

/// Returns the position of the keyframe that was clicked.
pub fn list(
    ui: &mut Ui,
    requests: &mut Requests,
    view: Option<&View>,
    class: &Class,
    selected: usize,
    thumbnails: &mut Thumbnails,
) -> Option<usize> {
    let mut clicked = None;
    widgets::section(ui, "Keyframes");
    for (index, keyframe) in class.keyframes.iter().enumerate() {
        let row = widgets::tile(
            ui,
            vec2(ui.available_width(), 44.0),
            &format!("Keyframe {}", keyframe.name),
            index == selected,
        );
        if row.clicked() {
            clicked = Some(index);
        }
        if !ui.is_rect_visible(row.rect) {
            continue;
        }
        let sample =
            view.and_then(|view| view.outline(class.id, index)).filter(|own| own.failure().is_none());
        let picture = view.and_then(|view| view.thumbnail(ui.ctx(), thumbnails, (class.id, index), 96));
        widgets::cover(
            ui,
            Rect::from_min_size(row.rect.min + vec2(4.0, 4.0), vec2(36.0, 36.0)),
            picture.as_ref(),
        );
        let kind = [
            (keyframe.grown.is_some(), ", grown"),
            (matches!(keyframe.shows, Shows::BorderWith(_)), ", border"),
        ];
        let kind: String = kind.into_iter().filter_map(|(is, word)| is.then_some(word)).collect();
        let status = match sample {
            Some(sample) => {
                RichText::new(format!("{} across{kind}", Metres(sample.scale.0 * sample.size[0] as f64)))
                    .weak()
            }
            None if view.is_some_and(|view| view.problem(class.id, index).is_some()) => {
                RichText::new("Cannot be used").color(ui.visuals().warn_fg_color)
            }
            None => RichText::new("Preparing…").weak(),
        };
        widgets::two_lines(
            ui,
            Rect::from_min_max(row.rect.min + vec2(48.0, 0.0), row.rect.max - vec2(32.0, 0.0)),
            &keyframe.name,
            status,
        );
        if widgets::icon_tip_button(
            &mut widgets::row_end(ui, row.rect, index),
            icons::TRASH,
            &format!("Remove {}", keyframe.name),
        )
        .clicked()
        {
            requests.edit(Edit::RemoveKeyframe(class.id, index));
        }
    }
    clicked
}

pub fn settings(ui: &mut Ui, requests: &mut Requests, project: &Project, class: &Class) {
    requests.edit_class(class, |class, requests| style_section(ui, requests, class));
    ui.add_space(4.0);
    let keep = ui.button("Keep in the library");
    if keep.on_hover_text("Make these keyframes and their settings a material for other projects").clicked() {
        let project = project.clone();
        let id = class.id;
        requests.change_library("Keeping the material", move |library, job| {
            Ok(vec![format!("“{}” is now in the library.", library.add_class(&project, id, job)?)])
        });
    }
}
