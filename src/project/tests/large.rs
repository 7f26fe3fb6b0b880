//! Imagery in tiles, linked, and too large to hold. In tests, that starts at three megapixels.

use std::path::{Path, PathBuf};

use crate::formats::georef::world_file;
use crate::formats::{Reading, TiffWindows, read_photo_as};
use crate::geo::{Affine, Crs, Georeference};
use crate::raster::resample::block_means;
use crate::raster::{Image, Plane, hash};
use crate::testing::{difference, saved, shore, utm};
use crate::{Delivery, Edit, Error, Job, Mark, Project, Shape, Window};

const SIZE: [usize; 2] = [2101, 1503];

fn is_water(x: usize, y: usize) -> bool {
    x as f32 > 1000.0 + 200.0 * (y as f32 / 150.0).sin()
}

/// A winding shore, with a hole in the land.
fn coast() -> Image {
    Image::from_fn(SIZE[0], SIZE[1], |x, y| {
        let [r, g, b] = if is_water(x, y) { [40, 80, 150] } else { [90, 140, 70] };
        let grain = (hash::at(1, x as i64, y as i64) % 9) as u8;
        if (100..333).contains(&x) && (100..222).contains(&y) {
            [0; 4]
        } else {
            [r + grain, g + grain, b + grain, 255]
        }
    })
}

fn deliver(folder: &Path, images: &[PathBuf], change: impl FnOnce(&mut Delivery)) -> crate::Result<Project> {
    let mut delivery = Delivery { images: images.to_vec(), ..Delivery::default() };
    change(&mut delivery);
    Project::create_from(folder, &delivery, &Job::new())
}

fn whole(project: &Project) -> Image {
    let engine = Project::open(project.folder()).unwrap().engine(&Job::new()).unwrap();
    engine.picture(0, engine.bounds(0), &Job::new()).unwrap()
}

/// What a project's imagery has been converted to.
fn copies(project: &Project) -> Vec<PathBuf> {
    let cache = std::fs::read_dir(project.folder().join(".cache")).unwrap();
    cache.flatten().map(|entry| entry.path()).filter(|path| path.extension().is_some()).collect()
}

fn painted_coast(folder: &Path) -> Project {
    let mut project = deliver(&folder.join("p"), &[saved(folder, "a.png", &coast())], |_| {}).unwrap();
    for (class, x) in [(1, 500.0), (2, 1700.0)] {
        let stroke = Shape::Stroke { radius: 3.0, points: vec![[x, 300.0], [x, 1200.0]] };
        let edits = vec![Edit::AddClass(format!("c{class}")), Edit::Mark(Mark::Paint(class, stroke))];
        project.apply(Edit::Batch(edits)).unwrap();
    }
    project
}

/// A part of the shore as a tile in its place.
fn tile(folder: &Path, name: &str, left: usize, width: usize) -> PathBuf {
    let path = saved(folder, name, &shore().crop(left, 0, width, 64));
    world_file::write_beside(&path, &utm(1.0, left as f64)).unwrap();
    path
}

#[test]
fn large_imagery_is_converted_once_and_read_the_same_at_every_level() {
    let (folder, image) = (tempfile::tempdir().unwrap(), coast());
    let project =
        deliver(&folder.path().join("p"), &[saved(folder.path(), "a.png", &image)], |_| {}).unwrap();
    let copy = copies(&project).remove(0);
    let made = copy.metadata().unwrap().modified().unwrap();
    assert!(whole(&project) == image);
    assert_eq!(copy.metadata().unwrap().modified().unwrap(), made);
    let tiff = TiffWindows::open(&copy, Reading::default()).unwrap();
    for depth in 1..7 {
        let window = Window::whole(SIZE, -(depth as i32));
        let means = block_means(&image, 1 << depth, [0, 0], window.size());
        // A pixel that is mostly hole has no colour to compare.
        let seen =
            tiff.read(depth, window).unwrap().zip(&means, |own, mean| if mean[3] < 200 { mean } else { own });
        assert!(difference(&seen, &means) < 2.0, "halved {depth} times");
    }
    let unwritable = project.save_as(&folder.path().join("r"), &Job::new()).unwrap();
    std::fs::remove_dir_all(unwritable.folder().join(".cache")).unwrap();
    std::fs::write(unwritable.folder().join(".cache"), "in the way").unwrap();
    assert!(whole(&unwritable) == image, "with no room for a copy, it is held whole");
    let bytes = std::fs::read(&copy).unwrap();
    std::fs::write(folder.path().join("cut.tif"), &bytes[..bytes.len() - 999]).unwrap();
    let refusal = deliver(&folder.path().join("s"), &[folder.path().join("cut.tif")], |_| {}).err().unwrap();
    assert!(refusal.to_string().contains("cut short"), "{refusal}");
    let direct = deliver(&folder.path().join("q"), &[copy], |delivery| delivery.link = true).unwrap();
    assert!(whole(&direct) == image);
    assert!(
        !direct.folder().join(".cache").exists(),
        "a file with tiles and overviews is read where it lies"
    );
}

