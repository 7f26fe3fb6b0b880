//! The files that every site has: its page, `keyscale.js` and the WebAssembly module.

macro_rules! built_in {
    ($($path:literal),* $(,)?) => {
        [$(($path, include_bytes!(concat!("../../../assets/site/", $path)))),*]
    };
}

pub const PAGE: &str = "index.html";

/// Each with its path in the site.
pub const FILES: &[(&str, &[u8])] = &built_in![
    "code/cache.js",
    "code/files.js",
    "code/keyscale.wasm",
    "code/layers.js",
    "code/mesh.js",
    "code/NOTICES.txt",
    "code/pool.js",
    "code/site.js",
    "code/squares.js",
    "code/types.d.ts",
    "code/web-tiles.js",
    "code/worker.js",
    "keyscale.d.ts",
    "keyscale.js",
    "page/camera.js",
    "page/dom.js",
    "page/furniture.js",
    "page/gestures.js",
    "page/main.js",
    "page/origin.js",
    "page/painter.js",
    "page/style.css",
    "index.html",
];
