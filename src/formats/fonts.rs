//! The built-in font, and a system one for names in scripts that it lacks.

use std::sync::OnceLock;

pub const REGULAR: &[u8] = include_bytes!("../../assets/fonts/Inter-Regular.otf");

/// Fonts that cover Chinese, Japanese and Korean on macOS and Windows; Linux is asked instead.
const USUAL: [&str; 5] = [
    "/System/Library/Fonts/Supplemental/Arial Unicode.ttf",
    "/System/Library/Fonts/Hiragino Sans GB.ttc",
    "C:\\Windows\\Fonts\\msyh.ttc",
    "C:\\Windows\\Fonts\\msgothic.ttc",
    "C:\\Windows\\Fonts\\malgun.ttf",
];

/// The font file's bytes, read on the first call.
pub fn fallback() -> Option<&'static [u8]> {
    static FONT: OnceLock<Option<Vec<u8>>> = OnceLock::new();
    let find = || {
        let asked =
            std::process::Command::new("fc-match").args(["--format=%{file}", "sans:lang=zh-cn"]).output();
        let asked = asked.ok().and_then(|answer| String::from_utf8(answer.stdout).ok());
        let mut fonts = USUAL.into_iter().chain(asked.as_deref()).filter_map(|path| std::fs::read(path).ok());
        fonts.find(|bytes| ab_glyph::FontRef::try_from_slice(bytes).is_ok())
    };
    FONT.get_or_init(find).as_deref()
}
