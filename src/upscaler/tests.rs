use std::path::Path;

use super::hub::Pinned;
use super::store::Store;
use super::*;
use crate::materials::online::test_server::{Fault, TestServer};
use crate::onnx::Onnx;
use crate::raster::Image;
use crate::raster::resample::block_means;
use crate::synth::{UPSCALE_RIM, UPSCALE_SIDE, UPSCALED_SIDE, Upscale};
use crate::testing::{difference, mottled};
use crate::{Error, Job};

fn square(red: f32) -> Image {
    mottled(UPSCALE_SIDE, UPSCALE_SIDE, [red, 130.0, 90.0], 20.0)
}

fn enlarged(model: Onnx) -> Image {
    Model::load(model.bytes()).unwrap().enlarge(&square(160.0)).unwrap()
}

#[test]
fn every_kind_of_export_gives_the_same_picture() {
    let (plain, kept) = (enlarged(Onnx::TINY), UPSCALED_SIDE / 4);
    let inner = square(160.0).crop(UPSCALE_RIM, UPSCALE_RIM, kept, kept);
    let shifted = square(160.0).crop(UPSCALE_RIM + 1, UPSCALE_RIM, kept, kept);
    let seen = block_means(&plain, 4, [0, 0], [kept; 2]);
    assert!(difference(&seen, &inner) < 0.6 * difference(&seen, &shifted));
    for (name, model) in [
        ("interleaved", Onnx { is_interleaved: true, ..Onnx::TINY }),
        ("up to 255", Onnx { white: 255.0, ..Onnx::TINY }),
        ("small and fixed", Onnx { fixed: Some(33), ..Onnx::TINY }),
        ("large and fixed", Onnx { fixed: Some(128), is_interleaved: true, ..Onnx::TINY }),
    ] {
        assert!(difference(&enlarged(model), &plain) < 0.1, "{name}");
    }
    let doubling = Onnx { zoom: 2, ..Onnx::TINY };
    let middle = |picture: Image| picture.crop(4, 4, UPSCALED_SIDE - 8, UPSCALED_SIDE - 8);
    assert!(difference(&middle(enlarged(doubling)), &middle(plain)) < 0.3 * difference(&inner, &shifted));
    assert!(
        difference(&middle(enlarged(Onnx { fixed: Some(64), ..doubling })), &middle(enlarged(doubling)))
            < 0.1
    );
}

