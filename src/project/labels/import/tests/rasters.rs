//! Masks, probabilities and land cover.

use std::io::{Cursor, Seek, Write};

use image::imageops::{FilterType, resize};
use image::{Rgb, RgbImage};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use super::*;
use crate::geo::Affine;

const COLOURS: [[u8; 3]; 3] = [[0, 0, 0], [30, 140, 30], [20, 60, 230]];

/// A slanted border, and a disc across it.
fn truth(x: f32, y: f32) -> usize {
    if (x - 48.0).hypot(y - 32.0) < 20.0 { 2 } else { usize::from(x + 0.3 * y > 55.0) }
}

fn mask(colours: [[u8; 3]; 3], factor: u32) -> RgbImage {
    let at = |v: u32| (v as f32 + 0.5) / factor as f32;
    RgbImage::from_fn(96 * factor, 64 * factor, |x, y| Rgb(colours[truth(at(x), at(y))]))
}

fn save(site: &Site, name: &str, image: &RgbImage) -> PathBuf {
    image.save(site.path(name)).unwrap();
    site.path(name)
}

/// Asserts that there are just the three regions, with at most `slack` pixels astray.
#[track_caller]
fn assert_true(preview: &ImportPreview, slack: usize) {
    let ids = [(2, 2), (90, 60), (48, 32)].map(|(x, y)| preview.labels.get(x, y));
    let is_wrong =
        |&(x, y): &(usize, usize)| preview.labels.get(x, y) != ids[truth(x as f32 + 0.5, y as f32 + 0.5)];
    let wrong = shore().positions().filter(is_wrong).count();
    assert_eq!(preview.values.len(), 3, "{preview}");
    assert!(wrong <= slack, "{wrong} pixels of {} are wrong", preview.path.display());
}

#[test]
fn soft_edges_and_jpeg_noise_make_no_classes() {
    let site = Site::new();
    // A blend of the outer greys is the middle one, which must not appear as a rim.
    for colours in [COLOURS, [[0; 3], [128; 3], [255; 3]]] {
        for filter in [FilterType::Triangle, FilterType::Lanczos3] {
            let soft = resize(&mask(colours, 4), 96, 64, filter);
            assert_true(&site.preview(&save(&site, "soft.png", &soft)), 30);
        }
        assert_true(&site.preview(&save(&site, "mask.jpg", &mask(colours, 1))), 60);
    }
}

#[test]
fn an_exact_mask_keeps_its_single_pixels() {
    let (site, mut image) = (Site::new(), mask(COLOURS, 1));
    image[(5, 5)] = Rgb([15, 70, 15]);
    let preview = site.preview(&save(&site, "mask.png", &image));
    assert_eq!(preview.values.iter().find(|value| value.value == "#0f460f").unwrap().pixels, 1);
}

#[test]
fn a_jpeg_is_a_raster_even_if_its_first_letter_is_a_bracket() {
    let site = Site::new();
    let jpeg = std::fs::read(save(&site, "mask.jpg", &mask(COLOURS, 1))).unwrap();
    let commented = [&jpeg[..2], b"\xff\xfe\0<", &[b' '; 58], &jpeg[2..]].concat();
    assert_true(&site.preview(&site.write("mask.jpg", commented)), 60);
}

#[test]
fn a_photo_is_refused() {
    let site = Site::new();
    let photo = crate::formats::read_photo(
        &crate::testing::demo_photo("imagery/yellowstone.jpg"),
        &crate::Job::new(),
    );
    let photo = photo.unwrap().pixels.crop(200, 200, 96, 64);
    for name in ["photo.png", "photo.jpg"] {
        let path = saved(site.folder.path(), name, &photo);
        assert_says(&site.refusal(&path, &ImportOptions::default()), "no class map");
    }
}

#[test]
fn cvats_labelmap_is_found_above_its_masks() {
    let site = Site::new();
    std::fs::create_dir(site.path("SegmentationClass")).unwrap();
    site.write(
        "labelmap.txt",
        "# label:color_rgb:parts:actions\r\nbackground:0,0,0::\r\ngrass:30,140,30::\r\npond:20,60,230::\r\n",
    );
    let preview = site.preview(&save(&site, "SegmentationClass/shore.png", &mask(COLOURS, 1)));
    assert_true(&preview, 0);
    let classes: Vec<_> = preview.values.iter().map(|value| value.class.as_deref()).collect();
    assert_eq!(classes, [None, Some("grass"), Some("pond")]);
}

#[test]
fn a_white_mask_that_is_added_is_named_after_its_file() {
    let mut site = Site::new();
    let path = save(&site, "pond.png", &mask([[0; 3], [0; 3], [255; 3]], 1));
    assert_areas(&site.import(&path, ImportMode::Add), &[("pond", 1264)]);
}

