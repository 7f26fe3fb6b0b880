//! `keyscale volume`.

use crate::generated::{foam, write_stack};
use crate::scratch::Scratch;

fn with_foam() -> Scratch {
    let scratch = Scratch::new();
    write_stack(&scratch.path("coarse.tif"), [14, 12, 10], 4, foam).unwrap();
    write_stack(&scratch.path("labels.tif"), [14, 12, 10], 1, |[x, ..]| f32::from(x > 6)).unwrap();
    write_stack(&scratch.path("a=b.tif"), [28; 3], 1, foam).unwrap();
    scratch
}

fn pages(scratch: &Scratch, name: &str) -> Vec<Vec<u8>> {
    let mut tiff = tiff::decoder::Decoder::new(std::io::Cursor::new(scratch.read(name))).unwrap();
    let page = |index| {
        tiff.seek_to_image(index).ok()?;
        let tiff::decoder::DecodingResult::U8(values) = tiff.read_image().unwrap() else {
            panic!("not 8-bit")
        };
        Some(values)
    };
    (0..).map_while(page).collect()
}

#[test]
fn a_box_is_zoomed_in_place_and_alike_on_any_number_of_threads() {
    let scratch = with_foam();
    let zoom =
        "volume zoom coarse.tif --labels labels.tif --sample a=b.tif 1=a=b.tif --levels 2 --box 3,2,1,8,7,6";
    assert!(scratch.ok(&format!("{zoom} --out a.tif --patches p.tif --threads 1")).contains("diagnosis"));
    scratch.ok(&format!("{zoom} --out b.tif --threads 3"));
    scratch.ok(&format!("{zoom} --out c.tif --seed 1"));
    assert!(scratch.read("a.tif") == scratch.read("b.tif"));
    assert!(scratch.read("a.tif") != scratch.read("c.tif"));
    assert!(String::from_utf8_lossy(&scratch.read("a.tif")).contains("not evidence"));

    let [coarse, fine, sources] = ["coarse.tif", "a.tif", "p.tif"].map(|name| pages(&scratch, name));
    assert_eq!([fine.len(), fine[0].len(), sources.len(), sources[0].len()], [24, 32 * 28, 24, 3 * 32 * 28]);
    for [x, y, z] in [[0, 0, 0], [7, 6, 5], [4, 1, 3]] {
        let child = |n: usize| f32::from(fine[4 * z + n / 16][(4 * y + n / 4 % 4) * 32 + 4 * x + n % 4]);
        let mean = (0..64).map(child).sum::<f32>() / 64.0;
        assert!((mean - f32::from(coarse[z + 1][(y + 2) * 14 + x + 3])).abs() < 0.5);
    }
}

#[test]
fn what_does_not_fit_is_refused_by_name() {
    let scratch = with_foam();
    write_stack(&scratch.path("wide.tif"), [300, 300, 9], 1, |_| 0.0).unwrap();
    std::fs::create_dir(scratch.path("colour")).unwrap();
    for name in ["colour/1.png", "colour/2.png"] {
        scratch.write(name, scratch.read("grass.png"));
    }
    let before = scratch.tree("");
    for (line, named) in [
        ("coarse.tif --sample a=b.tif --levels 1 --box 9,0,0,6,1,1", "coarse.tif: the box"),
        ("wide.tif --sample a=b.tif --levels 3", "wide.tif: the result would have 2400x2400x72"),
        ("coarse.tif --sample wide.tif --levels 1", "wide.tif: its 300x300x9 voxels are only 9"),
        ("coarse.tif --sample colour --levels 1", "colour: it is 8-bit RGB"),
        ("coarse.tif --sample a=b.tif --labels wide.tif --levels 1", "wide.tif: it has 300x300x9"),
        ("coarse.tif --sample 2=wide.tif --levels 1", "wide.tif: it is for class 2"),
        ("coarse.tif --sample bone=wide.tif --levels 1", "wide.tif: \"bone\" is no class"),
        (
            "coarse.tif --sample a=b.tif --levels 1 --patches ./coarse.tif",
            "coarse.tif: the result would replace",
        ),
        ("coarse.tif --sample a=b.tif --levels 1 --patches p.png", "p.png: a volume is written"),
    ] {
        let message = scratch.refused(&format!("volume zoom {line} --out out.tif"));
        assert!(message.contains(named), "{message}");
    }
    assert!(scratch.tree("") == before);
}
