//! Poly Haven's catalogue of CC0 textures. Every reply is kept, so what has been seen works offline.

pub mod replies;
#[cfg(test)]
pub mod test_server;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::time::Duration;

use md5::{Digest, Md5};
pub use replies::OnlineTexture;

use crate::error::At;
use crate::formats::{atomic, read_facts, read_photo};
use crate::raster::{Image, resample};
use crate::storage::{files, http};
use crate::{Error, Job, Result};

/// For this long, the list of textures is not asked for again.
const FRESH: Duration = Duration::from_hours(24);
const MAX_LIST_BYTES: usize = 32 << 20;
const MAX_PHOTO_BYTES: usize = 128 << 20;
const MAX_THUMBNAIL_BYTES: usize = 4 << 20;
const MAX_THUMBNAIL_SIDE: usize = 2048;

/// Poly Haven's catalogue, or a server that answers as it does. Making one contacts nothing.
#[derive(Clone, Debug)]
pub struct OnlineCatalogue {
    address: String,
    cache: PathBuf,
}

impl OnlineCatalogue {
    /// The address in `KEYSCALE_CATALOGUE`, or else Poly Haven's own.
    pub fn usual_address() -> String {
        let chosen = std::env::var("KEYSCALE_CATALOGUE").ok().filter(|address| !address.is_empty());
        chosen.unwrap_or_else(|| "https://api.polyhaven.com".into())
    }

    /// The catalogue at an address. Its replies are kept in the folder `cache`.
    pub fn new(address: &str, cache: &Path) -> Result<Self> {
        let address = address.trim().trim_end_matches('/');
        if http::parse(address).is_none_or(|uri| uri.query().is_some()) {
            let cause = format!("{address:?} is not the address of a catalogue");
            return Err(Error::invalid(cause, "Give one like https://api.polyhaven.com"));
        }
        Ok(Self { address: address.to_owned(), cache: cache.to_owned() })
    }

    /// The one whose replies are kept in a user's data folder.
    pub(crate) fn in_data(address: &str, data: &Path) -> Result<Self> {
        Self::new(address, &data.join("downloads"))
    }

    fn kept(&self, url: &str, ending: &str) -> PathBuf {
        self.cache.join(files::short_hash(&blake3::hash(url.as_bytes()))).with_extension(ending)
    }

    /// Downloads a file, and keeps it at `path` if `read` can use it.
    fn fetch<T>(
        &self,
        (url, path): (&str, &Path),
        limit: usize,
        read: impl Fn(&[u8]) -> Result<T>,
        job: &Job,
    ) -> Result<T> {
        if http::parse(url).is_none() {
            let cause = format!("the catalogue points to {url:.200?}, which is no web address");
            return Err(Error::invalid(cause, "Check the catalogue's address"));
        }
        let is_secure = self.address.to_lowercase().starts_with("https");
        let bytes =
            http::get(url, is_secure, limit, "Check the connection and the catalogue's address", job)?;
        let value = read(&bytes)?;
        std::fs::create_dir_all(&self.cache).at(&self.cache)?;
        atomic::write(path, &bytes).map(|()| value)
    }

    /// Like [`Self::fetch`], unless a file that `read` can use is kept already.
    fn recall<T>(
        &self,
        (url, path): (&str, &Path),
        limit: usize,
        read: impl Fn(&[u8]) -> Result<T>,
        job: &Job,
    ) -> Result<T> {
        match std::fs::read(path).ok().and_then(|bytes| read(&bytes).ok()) {
            Some(value) => Ok(value),
            None => self.fetch((url, path), limit, read, job),
        }
    }

