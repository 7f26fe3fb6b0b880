//! The requests that the module answers.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use keyscale_core::site::{IMAGERY_SIDE, LABELS_SIDE, SiteScene, SiteTile};
use keyscale_core::synth::{Budget, REVISION, TILE, TileId};
use keyscale_core::{Engine, Error, Job, Result, Window};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::files::Files;
use crate::scene::{self, cells};

/// A class this many imagery pixels from a window is likely to be in its parents too.
const NEAR: i64 = 4;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Request {
    /// `memory` is the bytes that its caches may take.
    Open {
        scene: SiteScene,
        memory: usize,
    },
    /// The raw bytes are the file at this path.
    File(String),
    /// The reply's raw bytes are RGBA.
    Pixels {
        level: u32,
        window: [i64; 4],
    },
    Trace {
        level: u32,
        pixel: [i64; 2],
    },
}

/// JSON and raw bytes.
type Reply = (Value, Vec<u8>);

struct Opened {
    site: SiteScene,
    files: Arc<Files>,
    engine: Engine,
    /// The photos that have been asked for ahead of their use. Each is, once.
    foreseen: BTreeSet<(u8, usize)>,
}

impl Opened {
    fn new(site: SiteScene, memory: usize) -> Result<Self> {
        if site.revision != REVISION {
            return Err(Error::invalid("map.json and keyscale.wasm are of two releases", "Reload the page"));
        }
        let files = Arc::new(Files::new(memory / 8));
        let budget = Budget { tiles: memory / 2, photos: memory / 8 * 3 };
        let engine = Engine::with_clock(scene::of(&site, &files), budget, || Duration::ZERO);
        Ok(Self { site, files, engine, foreseen: BTreeSet::new() })
    }

    /// Notes the photos that the classes in some imagery pixels have down to a level, so that they are fetched
    /// together and not one after another.
    fn foresee_photos(&mut self, ground: Window, level: u32) -> Result<()> {
        let labels = self.engine.scene().base_layer.classes(ground)?;
        for surface in self.site.surfaces.iter().filter(|surface| labels.data().contains(&surface.class)) {
            let planned = self.engine.pyramid(surface.class).map(|pyramid| pyramid.planned(level));
            for keyframe in planned.into_iter().flatten() {
                if self.foreseen.insert((surface.class, keyframe))
                    && let Some(photo) = &surface.photos[keyframe]
                {
                    photo.file.iter().chain(&photo.mask).for_each(|path| _ = self.files.want(path));
                }
            }
        }
        Ok(())
    }

    /// Does `work` on a window, or else notes the files that it lacks.
    fn attempt(
        &mut self,
        level: u32,
        window: Window,
        work: impl FnOnce(&Engine) -> Result<Reply>,
    ) -> Result<Reply> {
        self.engine.check(level, window, f64::MAX)?;
        let reach = self.engine.reach(level, window);
        // The labels come first, since the key of every metatile is made from them.
        let lacks = |&cell: &[usize; 2]| !self.files.want_tile(SiteTile::Labels(cell));
        let has_labels = cells(reach, LABELS_SIDE).filter(lacks).count() == 0;
        let outcome = if has_labels { work(&self.engine) } else { Err(Error::Cancelled) };
        if matches!(outcome, Err(Error::Cancelled)) {
            cells(reach, IMAGERY_SIDE).for_each(|cell| _ = self.files.want_tile(SiteTile::Imagery(0, cell)));
            if has_labels {
                // Level 0 looks at the first photo of every class around.
                self.foresee_photos(reach, 1)?;
                self.foresee_photos(window.coarser(1 << level).grown(NEAR).within(reach), level)?;
            }
        }
        outcome
    }

    fn pixels(&mut self, level: u32, window: Window) -> Result<Reply> {
        let read = |engine: &Engine| {
            let picture = engine.picture(level, window, &Job::new())?;
            Ok((json!({}), picture.data().as_flattened().to_vec()))
        };
        if level == 0 { read(&self.engine) } else { self.attempt(level, window, read) }
    }

    fn trace(&mut self, level: u32, [x, y]: [i64; 2]) -> Result<Reply> {
        self.engine.check(level, Window::new(x, y, 1, 1), 1.0)?;
        let (side, job) = (TILE as i64, Job::new());
        let tile = TileId { level: level as i32, x: x / side, y: y / side };
        let pixel = ((x % side) as usize, (y % side) as usize);
        self.attempt(level, tile.window().within(self.engine.bounds(tile.level)), |engine| {
            let material = engine.material_at([x, y].map(|v| (v >> level) as f64), &job)?;
            let frame = engine.tile_frame(tile, &job)?;
            let origin = frame.origins[pixel].map(|origin| {
                let at = origin.at.map(|share| f64::from(share) / 65536.0);
                json!({ "class": origin.class, "keyframe": origin.keyframe, "at": at })
            });
            let depth = engine.dive_depth(material);
            Ok((
                json!({ "trace": { "class": frame.labels[pixel], "origin": origin, "depth": depth } }),
                Vec::new(),
            ))
        })
    }
}

#[derive(Default)]
pub struct Session(Option<Opened>);

impl Session {
    fn carry_out(&mut self, request: &[u8], bytes: &[u8]) -> Result<Reply> {
        let damaged =
            |cause| Error::invalid(format!("map.json is damaged ({cause})"), "Publish the map again");
        let request = serde_json::from_slice(request).map_err(damaged)?;
        let Some(opened) = &mut self.0 else {
            let Request::Open { scene, memory } = request else { unreachable!("a map is opened first") };
            self.0 = Some(Opened::new(scene, memory)?);
            return Ok((json!({}), Vec::new()));
        };
        let outcome = match request {
            Request::Open { .. } => unreachable!("a map is opened once"),
            Request::File(path) => {
                opened.files.give(path, bytes.to_vec());
                return Ok((json!({}), Vec::new()));
            }
            Request::Pixels { level, window: [x, y, width, height] } => {
                opened.pixels(level, Window::new(x, y, width, height))
            }
            Request::Trace { level, pixel } => opened.trace(level, pixel),
        };
        let missing = opened.files.take_missing();
        if matches!(outcome, Err(Error::Cancelled)) && !missing.is_empty() {
            return Ok((json!({ "needs": missing }), Vec::new()));
        }
        opened.files.let_go();
        outcome
    }

    pub fn answer(&mut self, request: &[u8], bytes: &[u8]) -> Reply {
        self.carry_out(request, bytes)
            .unwrap_or_else(|error| (json!({ "error": error.sentence() }), Vec::new()))
    }
}
