//! The demo project and the library's starter materials, which are part of the program.

macro_rules! files {
    ($folder:literal: $($file:literal,)*) => {
        [$(($file, include_bytes!(concat!("../../", $folder, "/", $file)))),*]
    };
}

pub const DEMO: &[u8] = include_bytes!("../../projects/yellowstone/project.ron");

pub const DEMO_FILES: [(&str, &[u8]); 9] = files!("projects/yellowstone":
    "imagery/yellowstone.jpg",
    "keyframes/conifers-from-the-air.jpg",
    "keyframes/cracked-mud.jpg",
    "keyframes/dry-grass.jpg",
    "keyframes/foliage.jpg",
    "keyframes/gravel.jpg",
    "keyframes/meadow-from-the-air.jpg",
    "keyframes/rough-grass.jpg",
    "keyframes/sage-from-the-air.jpg",
);

/// A library catalogue whose photos are the demo's and those below. Plain names such as "Water" are left
/// to the user's own materials.
pub const STARTER: &[u8] = include_bytes!("../../assets/starter/library.ron");

const STARTER_FILES: [(&str, &[u8]); 11] = files!("assets":
    "starter/asphalt.jpg",
    "starter/bricks.jpg",
    "starter/canopy.jpg",
    "starter/concrete.jpg",
    "starter/lawn.jpg",
    "starter/lawn-from-the-air.jpg",
    "starter/ripples.jpg",
    "starter/rock.jpg",
    "starter/sand.jpg",
    "starter/soil.jpg",
    "starter/waves.jpg",
);

pub fn starter_photo(file: &str) -> Option<&'static [u8]> {
    DEMO_FILES.iter().chain(&STARTER_FILES).find(|(name, _)| *name == file).map(|(_, bytes)| *bytes)
}

pub fn photos() -> impl Iterator<Item = &'static [u8]> {
    DEMO_FILES.iter().chain(&STARTER_FILES).map(|(_, bytes)| *bytes)
}
