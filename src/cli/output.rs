//! Commands that synthesize: `pyramid`, `render`, `zoom`, `trace`, `export` and `serve`.

use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::Result;
use clap::{Args, Subcommand};

use super::{say, values, warn};
use crate::Job;
use crate::export::{Area, Dive, Exporter, PLAIN_PYRAMID, Shard};
use crate::geo::{MAX_LEVEL, Window};
use crate::project::{Edit, Project};
use crate::synth::{Budget, DEFAULT_CACHE_BYTES, Method};

/// A render visits each tile once, row by row, so its cache need hold only a few rows of tiles
/// and a few tiles of each level. Memory that is used again is also faster than fresh memory.
const RENDER_CACHE_PER_COLUMN: usize = 12_000;
const RENDER_CACHE_PER_LEVEL: usize = 8_000_000;

#[derive(Subcommand)]
pub enum Command {
    /// Write each class's texture at each level as a sheet
    Pyramid {
        dir: PathBuf,
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Write a window of a level as .png or .jpg, with a world file
    Render {
        #[command(flatten)]
        source: RenderArgs,
        #[command(flatten)]
        part: Part,
        #[command(flatten)]
        picture: Picture,
    },
    /// Write a dive, which is every level at one point: a .png sheet, a .webp, an .mp4, a .gif, or a folder of numbered frames
    Zoom {
        #[command(flatten)]
        source: RenderArgs,
        /// The point, in imagery pixels
        #[arg(long, value_name = "X,Y", value_parser = values::numbers::<2>)]
        at: [f64; 2],
        /// The last level; by default where the photos of that spot end, or 3 if it has none
        #[arg(long, value_name = "N")]
        level: Option<u32>,
        /// The size of an animation's frames
        #[arg(long, value_name = "W,H", value_parser = values::pixels::<u16>, default_value = "640,400")]
        size: [u16; 2],
        /// An animation's frames for each level; it plays one level a second
        #[arg(long, value_name = "N", default_value_t = 20)]
        frames: u16,
        #[command(flatten)]
        picture: Picture,
    },
    /// Say which photo, and which spot of it, a pixel's detail came from
    Trace {
        #[command(flatten)]
        source: RenderArgs,
        #[arg(long, value_name = "N")]
        level: u32,
        /// In pixels of that level
        #[arg(long, value_name = "X,Y", value_parser = values::pixels::<i64>)]
        pixel: [i64; 2],
    },
    /// Write an area as a GeoTIFF (.tif), as PMTiles (.pmtiles), or as a folder of XYZ tiles
    Export {
        #[command(flatten)]
        source: RenderArgs,
        #[command(flatten)]
        part: Part,
        #[arg(long, value_name = "FILE|FOLDER")]
        out: PathBuf,
        /// Write only this part of a folder, counting from 1
        #[arg(long, value_name = "I/N")]
        shard: Option<Shard>,
        /// The web address that a folder will be served from, for its tiles.json
        #[arg(long, value_name = "ADDRESS", value_parser = |text: &str| crate::export::pattern_at(text))]
        url: Option<String>,
        /// Only print the size and time that it would take
        #[arg(long)]
        estimate: bool,
    },
    /// Answer map tiles and a map page, synthesizing on demand
    Serve {
        #[command(flatten)]
        source: RenderArgs,
        /// 0 takes any free port
        #[arg(long, value_name = "P", default_value_t = 8765)]
        port: u16,
        /// The address to listen on
        #[arg(long, default_value = "127.0.0.1")]
        host: IpAddr,
        /// Let pages of other sites read the tiles
        #[arg(long)]
        cors: bool,
    },
}

#[derive(Args)]
pub struct RenderArgs {
    dir: PathBuf,
    /// Chooses among equally good syntheses; by default the project's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// By default, one for each core
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The most memory that cached tiles may take; the keyframes may take half as much again
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u32).range(32..))]
    cache: Option<u32>,
}

impl RenderArgs {
    /// Opens the project for some work. A keyframe that turns out unreadable on the way is named then.
    fn with(
        &self,
        cache_bytes: Option<usize>,
        job: &Job,
        work: impl FnOnce(&Project, &Exporter) -> Result<()>,
    ) -> Result<()> {
        values::start_threads(self.threads)?;
        let mut project = Project::open(&self.dir)?;
        self.seed.map_or(Ok(()), |seed| project.apply(Edit::SetSeed(seed)))?;
        let usual = Budget::of(DEFAULT_CACHE_BYTES);
        let fitting = Budget { tiles: cache_bytes.unwrap_or(usual.tiles), ..usual };
        project
            .set_budget(self.cache.map_or(fitting, |megabytes| Budget::of(megabytes as usize * 1_000_000)));
        let exporter = Exporter::new(&project, job)?;
        let mut said = Vec::new();
        let mut warn_of_news = || {
            let known = project.known_warnings();
            known.iter().filter(|warning| !said.contains(*warning)).for_each(warn);
            said = known;
        };
        warn_of_news();
        let (working, finished) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while finished.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
                    warn_of_news();
                }
                warn_of_news();
            });
            let _working = working;
            work(&project, &exporter)
        })
    }
}

#[derive(Args)]
pub struct Part {
    /// 0 is the imagery; each level has twice the pixels a side
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=i64::from(MAX_LEVEL)))]
    level: u32,
    /// In pixels of that level; by default all of it
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::window)]
    window: Option<Window>,
}

impl Part {
    fn window(&self, exporter: &Exporter) -> Window {
        let deepest = exporter.engine().deepest_level();
        if self.level > deepest {
            warn(format!(
                "No keyframe is sharp enough for levels past {deepest}, so these are only enlarged. `keyscale info` says what to add."
            ));
        }
        self.window.unwrap_or_else(|| exporter.engine().bounds(self.level as i32))
    }
}

