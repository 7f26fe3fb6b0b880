//! Writing so that the final name holds either the old file or the whole new one.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::error::{At, io_error};
use crate::{Error, Job, Result};

/// The start of the name of a file that is still being written.
pub const UNFINISHED: &str = ".keyscale-part-";

/// On Windows a scanner or an indexer holds a file for a moment. So a rename is tried again after these pauses.
const PAUSES: &[u64] = if cfg!(windows) { &[10, 30, 100, 300, 1000] } else { &[] };

/// Unlike `tempfile`'s, the standard library's rename replaces a file on Windows while it is open for reading.
pub fn rename(from: &Path, to: &Path) -> std::io::Result<()> {
    patiently(PAUSES, || std::fs::rename(from, to))
}

fn patiently(pauses: &[u64], mut attempt: impl FnMut() -> std::io::Result<()>) -> std::io::Result<()> {
    for &milliseconds in pauses {
        if attempt().is_ok() {
            return Ok(());
        }
        std::thread::sleep(Duration::from_millis(milliseconds));
    }
    attempt()
}

/// Gives a finished file its name. If the old one will not make way, the new one is kept beside it.
pub fn finish(draft: &Path, path: &Path) -> Result<()> {
    let Err(error) = rename(draft, path) else { return Ok(()) };
    let spare = path.with_extension(format!("new.{}", path.extension().unwrap_or_default().display()));
    if !path.exists() || spare.exists() || std::fs::rename(draft, &spare).is_err() {
        return Err(io_error(path, &error));
    }
    let name = spare.file_name().unwrap_or_default().display();
    let cause = format!("it cannot be replaced ({error}), so the new file is beside it as {name}");
    Err(Error::file(path, cause, "Close the program that has it open, and try again"))
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Creates the folder that will hold `path`.
pub fn make_room(path: &Path) -> Result<()> {
    std::fs::create_dir_all(folder_of(path)).at(path)
}

/// Lets `fill` write a file beside `path`, and gives it that name only once it is whole and on disk.
pub fn write_with<T>(path: &Path, fill: impl FnOnce(&mut BufWriter<&File>) -> Result<T>) -> Result<T> {
    replace(path, true, fill)
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    write_with(path, |out| out.write_all(bytes).at(path))
}

/// Like [`write_with`] for results that can be made again: it does not wait for the disk.
pub fn write_result<T>(path: &Path, fill: impl FnOnce(&mut BufWriter<&File>) -> Result<T>) -> Result<T> {
    replace(path, false, fill)
}

/// Refuses a name that no file can be given, so that long work need not find that out at its end.
pub fn check_place(path: &Path) -> Result<()> {
    if !folder_of(path).is_dir() {
        return Err(Error::file(path, "its folder does not exist", "Create the folder or choose another"));
    }
    if path.is_dir() {
        return Err(Error::file(path, "this is a folder", "Name a file"));
    }
    Ok(())
}

/// Refuses to put a synthesized result in place of the real data that it is made from.
pub fn check_spares(path: &Path, kept: &[PathBuf]) -> Result<()> {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if kept.iter().any(|kept| real(kept) == real(path)) {
        return Err(Error::file(
            path,
            "the result would replace a file that this work uses",
            "Choose another name",
        ));
    }
    Ok(())
}

fn replace<T>(
    path: &Path,
    durable: bool,
    fill: impl FnOnce(&mut BufWriter<&File>) -> Result<T>,
) -> Result<T> {
    check_place(path)?;
    let folder = folder_of(path);
    // Created like any other file, so that it gets the user's usual permissions.
    let draft = tempfile::Builder::new()
        .prefix(UNFINISHED)
        .make_in(folder, |name| File::create_new(name))
        .at(path)?;
    let mut out = BufWriter::with_capacity(1 << 18, draft.as_file());
    let result = fill(&mut out)?;
    out.flush().at(path)?;
    drop(out);
    if durable {
        draft.as_file().sync_all().at(path)?;
    }
    finish(&draft.into_temp_path(), path)?;
    if durable && let Ok(folder) = File::open(folder) {
        // Not every system can sync a folder; the file itself is safe either way.
        let _ = folder.sync_all();
    }
    Ok(result)
}

/// Copies a file, with its time of change, creating the target's folder.
pub fn copy(from: &Path, to: &Path, job: &Job) -> Result<()> {
    const STEP: u64 = 1 << 24;
    let source = File::open(from).at(from)?;
    let steps = source.metadata().at(from)?.len() / STEP + 1;
    make_room(to)?;
    write_with(to, |out| {
        (0..steps).try_for_each(|step| {
            job.step(step as usize, steps as usize)?;
            std::io::copy(&mut (&source).take(STEP), out).map(drop).at(to)
        })?;
        out.flush().at(to)?;
        // Where the time is lost, what is cached of the file is only made again.
        let _ = source.metadata().and_then(|facts| out.get_ref().set_modified(facts.modified()?));
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rename_is_tried_again_and_a_result_that_finds_no_place_is_kept() {
        let mut refusals = 0..2;
        let busy = || refusals.next().map_or(Ok(()), |_| Err(std::io::ErrorKind::PermissionDenied.into()));
        assert!(patiently(&[0, 0], busy).is_ok());

        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.tif");
        // A folder stands in for a file that will not make way.
        let failed =
            write_result(&path, |out| out.write_all(b"new").and(std::fs::create_dir(&path)).at(&path));
        assert!(failed.unwrap_err().to_string().contains("beside it as a.new.tif"));
        assert_eq!(std::fs::read(folder.path().join("a.new.tif")).unwrap(), b"new");
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.txt");
        write(&path, b"old").unwrap();
        let failed =
            write_with(&path, |out| out.write_all(b"new").at(&path).and(Err::<(), _>(Error::Cancelled)));
        assert!(failed.is_err());
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
