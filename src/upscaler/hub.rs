//! The default model, which is downloaded from Hugging Face when someone asks for it.

use std::path::{Path, PathBuf};

use super::file;
use crate::error::At;
use crate::formats::atomic;
use crate::storage::http;
use crate::{Error, Job, Result};

const FIX: &str = "Check the connection and HF_ENDPOINT, or choose a model's file instead";

/// One file of one revision on the hub.
pub struct Pinned<'a> {
    pub name: &'a str,
    pub credit: &'a str,
    pub repository: &'a str,
    pub revision: &'a str,
    pub file: &'a str,
    pub bytes: usize,
    pub sha256: &'a str,
}

pub const DEFAULT: Pinned = Pinned {
    name: "Real-ESRGAN",
    credit: "Xintao Wang and others, BSD-3-Clause, https://github.com/xinntao/Real-ESRGAN",
    repository: "CoderViking/realesr-general-x4v3-onnx",
    revision: "c6a971706797c7502945a2b4c4274fce4900d4ab",
    file: "realesr-general-x4v3.onnx",
    bytes: 4_866_417,
    sha256: "1940a93ee08283a0a7286183186357b1688fe9fa8ede74604b424586aaddf112",
};

/// The address in `HF_ENDPOINT`, or else the hub's own.
pub fn usual_endpoint() -> String {
    let chosen = std::env::var("HF_ENDPOINT").ok().filter(|address| !address.trim().is_empty());
    chosen.unwrap_or_else(|| "https://huggingface.co".into())
}

impl Pinned<'_> {
    /// The copy in a user's `data` folder. It is downloaded unless a sound one is there.
    pub fn fetch(&self, endpoint: &str, data: &Path, job: &Job) -> Result<PathBuf> {
        let folder = data.join("models");
        let path = folder.join(self.file);
        if file::read(&path).is_ok_and(|(_, sha256)| sha256 == self.sha256) {
            return Ok(path);
        }
        let endpoint = endpoint.trim().trim_end_matches('/');
        if http::parse(endpoint).is_none_or(|uri| uri.query().is_some()) {
            let cause = format!("HF_ENDPOINT is {endpoint:?}, which is not the address of a model hub");
            return Err(Error::invalid(cause, "Give one like https://huggingface.co"));
        }
        let url = format!("{endpoint}/{}/resolve/{}/{}", self.repository, self.revision, self.file);
        let is_secure = endpoint.to_lowercase().starts_with("https");
        let failed = |cause: &str, fix: &str| {
            let cause = cause.trim_start_matches(&format!("{url}: ")).to_owned();
            Error::invalid(format!("{} was not downloaded from {endpoint}: {cause}", self.name), fix)
        };
        let bytes = match http::get(&url, is_secure, self.bytes.next_multiple_of(1 << 20), FIX, job) {
            Err(Error::Invalid { cause, fix }) => return Err(failed(&cause, &fix)),
            reply => reply?,
        };
        if file::sha256(&bytes) != self.sha256 {
            return Err(failed("the file has the wrong checksum", FIX));
        }
        std::fs::create_dir_all(&folder).at(&folder)?;
        atomic::write(&path, &bytes).map(|()| path)
    }
}