    /// Every texture, and why the list is an old one if it is.
    pub(crate) fn listing(&self, job: &Job) -> Result<(Vec<OnlineTexture>, Option<String>)> {
        let url = format!("{}/assets?type=textures", self.address);
        let path = self.kept(&url, "json");
        let age = path.metadata().ok().and_then(|facts| facts.modified().ok()?.elapsed().ok());
        let known = std::fs::read(&path).ok().and_then(|bytes| replies::textures(&bytes));
        if age.is_some_and(|age| age < FRESH)
            && let Some(known) = known
        {
            return Ok((known, None));
        }
        let no_list =
            || Error::invalid(format!("{url}: this is no list of textures"), "Check the catalogue's address");
        let read = |bytes: &[u8]| replies::textures(bytes).ok_or_else(no_list);
        match (self.fetch((&url, &path), MAX_LIST_BYTES, read, job), known) {
            (Err(error @ Error::Invalid { .. }), Some(known)) => {
                Ok((known, Some(format!("This list is from an earlier visit. {error}"))))
            }
            (outcome, _) => Ok((outcome?, None)),
        }
    }

    /// The textures that have every word of `query`, with those that have them in their name first.
    /// If the server cannot be reached, the last list that it gave is searched.
    pub fn search(&self, query: &str, job: &Job) -> Result<Vec<OnlineTexture>> {
        Ok(matching(&self.listing(job)?.0, query).into_iter().cloned().collect())
    }

    pub(crate) fn thumbnail(&self, texture: &OnlineTexture, job: &Job) -> Result<Image> {
        let url = texture.thumbnail.as_deref().unwrap_or_default();
        let path = self.kept(url, "thumbnail");
        self.recall((url, &path), MAX_THUMBNAIL_BYTES, |_| Ok(()), job)?;
        let picture = read_facts(&path).and_then(|facts| {
            if facts.size.iter().any(|&side| side > MAX_THUMBNAIL_SIDE) {
                return Err(Error::file(&path, "this is too large for a thumbnail", "Do without it"));
            }
            Ok(resample::fit(&read_photo(&path, &Job::new())?.pixels, 256))
        });
        // What is no picture is asked for again next time.
        picture.inspect_err(|_| drop(std::fs::remove_file(&path)))
    }

    /// A texture, and the file of its colour map.
    pub(super) fn photo(&self, id: &str, job: &Job) -> Result<(OnlineTexture, PathBuf)> {
        let unknown =
            || Error::invalid(format!("the catalogue has no texture {id:?}"), "Search it for the id");
        let texture =
            self.listing(job)?.0.into_iter().find(|texture| texture.id == id).ok_or_else(unknown)?;
        let url = format!("{}/files/{id}", self.address);
        let files = self.kept(&url, "json");
        let no_map = || {
            Error::invalid(format!("{url}: this names no colour map as JPG or PNG"), "Choose another texture")
        };
        let read = |bytes: &[u8]| replies::colour_map(bytes).ok_or_else(no_map);
        let download = self.recall((&url, &files), MAX_LIST_BYTES, read, job)?;
        let path = self.kept(&download.url, download.ending);
        let verify = |bytes: &[u8]| {
            let sum = format!("{:032x}", u128::from_be_bytes(Md5::digest(bytes).into()));
            let cause =
                format!("{}: the download does not match its checksum, so it was not used", download.url);
            if sum == download.md5 { Ok(()) } else { Err(Error::invalid(cause, "Try again later")) }
        };
        // The file may have been replaced or moved since it was listed.
        self.recall((&download.url, &path), MAX_PHOTO_BYTES, verify, job)
            .inspect_err(|_| drop(std::fs::remove_file(&files)))?;
        Ok((texture, path))
    }
}

/// The textures that have every word of `query`, the nearest first.
pub fn matching<'a>(textures: &'a [OnlineTexture], query: &str) -> Vec<&'a OnlineTexture> {
    let mut found: Vec<_> =
        textures.iter().filter_map(|texture| Some((texture.distance(query)?, texture))).collect();
    found.sort_by_key(|(distance, _)| *distance);
    found.into_iter().map(|(_, texture)| texture).collect()
}
