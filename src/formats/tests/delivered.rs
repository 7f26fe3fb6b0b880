//! One picture as GDAL and libheif write it. `tests/samples/make` makes the files.

use std::path::{Path, PathBuf};

use gamut_isobmff::{CleanAperture, Property, PropertyKind};
use tiff::tags::Tag;

use super::{file, read, tiff};
use crate::formats::{Reading, read_facts, read_photo, read_photo_as, refuse_raw};
use crate::geo::Georeference;
use crate::raster::Image;
use crate::testing::{difference, mottled, sample_file, saved};
use crate::{Job, Project};

fn plain() -> Image {
    read(&sample_file("plain.png"))
}

/// Where the bottom right corner lies.
fn corner(path: &Path, epsg: u32) -> [f64; 2] {
    let facts = read_facts(path).unwrap();
    let to_map = facts.georeference.unwrap().pixels_to(&Georeference::coordinates(epsg).unwrap()).unwrap();
    to_map(facts.size.map(|side| side as f64)).unwrap()
}

#[test]
fn every_format_gives_the_picture_and_its_place() {
    let names =
        "plain.png geo.jp2 gml.jp2 tiles.gpkg lerc.tif twelve-bits.tif five-bands.tif points.tif plain.bmp";
    for name in names.split(' ') {
        let path = sample_file(name);
        assert!(difference(&read(&path), &plain()) < 0.6, "{name}");
        assert_eq!(
            corner(&path, 32612).map(|v| (100.0 * v).round() as i64),
            [54_002_400, 497_498_400],
            "{name}"
        );
        assert_eq!(
            read_facts(&path).unwrap().georeference.unwrap().crs.unwrap().epsg(),
            Some(32612),
            "{name}"
        );
    }
    assert_eq!(
        corner(&sample_file("degrees.jp2"), 4326).map(|v| (1e6 * v).round() as i64),
        [10_000_480, 59_999_680]
    );
    assert!(difference(&read(&sample_file("tiles.mbtiles")), &plain()) < 0.6);
    assert_eq!(corner(&sample_file("tiles.mbtiles"), 3857).map(|v| (10.0 * v).round() as i64), [287, 5924]);
}

#[test]
fn no_data_is_found_wherever_it_is_kept_and_travels_into_a_project() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["hole-webp.tif", "hole-lerc.tif", "hole-mask.tif", "hole-mask.jpg", "hole.heic"] {
        let project =
            Project::create(&folder.path().join(name), &sample_file(name), None, &Job::new()).unwrap();
        let image = read(&project.folder().join(&project.document().imagery.file));
        assert!(image.positions().all(|(x, y)| (image[(x, y)][3] > 127) == (x >= 16)), "{name}");
        assert!(difference(&image.crop(16, 0, 48, 32), &plain()) < 9.0, "{name}");
    }
}

#[test]
fn a_compressed_fill_or_a_collar_leaves_no_dark_fringe_and_keeps_real_shadows() {
    let dropping = Reading { drop_collar: true, ..Reading::default() };
    for (name, reading) in [("fringe.tif", Reading::default()), ("collar.tif", dropping)] {
        let image = read_photo_as(&sample_file(name), reading, &Job::new()).unwrap().pixels;
        assert!(
            image.positions().all(|(x, y)| (13..15).contains(&x) || (image[(x, y)][3] > 0) == (x > 13)),
            "{name}"
        );
    }
    let (folder, mut image) = (tempfile::tempdir().unwrap(), mottled(60, 40, [120.0; 3], 5.0));
    image.paste(&Image::new(60, 6, [255; 4]), 0, 0);
    image.paste(&Image::new(8, 8, [255; 4]), 20, 20);
    let cleared =
        read_photo_as(&saved(folder.path(), "a.png", &image), dropping, &Job::new()).unwrap().pixels;
    assert_eq!([cleared[(30, 3)][3], cleared[(24, 24)][3]], [0, 255]);
}

