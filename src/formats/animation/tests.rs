use super::{Frames, has_ffmpeg, read, says, write};
use crate::Job;
use crate::raster::Image;
use crate::testing::{difference, saved};

/// Few enough colours for a GIF.
fn bands() -> Frames {
    let picture = |number: usize| {
        Image::from_fn(41, 30, |x, y| [(4 * x) as u8, 20 * number as u8, (y / 10 * 20) as u8, 255])
    };
    Frames {
        pictures: (0..12).map(picture).collect(),
        seconds: (0..12).map(|n| [0.04, 0.1][n % 2]).collect(),
    }
}

#[test]
fn every_format_reads_back_with_its_pixels_and_pace() {
    let folder = tempfile::tempdir().unwrap();
    let clip = bands();
    for name in ["a.png", "a.webp", "a.gif", "frames"] {
        let path = folder.path().join(name);
        write(&path, &clip, "a note", &Job::new()).unwrap();
        let back = read(&path, &Job::new()).unwrap();
        assert!(back.pictures == clip.pictures, "{name}");
        if path.is_file() {
            assert!(back.seconds.iter().zip(&clip.seconds).all(|(a, b)| (a - b).abs() < 1e-4), "{name}");
        }
        assert!(says(&path, "a note") && !says(&path, "another"), "{name}");
    }
    let again = write(&folder.path().join("frames"), &clip, "", &Job::new());
    assert!(again.unwrap_err().to_string().contains("new folder"));
}

#[test]
fn mp4_goes_through_ffmpeg_whatever_the_file_is_called() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("-i concat,a %d.mp4");
    let written = write(&path, &bands(), "", &Job::new());
    if !has_ffmpeg() {
        return assert!(written.unwrap_err().to_string().contains("Install ffmpeg"));
    }
    let back = read(&path, &Job::new()).unwrap();
    assert_eq!(back.pictures.len(), 12);
    assert!(difference(&back.pictures[5].crop(0, 0, 41, 30), &bands().pictures[5]) < 5.0);
    assert!((back.mean_seconds() - 0.07).abs() < 1e-3);
}

#[test]
fn frames_go_by_their_numbers_and_an_odd_one_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let clip = bands();
    for (number, picture) in clip.pictures.iter().enumerate() {
        saved(folder.path(), &format!("take {number}.png"), picture);
    }
    std::fs::write(folder.path().join("notes.txt"), "wind from the left").unwrap();
    std::fs::write(folder.path().join("._take 3.png"), "a file manager's").unwrap();
    assert!(read(folder.path(), &Job::new()).unwrap().pictures == clip.pictures);
    saved(folder.path(), "take 5.png", &clip.pictures[0].crop(0, 0, 9, 9));
    let message = read(folder.path(), &Job::new()).unwrap_err().to_string();
    assert!(message.contains("take 5.png: this frame is 9x9"), "{message}");
}