#[test]
fn probabilities_in_bands_or_pages_go_to_the_likeliest() {
    let site = Site::new();
    let score = |index: usize, class: usize| {
        let sure = 0.4 + (index % 50) as f32 / 100.0;
        if truth((index % 96) as f32 + 0.5, (index / 96) as f32 + 0.5) == class {
            sure
        } else {
            (1.0 - sure) / 2.0
        }
    };
    let bands: Vec<f32> = (0..96 * 64 * 3).map(|i| score(i / 3, i % 3)).collect();
    let (mut in_bands, mut in_pages) = (Cursor::new(Vec::new()), Cursor::new(Vec::new()));
    TiffEncoder::new(&mut in_bands).unwrap().write_image::<colortype::RGB32Float>(96, 64, &bands).unwrap();
    let mut pages = TiffEncoder::new(&mut in_pages).unwrap();
    for class in 0..3 {
        let page: Vec<u16> = (0..96 * 64).map(|index| (score(index, class) * 65_535.0) as u16).collect();
        pages.write_image::<colortype::Gray16>(96, 64, &page).unwrap();
    }
    let bytes =
        RgbImage::from_vec(96, 64, bands.iter().map(|score| (score * 255.0) as u8).collect()).unwrap();
    let files = [
        site.write("bands.tif", in_bands.into_inner()),
        site.write("pages.tif", in_pages.into_inner()),
        save(&site, "bytes.png", &bytes),
    ];
    for path in files {
        let preview = site.preview(&path);
        assert_true(&preview, 0);
        assert_eq!(preview.labels.get(48, 32), 3);
    }
}

/// A square TIFF in tiles of 512 pixels. All are damaged but the one at column and row 40, which has 10 in its first
/// 104 columns and 80 in the rest.
fn write_land_cover(file: impl Write + Seek, side: u32) {
    let mut tiff = TiffEncoder::new(file).unwrap();
    let mut directory = tiff.image_directory().unwrap();
    let tile: Vec<u8> = (0..512 * 512).map(|i| if i % 512 < 104 { 10 } else { 80 }).collect();
    let across = side.div_ceil(512) as usize;
    let mut offsets = vec![u32::MAX; across * across];
    offsets[40 * across + 40] = directory.write_data(tile.as_slice()).unwrap() as u32;
    for (tag, value) in
        [(Tag::ImageWidth, side), (Tag::ImageLength, side), (Tag::TileWidth, 512), (Tag::TileLength, 512)]
    {
        directory.write_tag(tag, value).unwrap();
    }
    directory.write_tag(Tag::BitsPerSample, 8u16).unwrap();
    directory.write_tag(Tag::PhotometricInterpretation, 1u16).unwrap();
    directory.write_tag(Tag::TileOffsets, offsets.as_slice()).unwrap();
    directory.write_tag(Tag::TileByteCounts, vec![512 * 512u32; offsets.len()].as_slice()).unwrap();
    directory.finish().unwrap();
}

#[test]
fn of_a_vast_land_cover_only_the_tile_under_the_imagery_is_read() {
    let site = Site::new();
    let path = site.path("cover.tif");
    let corner = 10.0 * f64::from(40 * 512 + 100);
    let place = |west: f64| Georeference {
        transform: Affine([10.0, 0.0, 500_000.0 - west, 0.0, -10.0, 5_000_000.0 + corner]),
        ..utm(1.0, 0.0)
    };
    world_file::write_beside(&path, &place(corner)).unwrap();
    // As large as a tile of WorldCover, and as the whole of NLCD.
    for side in [36_000, 130_000] {
        write_land_cover(std::fs::File::create(&path).unwrap(), side);
        assert_eq!(site.preview(&path).fitting_tables[0].name, "worldcover");
        let named =
            site.attempt(&path, &options(|options| options.table = Some("worldcover".into()))).unwrap();
        assert_areas(&named, &[("tree cover", 40 * 64), ("permanent water", 56 * 64)]);
    }
    world_file::write_beside(&path, &place(-5000.0)).unwrap();
    assert_says(&site.refusal(&path, &ImportOptions::default()), "km away");
}

#[test]
fn a_table_may_be_in_a_windows_code_page() {
    let site = Site::new();
    let table = site.write("t.csv", b";Name;;Value\r\n;for\xeat;;#1E8C1E\r\n;\xe9tang;;#143CE6\r\n");
    let path = save(&site, "mask.png", &mask(COLOURS, 1));
    let preview = site.attempt(&path, &options(|options| options.table = Some(table))).unwrap();
    let classes: Vec<_> = preview.values.iter().map(|value| value.class.as_deref()).collect();
    assert_eq!(classes, [None, Some("forêt"), Some("étang")]);
}