#[test]
fn borders_on_large_imagery_are_refined_where_they_are_looked_at() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let mut project = painted_coast(folder.path());
    let (labels, image) = (project.labels(&job).unwrap(), coast());
    let truth = |x, y| if image[(x, y)][3] == 0 { 0 } else { 1 + u8::from(is_water(x, y)) };
    let wrong = |label: &dyn Fn(usize, usize) -> u8| {
        image.positions().filter(|&(x, y)| label(x, y) != truth(x, y)).count()
    };
    let [rough, exact] = [wrong(&|x, y| labels.roughly(x, y)), wrong(&|x, y| labels.get(x, y))];
    assert!(10 * exact < rough, "{exact} wrong pixels, and {rough} by cells");
    let water = image.positions().filter(|&(x, y)| is_water(x, y)).count() as f64;
    assert!((labels.areas()[2] as f64 / water - 1.0).abs() < 0.01);

    let copy = project.save_as(&folder.path().join("copy"), &job).unwrap();
    let old = project.folder().to_owned();
    project.move_to(&copy).unwrap();
    std::fs::remove_dir_all(old).unwrap();
    project.apply(project.fill([2000, 5], 1, &job).unwrap()).unwrap();
    assert_eq!(project.labels(&job).unwrap().get(1900, 1400), 1);
}

#[test]
fn labels_of_large_imagery_are_exported_exactly_or_not_at_all() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let project = painted_coast(folder.path());
    let (labels, palette) = (project.labels(&job).unwrap(), project.document().palette());
    let expected = |depth: u32| {
        let [width, height] = Window::whole(SIZE, -(depth as i32)).size();
        Plane::from_fn(width, height, |x, y| palette[usize::from(labels.get(x << depth, y << depth))])
    };
    let colours = |image: Image| image.map(|[r, g, b, _]| [r, g, b]);
    let [png, tiff] = ["out.png", "out.tif"].map(|name| folder.path().join(name));
    project.export_labels(&png, &job).and_then(|()| project.export_labels(&tiff, &job)).unwrap();
    assert!(colours(read_photo_as(&png, Reading::default(), &job).unwrap().pixels) == expected(0));
    let tiff = TiffWindows::open(&tiff, Reading::default()).unwrap();
    for depth in 0..5 {
        let read = tiff.read(depth, Window::whole(SIZE, -(depth as i32))).unwrap();
        assert!(colours(read) == expected(depth), "halved {depth} times");
    }

    // The copy reads its own file, and has read only an overview when its disk goes away.
    let copy = project.save_as(&folder.path().join("copy"), &job).unwrap();
    copy.labels(&job).unwrap();
    let (file, cancelled) = (copies(&copy).remove(0), Job::new());
    cancelled.cancel();
    std::fs::File::options().write(true).open(&file).unwrap().set_len(4000).unwrap();
    for out in ["lost.png", "lost.tif", "lost.geojson"].map(|name| folder.path().join(name)) {
        assert!(matches!(copy.export_labels(&out, &cancelled), Err(Error::Cancelled)), "{out:?}");
        assert!(matches!(copy.export_labels(&out, &job), Err(Error::File { path, .. }) if path == file));
        assert!(!out.exists());
    }
}