#[test]
fn notes_beside_an_image_give_no_data_and_control_points() {
    let folder = tempfile::tempdir().unwrap();
    let path = saved(folder.path(), "a.png", &Image::from_fn(100, 2, |x, _| [x as u8, 7, 9, 255]));
    let points = [[0, 0, 0, 0], [100, 0, 50, 0], [0, 100, 0, -50], [100, 100, 60, -50]];
    let points =
        points.map(|[i, j, x, y]| format!(r#"<GCP Pixel="{i}" Line="{j}" X="{x}" Y="{y}"/>"#)).concat();
    let bands = [3, 7, 9]
        .map(|value| format!("<PAMRasterBand><NoDataValue>{value}</NoDataValue></PAMRasterBand>"))
        .concat();
    let notes =
        format!(r#"<PAMDataset><GCPList Projection="EPSG:32631">{points}</GCPList>{bands}</PAMDataset>"#);
    std::fs::write(folder.path().join("a.png.aux.xml"), notes).unwrap();
    let photo = read_photo(&path, &Job::new()).unwrap();
    assert_eq!([photo.pixels[(3, 0)][3], photo.pixels[(4, 0)][3]], [0, 255]);
    assert!(photo.facts.doubt().unwrap().contains("5 pixels off"));
}

#[test]
fn esris_metadata_in_a_code_page_gives_a_world_file_its_crs() {
    let folder = tempfile::tempdir().unwrap();
    let path = saved(folder.path(), "a.png", &plain());
    std::fs::write(folder.path().join("a.pgw"), "1\n0\n0\n-1\n4e5\n6e6").unwrap();
    std::fs::write(
        folder.path().join("a.xml"),
        b"<m>K\xf6ln<refSysID><identCode code='25833'/></refSysID></m>",
    )
    .unwrap();
    let project = Project::create(&folder.path().join("p"), &path, None, &Job::new()).unwrap();
    assert_eq!(project.georeference().unwrap().unwrap().crs.unwrap().epsg(), Some(25833));
}

#[test]
fn any_three_bands_can_be_chosen() {
    let chosen = |bands| {
        read_photo_as(
            &sample_file("five-bands.tif"),
            Reading { bands: Some(bands), ..Reading::default() },
            &Job::new(),
        )
    };
    assert_eq!(chosen([5, 3, 1]).unwrap().pixels, plain().map(|[r, _, b, _]| [b, r, b, 255]));
    assert!(chosen([6, 1, 1]).unwrap_err().to_string().contains("5 bands"));
}

/// The sample HEIC with more properties on its picture.
fn heic_with(folder: &Path, kinds: Vec<PropertyKind>) -> PathBuf {
    let mut container = gamut_isobmff::read(&std::fs::read(sample_file("hole.heic")).unwrap()).unwrap();
    let primary = container.items.iter_mut().find(|item| item.id == container.primary_item_id).unwrap();
    primary.properties.retain(|property| !matches!(property.kind, PropertyKind::CleanAperture(_)));
    primary.properties.extend(kinds.into_iter().map(|kind| Property { essential: true, kind }));
    file(folder, &gamut_isobmff::write(&container).unwrap())
}

#[test]
fn a_heic_is_cropped_turned_and_mirrored_in_order_but_not_under_a_project_of_format_1() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let coded = read(&heic_with(folder.path(), Vec::new()));
    let crop = CleanAperture {
        width_n: 40,
        width_d: 1,
        height_n: 20,
        height_d: 1,
        horiz_off_n: 8,
        horiz_off_d: 2,
        vert_off_n: 0,
        vert_off_d: 1,
    };
    let path = heic_with(
        folder.path(),
        vec![PropertyKind::CleanAperture(crop), PropertyKind::Rotation(1), PropertyKind::Mirror(1)],
    );
    let kept = coded.crop((coded.width() - 40) / 2 + 4, (coded.height() - 20) / 2, 40, 20);
    assert_eq!(read(&path), Image::from_fn(20, 40, |x, y| kept[(39 - y, 19 - x)]));

    let root = Project::create(&folder.path().join("p"), &path, None, &job).unwrap().folder().to_owned();
    let size = || Project::open(&root).unwrap().engine(&job).unwrap().size();
    assert_eq!(size(), [20, 40]);
    let text = std::fs::read_to_string(root.join("project.ron")).unwrap();
    let whole = [coded.height(), coded.width()];
    let first =
        text.replace("reframed: true,", "").replace("(20, 40)", &format!("({}, {})", whole[0], whole[1]));
    std::fs::write(root.join("project.ron"), first.replace("version: 2", "version: 1")).unwrap();
    assert_eq!(size(), whole);
}

#[test]
fn a_heic_too_large_for_one_piece_is_refused_as_that_and_not_as_damaged() {
    let folder = tempfile::tempdir().unwrap();
    let mut container = gamut_isobmff::read(&std::fs::read(sample_file("hole.heic")).unwrap()).unwrap();
    for property in container.items.iter_mut().flat_map(|item| &mut item.properties) {
        if let PropertyKind::ImageSpatialExtents { width, height } = &mut property.kind {
            (*width, *height) = (9000, 8000);
        }
    }
    let path = file(folder.path(), &gamut_isobmff::write(&container).unwrap());
    let message = read_facts(&path).unwrap_err().to_string();
    assert!(message.contains("not stored in tiles"), "{message}");
}

#[test]
fn a_raw_file_is_refused_as_one() {
    let folder = tempfile::tempdir().unwrap();
    let dng = tiff::<u8>(1, 1, 1, &[&[7]], &[(Tag::Unknown(50706), &[1, 4])], "");
    assert!(refuse_raw(&file(folder.path(), &dng)).unwrap_err().to_string().contains("raw file"));
    assert!(refuse_raw(&sample_file("lerc.tif")).is_ok());
}

#[test]
fn a_jpeg_strip_may_be_wider_than_16384_pixels() {
    let (folder, mut strip) = (tempfile::tempdir().unwrap(), Vec::new());
    jpeg_encoder::Encoder::new(&mut strip, 90)
        .encode(&vec![99; 17_000], 17_000, 1, jpeg_encoder::ColorType::Luma)
        .unwrap();
    let image =
        read(&file(folder.path(), &tiff::<u8>(17_000, 1, 1, &[&strip], &[(Tag::Compression, &[7])], "")));
    assert_eq!(image[(16_999, 0)], [99, 99, 99, 255]);
}

#[test]
fn each_format_is_refused_by_name_when_it_is_cut_short() {
    let folder = tempfile::tempdir().unwrap();
    for name in [
        "geo.jp2",
        "tiles.gpkg",
        "tiles.mbtiles",
        "lerc.tif",
        "twelve-bits.tif",
        "hole-webp.tif",
        "plain.bmp",
        "hole.heic",
    ] {
        let whole = std::fs::read(sample_file(name)).unwrap();
        let cut = file(folder.path(), &whole[..whole.len() * 3 / 4]);
        assert!(read_photo(&cut, &Job::new()).unwrap_err().to_string().contains("picture.dat"), "{name}");
    }
}

#[test]
fn a_jpeg_2000_that_promises_more_parts_than_it_holds_is_refused_before_it_is_decoded() {
    let folder = tempfile::tempdir().unwrap();
    let mut bytes = std::fs::read(sample_file("geo.jp2")).unwrap();
    let size = bytes.windows(4).position(|four| four == [0xff, 0x4f, 0xff, 0x51]).unwrap() + 8;
    for (at, value) in [(0, 15_000u32), (4, 15_000), (16, 1), (20, 1)] {
        bytes[size + at..][..4].copy_from_slice(&value.to_be_bytes());
    }
    let path = folder.path().join("tiny-tiles.jp2");
    std::fs::write(&path, bytes).unwrap();
    let message = crate::formats::read_photo(&path, &Job::new()).err().unwrap().to_string();
    assert!(message.contains("tiny-tiles.jp2") && message.contains("promises more tiles"), "{message}");
    assert!(crate::formats::decode::checks::check_memory(1 << 60).is_err());
}
