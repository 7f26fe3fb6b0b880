//! A grid of cards, each a picture over two lines.

use eframe::egui::{self, Rect, Response, RichText, TextureHandle, Ui, Vec2, vec2};

use crate::app::toolkit::{theme, widgets};

const CARD: Vec2 = vec2(128.0, 162.0);

pub struct Card<'a> {
    /// What a screen reader says before its name.
    pub verb: &'a str,
    pub name: &'a str,
    pub status: String,
    pub picture: Option<TextureHandle>,
    pub is_selected: bool,
}

impl Card<'_> {
    pub fn show(self, ui: &mut Ui) -> Response {
        let card = widgets::tile(ui, CARD, &format!("{} {}", self.verb, self.name), self.is_selected);
        let frame = Rect::from_min_size(card.rect.min + vec2(6.0, 6.0), Vec2::splat(CARD.x - 12.0));
        widgets::cover(ui, frame, self.picture.as_ref());
        let words = Rect::from_min_max(frame.left_bottom() + vec2(1.0, 0.0), card.rect.max - vec2(6.0, 0.0));
        widgets::two_lines(ui, words, self.name, RichText::new(self.status).weak());
        card
    }
}

/// Calls `add` for only those items that are scrolled into view.
pub fn grid<T>(ui: &mut Ui, name: &str, items: &[T], mut add: impl FnMut(&mut Ui, &T)) {
    let columns = (((ui.available_width() - 8.0) / (CARD.x + theme::GAP)) as usize).max(1);
    let area = egui::ScrollArea::vertical().id_salt(name).auto_shrink(false);
    area.show_rows(ui, CARD.y, items.len().div_ceil(columns), |ui, rows| {
        for row in items.chunks(columns).skip(rows.start).take(rows.len()) {
            ui.horizontal(|ui| row.iter().for_each(|item| add(ui, item)));
        }
    });
}