#[test]
fn a_conversion_follows_the_side_files_and_old_ones_go() {
    let folder = tempfile::tempdir().unwrap();
    let stripes = Image::from_fn(SIZE[0], SIZE[1], |x, _| [x as u8 % 4, x as u8 % 4, x as u8 % 4, 255]);
    let image = saved(folder.path(), "a.png", &stripes);
    let project = deliver(&folder.path().join("p"), &[image], |delivery| delivery.link = true).unwrap();
    let holes_with = |notes: &str| {
        let bands = format!("<PAMRasterBand>{notes}</PAMRasterBand>").repeat(3);
        std::fs::write(folder.path().join("a.png.aux.xml"), format!("<PAMDataset>{bands}</PAMDataset>"))
            .unwrap();
        let shown = whole(&project);
        (0..4).filter(|&x| shown[(x, 0)][3] == 0).collect::<Vec<_>>()
    };
    assert_eq!(holes_with("<Histograms/>"), [0; 0]);
    assert_eq!(copies(&project).len(), 1, "statistics change no pixel");
    for value in [1, 2] {
        assert_eq!(holes_with(&format!("<NoDataValue>{value}</NoDataValue>")), [value]);
    }
    assert_eq!(copies(&project).len(), 2);
}

#[test]
fn a_collar_is_dropped_from_large_imagery_band_by_band() {
    let folder = tempfile::tempdir().unwrap();
    let is_collar = |x: usize, y: usize| x < 50 + y / 10 || y < 300;
    let image = Image::from_fn(SIZE[0], SIZE[1], |x, y| {
        if is_collar(x, y) || (x / 100, y / 100) == (9, 7) { [0, 0, 0, 255] } else { [99, 99, 99, 255] }
    });
    let project = deliver(&folder.path().join("p"), &[saved(folder.path(), "a.png", &image)], |delivery| {
        delivery.drop_collar = true;
    });
    let shown = whole(&project.unwrap());
    assert!(shown.positions().all(|(x, y)| if is_collar(x, y) {
        shown[(x, y)][3] == 0
    } else {
        x < 205 || y < 302 || shown[(x, y)][3] == 255
    }));
}

#[test]
fn tiles_a_folder_or_a_vrt_make_one_image_in_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let tiles = folder.path().join("tiles");
    std::fs::create_dir(&tiles).unwrap();
    let files = [tile(&tiles, "a.png", 50, 46), tile(&tiles, "b.png", 0, 40)];
    saved(&tiles, "preview.png", &shore());
    let source = |name: &str, left: usize, width: usize| {
        let place = format!(r#"xOff="{left}" yOff="0" xSize="{width}" ySize="64""#);
        format!("<SimpleSource><SourceFilename>{name}</SourceFilename><DstRect {place}/></SimpleSource>")
    };
    let place = "<SRS>EPSG:32631</SRS><GeoTransform>5e5, 1, 0, 5e6, 0, -1</GeoTransform>";
    let sources = source("tiles/a.png", 50, 46) + &source("tiles/b.png", 0, 40);
    let text = format!(
        r#"<VRTDataset rasterXSize="96" rasterYSize="64">{place}<VRTRasterBand>{sources}</VRTRasterBand></VRTDataset>"#
    );
    let vrt = folder.path().join("all.vrt");
    std::fs::write(&vrt, &text).unwrap();
    let mut expected = shore();
    expected.paste(&Image::new(10, 64, [0; 4]), 40, 0);
    let ways = [
        (files.to_vec(), false),
        (vec![tiles], false),
        (vec![vrt.clone()], false),
        (vec![vrt.clone()], true),
    ];
    for (number, (images, link)) in ways.into_iter().enumerate() {
        let project =
            deliver(&folder.path().join(number.to_string()), &images, |delivery| delivery.link = link)
                .unwrap();
        assert!(whole(&project) == expected, "{images:?}");
        assert_eq!(project.georeference().unwrap(), Some(utm(1.0, 0.0)));
    }
    for address in ["/vsicurl/a.png", "https://example.org/a.png", r"\\host\share\a.png"] {
        std::fs::write(&vrt, text.replace("tiles/a.png", address)).unwrap();
        let message =
            deliver(&folder.path().join("p"), std::slice::from_ref(&vrt), |_| {}).err().unwrap().to_string();
        assert!(message.contains("no network address"), "{message}");
    }
}

