use std::io::Write;
use std::path::Path;

use tiff::encoder::{Rational, TiffEncoder, colortype};
use tiff::tags::Tag;

use super::{Header, Number, Spacing, Stack, StackFile, write};
use crate::voxels::{Cuboid, Voxels, Xyz, positions};
use crate::{Job, Result};

const SIZE: Xyz = [7, 5, 12];

fn value([x, y, z]: Xyz) -> u16 {
    (x + 10 * y + 100 * z) as u16
}

fn counted() -> Voxels<f32> {
    Voxels::from_fn(SIZE, |at| value(at).into())
}

fn read(path: &Path) -> Result<Stack> {
    let file = StackFile::open(path, &Job::new())?;
    file.read(Cuboid::whole(file.header.size), 1, &Job::new())
}

/// Signed 16-bit voxels of 0.5 x 0.5 x 2 mm, which stand for 1024 less.
pub fn nifti(is_big_endian: bool) -> Vec<u8> {
    let mut bytes = vec![0; 352];
    let mut put = |at: usize, little: &[u8]| {
        bytes.resize(bytes.len().max(at + little.len()), 0);
        bytes[at..at + little.len()].copy_from_slice(little);
        if is_big_endian {
            bytes[at..at + little.len()].reverse();
        }
    };
    put(0, &348u32.to_le_bytes());
    for (at, short) in [(40, 3u16), (42, 7), (44, 5), (46, 12), (70, 4), (72, 16)] {
        put(at, &short.to_le_bytes());
    }
    for (at, float) in
        [(76, 1.0f32), (80, 0.5), (84, 0.5), (88, 2.0), (108, 352.0), (112, 1.0), (116, -1024.0)]
    {
        put(at, &float.to_le_bytes());
    }
    put(123, &[2]);
    positions(SIZE).enumerate().for_each(|(index, at)| put(352 + 2 * index, &value(at).to_le_bytes()));
    bytes[344..348].copy_from_slice(b"n+1\0");
    bytes
}

/// In strips of two rows, at 4 pixels a unit.
pub fn pages(description: &str, count: i32) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut tiff = TiffEncoder::new(&mut bytes).unwrap();
    for z in 0..count {
        let mut page = tiff.new_image::<colortype::Gray16>(7, 5).unwrap();
        page.rows_per_strip(2).unwrap();
        page.x_resolution(Rational { n: 4, d: 1 });
        page.y_resolution(Rational { n: 4, d: 1 });
        page.encoder().write_tag(Tag::ImageDescription, description).unwrap();
        page.write_data(&positions([7, 5, 1]).map(|[x, y, _]| value([x, y, z])).collect::<Vec<_>>()).unwrap();
    }
    bytes.into_inner()
}

#[test]
fn what_is_written_reads_back_with_its_depth_voxel_size_and_meaning() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.tif");
    for (number, channels) in
        [(Number::U8, 1), (Number::U8, 3), (Number::U16, 3), (Number::I16, 1), (Number::F32, 1)]
    {
        let spacing = Spacing::new([0.125, 0.25, 30.0], "µm");
        let header = Header { spacing, meaning: [2.0, -7.0], ..Header::new(SIZE, channels, number) };
        let [least, most] = number.range();
        let channel = |c: usize| counted().map(|v| (v - 50.0 * c as f32 - 20.0).clamp(least, most));
        let stack = Stack { header, channels: (0..channels).map(channel).collect() };
        write(&path, &stack, "a note", &Job::new()).unwrap();
        assert_eq!(read(&path).unwrap(), stack);
    }
}

#[test]
fn every_format_gives_the_same_box() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    std::fs::write(path("a.tif"), pages("", 12)).unwrap();
    std::fs::write(path("a.nii"), nifti(true)).unwrap();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(&nifti(false)).unwrap();
    std::fs::write(path("a.nii.gz"), packed.finish().unwrap()).unwrap();
    std::fs::create_dir(path("slices")).unwrap();
    for z in 0..12 {
        let slice = image::ImageBuffer::from_fn(7, 5, |x, y| image::Luma([value([x as i32, y as i32, z])]));
        slice.save(path(&format!("slices/{z}.png"))).unwrap();
    }
    let region = Cuboid { corner: [2, 1, 3], size: [5, 3, 8] };
    for name in ["a.tif", "a.nii", "a.nii.gz", "slices"] {
        let file = StackFile::open(&path(name), &Job::new()).unwrap();
        assert_eq!(file.read(region, 1, &Job::new()).unwrap().channels, [counted().crop(region)], "{name}");
        let thinned = Voxels::from_fn([3, 2, 4], |at| counted().crop(region)[at.map(|v| 2 * v)]);
        assert_eq!(file.read(region, 2, &Job::new()).unwrap().channels, [thinned], "{name}");
    }
    let spacing = Spacing::new([0.5, 0.5, 2.0], "mm");
    let header = Header { spacing, meaning: [1.0, -1024.0], ..Header::new(SIZE, 1, Number::I16) };
    assert_eq!(read(&path("a.nii.gz")).unwrap().header, header);
}

#[test]
fn descriptions_say_what_the_pages_are() {
    let folder = tempfile::tempdir().unwrap();
    let open = |description: &str| {
        let path = folder.path().join("a.tif");
        std::fs::write(&path, pages(description, 12)).unwrap();
        read(&path)
    };
    assert_eq!(open("by a scanner").unwrap().header.spacing, None);
    let imagej = open("ImageJ=1.5\nimages=12\nchannels=12\nunit=\\u00B5m\nspacing=3").unwrap().header;
    assert_eq!(imagej.size, SIZE);
    assert_eq!(imagej.spacing, Spacing::new([0.25, 0.25, 3.0], "micron"));
    let sizes = r#"PhysicalSizeX="2" PhysicalSizeY="2" PhysicalSizeZ="5""#;
    let ome =
        open(&format!(r#"<OME><Pixels DimensionOrder="XYZCT" SizeC="3" SizeZ="4" {sizes}/></OME>"#)).unwrap();
    assert_eq!(ome.header.spacing, Spacing::new([2.0, 2.0, 5.0], "micron"));
    assert_eq!(ome.channels[1], counted().crop(Cuboid { corner: [0, 0, 4], size: [7, 5, 4] }));
    assert!(open("ImageJ=1.5\nslices=6\nframes=2").unwrap_err().to_string().contains("2 moments"));
    assert!(open("ImageJ=1.5\nimages=20").unwrap_err().to_string().contains("missing"));
}

#[test]
fn what_is_no_whole_volume_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let cut = |mut bytes: Vec<u8>| bytes.drain(..bytes.len() * 3 / 4).collect();
    let cases = [
        (pages("", 1), "single picture"),
        (cut(pages("", 12)), "cut short"),
        (cut(nifti(false)), "cut short"),
        (b"NRRD0004".to_vec(), "Save it as a TIFF stack"),
    ];
    for (bytes, cause) in cases {
        std::fs::write(folder.path().join("scan"), bytes).unwrap();
        let message = read(&folder.path().join("scan")).unwrap_err().to_string();
        assert!(message.contains("scan: ") && message.contains(cause), "{message}");
    }
}
