//! The part of `set` that chooses a pretrained upscaler.

use std::path::PathBuf;

use clap::Args;

use crate::export::{Area, Exporter};
use crate::project::{Edit, Project, Upscaler};
use crate::synth::UPSCALED_LEVEL;
use crate::{Error, Job, Result};

#[derive(Args)]
pub struct UpscalerArguments {
    /// A pretrained model that draws roofs, roads and cars under the keyframes. `default` downloads Real-ESRGAN (5 MB) from Hugging Face
    #[arg(long, value_name = "FILE.onnx|default|none")]
    upscaler: Option<PathBuf>,
    /// That model's makers and licence, for exports
    #[arg(long, value_name = "TEXT")]
    upscaler_credit: Option<String>,
}

impl UpscalerArguments {
    pub fn edit(&self, project: &Project, job: &Job) -> Result<Option<Edit>> {
        let mut chosen = match &self.upscaler {
            None if self.upscaler_credit.is_none() => return Ok(None),
            None => project.document().upscaler.clone(),
            Some(word) if word.as_os_str().eq_ignore_ascii_case("none") => None,
            Some(word) if word.as_os_str().eq_ignore_ascii_case("default") => {
                Some(project.import_upscaler(&Upscaler::download_default(job)?, job)?)
            }
            Some(file) if !file.exists() => {
                return Err(Error::file(
                    file,
                    "there is no such file",
                    "Name an ONNX file, `default` or `none`",
                ));
            }
            Some(file) => Some(project.import_upscaler(file, job)?),
        };
        if let Some(credit) = &self.upscaler_credit {
            let none = || Error::invalid("there is no upscaler to credit", "Choose one with --upscaler");
            credit.trim().clone_into(&mut chosen.as_mut().ok_or_else(none)?.credit);
        }
        Ok(Some(Edit::SetUpscaler(chosen)))
    }

    /// Says what a model that has just been chosen costs, if that can be told.
    pub fn tell_cost(&self, project: &Project, job: &Job) {
        let Some(Upscaler { name, .. }) = self.upscaler.as_ref().and(project.document().upscaler.as_ref())
        else {
            return;
        };
        eprintln!("{name} will run where you look or export, and its results are kept in the project.");
        let estimate = |exporter: Exporter| {
            exporter
                .estimate(&Area::new(UPSCALED_LEVEL, exporter.engine().bounds(UPSCALED_LEVEL as i32)), job)
        };
        if let Ok(figures) = Exporter::new(project, job).and_then(estimate) {
            eprintln!("All of level {UPSCALED_LEVEL} would be {figures}.");
        }
    }
}
