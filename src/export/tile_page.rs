//! The page that shows web tiles, for the server and for a folder.

use std::path::Path;

use serde_json::Value;

use crate::Result;
use crate::formats::atomic;

const PAGE: &str = include_str!("../../assets/map/index.html");
const SCRIPT: &str = include_str!("../../assets/map/map.js");
const LEAFLET: &str = include_str!("../../assets/map/leaflet.js");
const STYLE: &str = include_str!("../../assets/map/leaflet.css");
const LICENCE: &str = include_str!("../../assets/licences/Leaflet.txt");
/// Tells a page that Keyscale wrote from one that it must leave alone.
const DESCRIPTION: &str = r#"<script type="application/json" id="tiles">"#;

/// Each with its path on the server.
pub const FILES: [(&str, &str); 4] =
    [("", PAGE), ("map.js", SCRIPT), ("leaflet.js", LEAFLET), ("leaflet.css", STYLE)];

/// Gives a folder of tiles an `index.html` that needs no other file.
pub fn write(folder: &Path, manifest: &Value) -> Result<()> {
    let path = folder.join("index.html");
    if std::fs::read(&path).is_ok_and(|old| !String::from_utf8_lossy(&old).contains(DESCRIPTION)) {
        return Ok(());
    }
    // In JSON, a `<` can only be in a string. Written like this, it cannot end the script.
    let manifest = manifest.to_string().replace('<', "\\u003c");
    let page = PAGE
        .replace(r#"<link rel="stylesheet" href="leaflet.css" />"#, &format!("<style>{STYLE}</style>"))
        .replace(r#"<script src="leaflet.js">"#, &format!("<script>/*\n{LICENCE}*/\n{LEAFLET}\n"))
        .replace(r#"<script src="map.js">"#, &format!("{DESCRIPTION}{manifest}</script>\n<script>{SCRIPT}"));
    atomic::write(&path, page.as_bytes())
}
