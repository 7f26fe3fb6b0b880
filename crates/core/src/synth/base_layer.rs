//! The imagery, its sensor and its labels: what is known before any photo is looked at.

use std::sync::Arc;

use super::imagery::ImagerySource;
use super::sensor::Sensor;
use super::tuning::Tuning;
use super::upscale::Upscale;
use crate::Result;
use crate::geo::Window;
use crate::raster::colour::Colour;
use crate::raster::hash::fingerprint;
use crate::raster::{LabelMap, Plane};

#[derive(Clone)]
pub struct BaseLayer {
    pub imagery: Arc<dyn ImagerySource>,
    pub sensor: Sensor,
    pub labels: Arc<LabelMap>,
    /// Chooses among equally good syntheses.
    pub seed: u64,
    pub tuning: Tuning,
    /// Draws the base in place of the built-in network, where photos do not cover it.
    pub upscaler: Option<Arc<dyn Upscale>>,
}

impl BaseLayer {
    /// Changes whenever the imagery does, or the way that it is seen or worked on.
    pub(super) fn imagery_key(&self) -> u64 {
        fingerprint(&(self.imagery.fingerprint(), self.sensor.bits(), self.tuning))
    }

    pub(super) fn bounds(&self) -> Window {
        Window::whole(self.imagery.size(), 0)
    }

    /// The imagery's colours in any window, cleared of haze.
    pub(super) fn colours(&self, window: Window) -> Result<Plane<Colour>> {
        Ok(self.sensor.clearing().cleared(&self.imagery.extended(window)?))
    }

    pub fn classes(&self, window: Window) -> Result<Plane<u8>> {
        let [width, height] = window.size();
        self.labels.exactly(|labels| labels.window(window.x, window.y, width, height))
    }
}