#[test]
fn a_model_that_does_not_fit_is_refused_with_the_reason() {
    let whole = Onnx::TINY.bytes();
    for (bytes, reason) in [
        (Vec::new(), "not an ONNX model"),
        (b"version https://git-lfs.github.com/spec/v1\n".to_vec(), "not an ONNX model"),
        (whole[..whole.len() / 2].to_vec(), "damaged"),
        (Onnx { zoom: 3, ..Onnx::TINY }.bytes(), "32x32 pixels into 96x96"),
        (Onnx { zoom: 1, ..Onnx::TINY }.bytes(), "32x32 pixels into 32x32"),
        (Onnx { channels: 1, ..Onnx::TINY }.bytes(), "[1, 1, any, any]"),
        (Onnx { fixed: Some(4000), ..Onnx::TINY }.bytes(), "a side of 4000"),
        (Onnx { gain: 0.3, ..Onnx::TINY }.bytes(), "does not look like"),
        (Onnx { last: "Acosh", white: 0.5, ..Onnx::TINY }.bytes(), "does not look like"),
        (Onnx { last: "Flatten", ..Onnx::TINY }.bytes(), "not an RGB picture"),
        (Onnx { last: "Levitate", ..Onnx::TINY }.bytes(), "Levitate"),
    ] {
        let message = Model::load(bytes).err().expect(reason).to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_huge_file_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(251_000_000).unwrap();
    assert!(read(file.path()).unwrap_err().to_string().contains("it has 251 MB"));
}

#[test]
fn remembered_results_name_the_version_of_rten() {
    let version = model::RUNTIME.strip_prefix("rten ").unwrap();
    assert!(include_str!("../../Cargo.toml").contains(&format!("\"={version}\"")));
}

fn runner(model: Onnx, cache: &Path) -> Runner {
    Runner::new("m.onnx".into(), model.bytes(), &file::sha256(&model.bytes()), cache.to_owned())
}

#[test]
fn a_result_is_remembered_for_its_model_and_pixels_alone_and_made_again_if_damaged() {
    let (scratch, job) = (tempfile::tempdir().unwrap(), Job::new());
    let known = |model: Onnx, red: f32| {
        runner(model, scratch.path()).enlarge([0; 2], &square(red), &job.hurried()).ok()
    };
    let made = runner(Onnx::TINY, scratch.path()).enlarge([0; 2], &square(160.0), &job).unwrap();
    assert_eq!(known(Onnx::TINY, 160.0).as_ref(), Some(&made));
    assert_eq!(known(Onnx::TINY, 161.0), None);
    assert_eq!(known(Onnx { gain: 1.01, ..Onnx::TINY }, 160.0), None);

    let file = std::fs::read_dir(scratch.path()).unwrap().next().unwrap().unwrap().path();
    let mut bytes = std::fs::read(&file).unwrap();
    bytes[5000] ^= 1;
    std::fs::write(&file, bytes).unwrap();
    assert_eq!(known(Onnx::TINY, 160.0), None);
    assert_eq!(runner(Onnx::TINY, scratch.path()).enlarge([0; 2], &square(160.0), &job).unwrap(), made);
}

#[test]
fn it_works_without_a_cache_and_makes_no_folder_that_has_gone() {
    let scratch = tempfile::tempdir().unwrap();
    let runner = runner(Onnx::TINY, &scratch.path().join("gone/.cache"));
    assert_eq!(runner.enlarge([0; 2], &square(160.0), &Job::new()).unwrap(), enlarged(Onnx::TINY));
    assert!(!scratch.path().join("gone").exists());
}

#[test]
fn the_store_drops_what_was_used_longest_ago_and_nothing_of_others() {
    let scratch = tempfile::tempdir().unwrap();
    let (store, result) =
        (Store::new(scratch.path().to_owned(), 10), Image::new(UPSCALED_SIDE, UPSCALED_SIDE, [255; 4]));
    std::fs::write(scratch.path().join("imagery.tif"), "").unwrap();
    for key in 0..=50 {
        store.put(key, &result);
        assert!(store.get(0).is_some());
    }
    assert_eq!(std::fs::read_dir(scratch.path()).unwrap().count(), 11);
    assert!(scratch.path().join("imagery.tif").exists());
}

#[test]
fn a_download_is_checked_kept_and_can_be_cancelled() {
    let (server, data, bytes) = (TestServer::start(), tempfile::tempdir().unwrap(), Onnx::TINY.bytes());
    let sha256 = file::sha256(&bytes);
    let pinned =
        Pinned { repository: "hub/tiny", revision: "1", bytes: bytes.len(), sha256: &sha256, ..DEFAULT };
    let fetch = |job: &Job| pinned.fetch(&format!("{}/", server.address), data.path(), job);
    for (fault, cause) in
        [(Fault::Corrupt, "checksum"), (Fault::CutOff, "cut off"), (Fault::Status(403), "HF_ENDPOINT")]
    {
        server.strike("/models", fault);
        assert!(fetch(&Job::new()).unwrap_err().to_string().contains(cause), "{fault:?}");
    }
    server.strike("/models", Fault::Stall);
    let job = Job::new();
    std::thread::scope(|scope| {
        let stalled = scope.spawn(|| fetch(&job));
        while job.progress() < 0.4 && !stalled.is_finished() {
            std::thread::yield_now();
        }
        job.cancel();
        assert!(matches!(stalled.join().unwrap(), Err(Error::Cancelled)));
    });
    assert!(!data.path().join("models").exists());

    server.recover();
    let path = fetch(&Job::new()).unwrap();
    let asked = server.requests();
    assert!(asked[0].starts_with("GET /hub/tiny/resolve/1/realesr-general-x4v3.onnx "), "{asked:?}");
    assert_eq!((fetch(&Job::new()).unwrap(), server.requests()), (path.clone(), asked));
    std::fs::write(&path, "damaged").unwrap();
    assert_eq!(std::fs::read(fetch(&Job::new()).unwrap()).unwrap(), bytes);
}

#[test]
fn a_hash_is_written_as_other_tools_write_it() {
    assert_eq!(file::sha256(b"abc"), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}