#[derive(Args)]
pub struct Picture {
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Also write where each pixel came from: source row in red, column in blue
    #[arg(long, value_name = "FILE")]
    patches: Option<PathBuf>,
    #[arg(long, default_value = "live")]
    method: MethodName,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Whole pieces of the photos, matched to the imagery; the same pixels for any window
    Live,
    /// The baseline: Rother, Williams and Sapiro's method of 2008, as published
    Paper,
}

impl Picture {
    fn method(&self) -> Method {
        match self.method {
            MethodName::Live => Method::Live,
            MethodName::Paper => Method::Paper,
        }
    }
}

fn trace(project: &Project, exporter: &Exporter, level: u32, [x, y]: [i64; 2], job: &Job) -> Result<()> {
    let trace = exporter.engine().trace(level, [x, y], job)?;
    say(format!(
        "class     {}",
        project.document().class(trace.class).map_or("unlabelled", |class| &class.name)
    ));
    let Some(origin) = trace.origin else {
        say(if level == 0 { "source    the imagery itself" } else { "source    the level above, enlarged" });
        if let Some(upscaler) = project.document().upscaler.as_ref().filter(|_| level > 0) {
            say(format!("base      upscaled by {}", upscaler.name));
        }
        if level > 0 {
            let reason = if trace.is_doubted { ": it does not look like its class" } else { "" };
            say(format!("photo     none{reason}"));
        }
        return Ok(());
    };
    if trace.is_doubted {
        say(format!(
            "photo     of {}, which it looks more like",
            project.document().class(origin.class)?.name
        ));
    }
    let keyframe = project.document().class(origin.class)?.keyframe(origin.keyframe.into())?;
    let size = project.sample(keyframe, job)?.pixels.size();
    let [u, v] = [0, 1].map(|axis| (usize::from(origin.at[axis]) * size[axis]) >> 16);
    say(format!(
        "keyframe  {} ({})\npixel     {u},{v} of {}x{}\ncredit    {}",
        keyframe.name, keyframe.file, size[0], size[1], keyframe.credit
    ));
    Ok(())
}

fn export(
    exporter: &Exporter,
    area: &Area,
    out: &Path,
    url: Option<&str>,
    only_estimate: bool,
    job: &Job,
) -> Result<()> {
    let is_folder = !["tif", "tiff", "pmtiles"].contains(&crate::formats::ending(out).as_str());
    anyhow::ensure!(
        is_folder || url.is_none(),
        "{}: --url is for a folder of tiles. Leave it out.",
        out.display()
    );
    let figures = exporter.estimate(area, job)?;
    if only_estimate {
        say(figures);
        return Ok(());
    }
    if exporter.is_plain() && !crate::formats::ending(out).starts_with("tif") {
        warn(PLAIN_PYRAMID);
    }
    exporter.doubt().filter(|_| !crate::formats::ending(out).starts_with("tif")).into_iter().for_each(warn);
    eprintln!("Exporting {figures}.");
    let is_new = !out.exists();
    match url {
        Some(url) => exporter.clone().served_from(url)?.export(area, out, job)?,
        None => exporter.export(area, out, job)?,
    }
    if is_folder && is_new && url.is_none() {
        eprintln!(
            "Map clients want the tiles' whole address in tiles.json. Run this again with --url to add it."
        );
    }
    Ok(())
}

fn serve(exporter: &Exporter, address: SocketAddr, cors: bool, job: &Job) -> Result<()> {
    let server = exporter.listen(address, cors)?;
    exporter.is_plain().then_some(PLAIN_PYRAMID).into_iter().for_each(warn);
    exporter.doubt().into_iter().for_each(warn);
    say(format!("http://{}/", server.address()));
    eprintln!(
        "Tiles are at /tiles/{{z}}/{{x}}/{{y}}.png and TileJSON at /tiles.json. Ctrl+C stops the server."
    );
    server.run(job);
    Ok(())
}

impl Command {
    pub fn run(self, job: &Job) -> Result<()> {
        match self {
            Self::Pyramid { dir, out } => {
                let source = RenderArgs { dir, seed: None, threads: None, cache: None };
                source.with(None, job, |_, exporter| Ok(exporter.pyramid_sheet(&out, job)?))
            }
            Self::Render { source, part, picture } => {
                let cache = part.window.map(|window| {
                    (window.width.min(1 << 16) as usize + 512) * RENDER_CACHE_PER_COLUMN
                        + part.level as usize * RENDER_CACHE_PER_LEVEL
                });
                source.with(cache, job, |_, exporter| {
                    let window = part.window(exporter);
                    let patches = picture.patches.as_deref();
                    Ok(exporter.render(part.level, window, picture.method(), &picture.out, patches, job)?)
                })
            }
            Self::Zoom { source, at, level, size, frames, picture } => {
                let dive =
                    Dive { at, depth: level, method: picture.method(), size, frames_per_level: frames };
                let patches = picture.patches.as_deref();
                source.with(None, job, |_, exporter| Ok(exporter.zoom(&dive, &picture.out, patches, job)?))
            }
            Self::Trace { source, level, pixel } => {
                source.with(None, job, |project, exporter| trace(project, exporter, level, pixel, job))
            }
            Self::Export { source, part, out, shard, url, estimate } => {
                source.with(None, job, |_, exporter| {
                    let mut area = Area::new(part.level, part.window(exporter));
                    area.shard = shard.unwrap_or(area.shard);
                    export(exporter, &area, &out, url.as_deref(), estimate, job)
                })
            }
            Self::Serve { source, port, host, cors } => {
                source.with(None, job, |_, exporter| serve(exporter, SocketAddr::new(host, port), cors, job))
            }
        }
    }
}
