//! Fonts, colours and spacing: one accent colour, on quiet greys that leave the picture the room.

use eframe::egui::{
    self, Color32, CornerRadius, FontData, FontFamily, FontId, Stroke, TextStyle, Theme, Visuals, vec2,
};

pub const ACCENT: Color32 = Color32::from_rgb(38, 116, 226);
/// Behind the map and the photos, and under text that lies on them, in both themes.
pub const BACKDROP: Color32 = Color32::from_rgb(18, 20, 23);
pub const BADGE: Color32 = Color32::from_rgba_premultiplied(14, 15, 18, 215);
pub const GAP: f32 = 8.0;
pub const MARGIN: i8 = 12;
pub const ROUND: u8 = 6;
const STRONG: &str = "strong";

pub fn strong(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(STRONG.into()))
}

pub fn rgb([r, g, b]: [u8; 3]) -> Color32 {
    Color32::from_rgb(r, g, b)
}

fn fonts() -> egui::FontDefinitions {
    let mut fonts = egui::FontDefinitions::default();
    let files: [(&str, &'static [u8]); 3] = [
        ("regular", crate::formats::fonts::REGULAR),
        (STRONG, include_bytes!("../../../assets/fonts/Inter-SemiBold.otf")),
        ("icons", include_bytes!("../../../assets/fonts/Phosphor.ttf")),
    ];
    fonts.font_data.extend(files.map(|(name, bytes)| (name.to_owned(), FontData::from_static(bytes).into())));
    let fallbacks = fonts.families.remove(&FontFamily::Proportional).unwrap_or_default();
    for (family, first) in [(FontFamily::Proportional, "regular"), (FontFamily::Name(STRONG.into()), STRONG)]
    {
        fonts.families.insert(
            family,
            [first, "icons"].map(str::to_owned).into_iter().chain(fallbacks.clone()).collect(),
        );
    }
    fonts
}

fn visuals(theme: Theme) -> Visuals {
    let mut visuals = theme.default_visuals();
    let grey = |dark: u8, light: u8| {
        let level = if theme == Theme::Dark { dark } else { light };
        Color32::from_rgb(level, level.saturating_add(2), level.saturating_add(5))
    };
    (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color, visuals.faint_bg_color) =
        (grey(29, 246), grey(35, 252), grey(18, 232), grey(40, 234));
    visuals.window_stroke = Stroke::new(1.0, grey(58, 208));
    visuals.weak_text_color = Some(grey(152, 100));
    visuals.warn_fg_color =
        if theme == Theme::Dark { Color32::from_rgb(245, 186, 80) } else { Color32::from_rgb(150, 88, 0) };
    (visuals.selection.bg_fill, visuals.selection.stroke) = (ACCENT, Stroke::new(1.0, Color32::WHITE));
    (visuals.window_corner_radius, visuals.menu_corner_radius) =
        (CornerRadius::same(2 * ROUND), CornerRadius::same(ROUND));
    visuals.slider_trailing_fill = true;
    let widgets = &mut visuals.widgets;
    let fills = [grey(29, 246), grey(50, 225), grey(66, 211), grey(78, 198), grey(58, 218)];
    for (widget, fill) in [
        &mut widgets.noninteractive,
        &mut widgets.inactive,
        &mut widgets.hovered,
        &mut widgets.active,
        &mut widgets.open,
    ]
    .into_iter()
    .zip(fills)
    {
        (widget.bg_fill, widget.weak_bg_fill, widget.corner_radius, widget.expansion) =
            (fill, fill, CornerRadius::same(ROUND), 0.0);
        (widget.fg_stroke.color, widget.bg_stroke) = (grey(226, 28), Stroke::NONE);
    }
    widgets.noninteractive.bg_stroke = Stroke::new(1.0, grey(48, 220));
    visuals
}

pub fn install(context: &egui::Context) {
    context.set_fonts(fonts());
    for theme in [Theme::Dark, Theme::Light] {
        context.style_mut_of(theme, |style| {
            style.visuals = visuals(theme);
            let sizes = [(TextStyle::Small, 11.5), (TextStyle::Body, 13.0), (TextStyle::Button, 13.0)];
            style.text_styles.extend(sizes.map(|(kind, size)| (kind, FontId::proportional(size))));
            style.text_styles.insert(TextStyle::Heading, strong(18.0));
            style.interaction.selectable_labels = false;
            let spacing = &mut style.spacing;
            spacing.scroll.floating_allocated_width = 8.0;
            (spacing.item_spacing, spacing.button_padding, spacing.interact_size) =
                (vec2(GAP, 6.0), vec2(10.0, 4.0), vec2(28.0, 26.0));
            (spacing.slider_width, spacing.slider_rail_height, spacing.icon_width, spacing.tooltip_width) =
                (100.0, 4.0, 16.0, 320.0);
        });
    }
}