#[test]
fn tiles_that_disagree_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let files = [tile(folder.path(), "a.png", 0, 48), tile(folder.path(), "b.png", 48, 48)];
    let other_crs = Georeference { crs: Crs::from_epsg(32632), ..utm(1.0, 48.0) };
    let other_scale =
        Georeference { transform: Affine([1.1, 0.0, 500_048.0, 0.0, -1.1, 5e6]), ..utm(1.0, 48.0) };
    for (place, cause) in [(other_crs, "EPSG:32632"), (other_scale, "pixel size")] {
        world_file::write_beside(&files[1], &place).unwrap();
        let message = deliver(&folder.path().join("p"), &files, |_| {}).err().unwrap().to_string();
        assert!(["a.png", "b.png", cause].iter().all(|part| message.contains(part)), "{message}");
        assert!(!folder.path().join("p").exists());
    }
}

#[test]
fn linked_imagery_stays_where_it_lies_and_is_relinked_when_it_moves() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let image = saved(folder.path(), "a.png", &shore());
    let project =
        deliver(&folder.path().join("p"), std::slice::from_ref(&image), |delivery| delivery.link = true)
            .unwrap();
    let copy = project.save_as(&folder.path().join("copy"), &job).unwrap();
    assert!(!copy.folder().join("imagery").exists());
    let moved = folder.path().join("b.png");
    let hash = copy.content_hash(&job).unwrap();
    std::fs::rename(&image, &moved).unwrap();
    let mut copy = Project::open(copy.folder()).unwrap();
    assert!(copy.engine(&job).err().unwrap().to_string().contains("a.png"));
    copy.apply(copy.relink(image.to_str().unwrap(), &moved, &job).unwrap())
        .and_then(|()| copy.save())
        .unwrap();
    assert!(whole(&copy) == shore());
    assert_eq!(copy.content_hash(&job).unwrap(), hash, "a folder of tiles can go on");
    assert!(!copy.folder().join("imagery").exists());
}

#[test]
fn large_imagery_that_fails_to_convert_is_named_where_it_lies() {
    let folder = tempfile::tempdir().unwrap();
    let image = saved(folder.path(), "a.png", &coast());
    let whole = std::fs::read(&image).unwrap();
    std::fs::write(&image, &whole[..whole.len() / 2]).unwrap();
    let refused = deliver(&folder.path().join("p"), std::slice::from_ref(&image), |_| {}).err();
    assert!(matches!(&refused, Some(Error::File { path, .. }) if *path == image), "{refused:?}");
}

#[test]
fn linked_imagery_that_is_swapped_is_refused_until_it_is_relinked() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let image = saved(folder.path(), "a.png", &shore());
    let link = |delivery: &mut Delivery| delivery.link = true;
    let mut project = deliver(&folder.path().join("p"), std::slice::from_ref(&image), link).unwrap();
    let other = shore().map(|[r, g, b, a]| [g, r, b, a]);
    saved(folder.path(), "a.png", &other);
    for own in [&project, &Project::open(project.folder()).unwrap()] {
        assert!(own.engine(&job).err().unwrap().to_string().contains("changed or replaced"));
    }
    project
        .apply(project.relink("imagery/a.png", &image, &job).unwrap())
        .and_then(|()| project.save())
        .unwrap();
    assert!(whole(&project) == other);
}

#[test]
fn large_imagery_that_is_overwritten_is_neither_called_damaged_nor_taken_from_the_cache() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    // Pictures in this format have one length whatever they show.
    let write = |path: &Path, green: u8| {
        let pixel = image::Rgb([90, green, 70]);
        image::RgbImage::from_pixel(SIZE[0] as u32, SIZE[1] as u32, pixel).save(path).unwrap();
    };
    let image = folder.path().join("a.bmp");
    write(&image, 140);
    let copied = deliver(&folder.path().join("copied"), &[image], |_| {}).unwrap();
    let tiled = folder.path().join("tiled.tif");
    std::fs::copy(&copies(&copied)[0], &tiled).unwrap();
    write(&copied.folder().join("imagery/a.bmp"), 200);
    assert_eq!(whole(&copied)[(9, 9)], [90, 200, 70, 255]);

    let link = |delivery: &mut Delivery| delivery.link = true;
    let linked = deliver(&folder.path().join("linked"), std::slice::from_ref(&tiled), link).unwrap();
    let engine = linked.engine(&job).unwrap();
    std::fs::write(&tiled, b"half of another").unwrap();
    let message = engine.picture(0, Window::new(900, 900, 9, 9), &job).unwrap_err().to_string();
    assert!(message.contains("tiled.tif: another program has changed it"), "{message}");
}
