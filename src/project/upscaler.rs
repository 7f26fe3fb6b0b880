//! The project's pretrained upscaler: choosing one, and handing it to the synthesis.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::document::Upscaler;
use super::{Project, cache};
use crate::error::lock;
use crate::formats::atomic;
use crate::raster::Image;
use crate::storage::files;
use crate::synth::Upscale;
use crate::upscaler::{self, DEFAULT, Model, Runner};
use crate::{Error, Job, Result, detached};

/// The model that was last opened, by its path and hash.
#[derive(Default)]
pub struct Opened(Mutex<Option<(PathBuf, String, Arc<Runner>)>>);

/// In place of a model that cannot be read, so that no other base is ever taken for its.
pub struct Unusable(pub Error);

impl Upscale for Unusable {
    fn fingerprint(&self) -> u64 {
        u64::MAX
    }

    fn enlarge(&self, _: [usize; 2], _: &Image, _: &Job) -> Result<Image> {
        Err(self.0.clone())
    }
}

impl Upscaler {
    /// The file of the default model, Real-ESRGAN's compact one, for [`Project::import_upscaler`]. The first call
    /// downloads its 5 MB to the user's data folder, from Hugging Face or the mirror in `HF_ENDPOINT`.
    pub fn download_default(job: &Job) -> Result<PathBuf> {
        DEFAULT.fetch(&upscaler::usual_endpoint(), &files::data_folder()?, job)
    }

    pub(crate) fn is_default(&self) -> bool {
        self.sha256 == DEFAULT.sha256
    }

    /// How to get it again.
    pub(crate) fn remedy(&self) -> String {
        let again = if self.is_default() {
            "Download it again under Explore, or with `keyscale set DIR --upscaler default`".to_owned()
        } else {
            format!(
                "Find it under Explore, or with `keyscale set DIR --upscaler FILE`; its SHA-256 starts with {:.12}",
                self.sha256
            )
        };
        format!("{again}. Or choose another upscaler, or none")
    }
}

impl Project {
    /// Tries an ONNX model that enlarges RGB pictures 2 or 4 times, and copies it into the project. The result is for
    /// [`Edit::SetUpscaler`](crate::Edit::SetUpscaler).
    pub fn import_upscaler(&self, model: &Path, job: &Job) -> Result<Upscaler> {
        let (bytes, sha256) = upscaler::read(model)?;
        let trial = bytes.clone();
        detached::run(job, || Model::load(trial)).map_err(|error| error.about(model))?;
        let file = format!("models/{}", files::portable_name(model, &format!("-{}", &sha256[..12])));
        let chosen = match &self.document.upscaler {
            Some(own) if own.sha256 == sha256 => own.clone(),
            _ if sha256 == DEFAULT.sha256 => {
                Upscaler { name: DEFAULT.name.into(), file, sha256, credit: DEFAULT.credit.into() }
            }
            _ => Upscaler { name: files::stem(model), file, sha256, credit: String::new() },
        };
        let path = self.path_of(&chosen.file)?;
        atomic::make_room(&path)?;
        atomic::write(&path, &bytes).map(|()| chosen)
    }

    /// What runs the project's upscaler, if it has one. It fails if the model's file is missing or has changed.
    pub(crate) fn open_upscaler(&self) -> Result<Option<Arc<dyn Upscale>>> {
        let Some(chosen) = &self.document.upscaler else { return Ok(None) };
        let path = self.path_of(&chosen.file)?;
        let known = lock(&self.derived.upscaler.0).clone();
        if let Some((.., runner)) = known.filter(|(at, sha256, _)| *at == path && *sha256 == chosen.sha256) {
            return Ok(Some(runner));
        }
        let unusable = |cause: &str| {
            Err(Error::file(
                &path,
                format!("the project's upscaler, {}, {cause}", chosen.name),
                chosen.remedy(),
            ))
        };
        if !path.exists() {
            return unusable("is missing");
        }
        let (bytes, sha256) = upscaler::read(&path)?;
        if sha256 != chosen.sha256 {
            return unusable("is damaged or has been replaced");
        }
        let runner =
            Arc::new(Runner::new(path.clone(), bytes, &sha256, files::resolve(&self.root, cache::FOLDER)?));
        *lock(&self.derived.upscaler.0) = Some((path, sha256, runner.clone()));
        Ok(Some(runner))
    }
}
