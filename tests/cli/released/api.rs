//! Every item that the library has released, with its type. This file compiling is the test, so
//! lines are only ever added to it.

#![allow(clippy::type_complexity, reason = "the types are what is checked")]

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::net::SocketAddr;
use std::ops::{IndexMut, Range};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use keyscale::{
    Area, Bookmark, Class, Clip, Credit, Delivery, Dive, Document, Edit, Engine, Error, Estimate, Exporter,
    Frame, Framing, Image, Imagery, ImportMode, ImportOptions, ImportPreview, ImportedValue, Job, Keyframe,
    LabelFile, LabelMap, Layer, Library, Mark, Material, Measure, Method, Metres, OnlineCatalogue,
    OnlineTexture, Origin, Plane, Project, Rectangle, Result, Scale, ScaleSource, Server, Shape, Shard,
    Shows, Style, Unsaved, VolumeZoom, Window, ZoomedVolume,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

const _: fn(Image) -> Plane<[u8; 4]> = |image| image;
const _: fn(Result<u8>) -> std::result::Result<u8, Error> = |result| result;
const _: fn(Result<u8, ()>) -> std::result::Result<u8, ()> = |result| result;
const _: fn(f64) -> Metres = Metres;
const _: f32 = Class::MAX_DETAIL;
const _: fn() -> std::process::ExitCode = keyscale::run_program;

const _: fn(u32, Window) -> Area = Area::new;
const _: fn([f64; 2]) -> Dive = Dive::at;
const _: fn(&Exporter, &Area, &Job) -> Result<Estimate> = Exporter::estimate;
const _: fn(&Exporter) -> bool = Exporter::is_plain;
const _: fn(&Exporter, &Area, &Path, &Job) -> Result<()> = Exporter::export;
const _: fn(&Exporter, &Dive, &Path, Option<&Path>, &Job) -> Result<()> = Exporter::zoom;
const _: fn(&Exporter, u32, Window, Method, &Path, Option<&Path>, &Job) -> Result<()> = Exporter::render;
const _: fn(&Exporter, SocketAddr, bool) -> Result<Server> = Exporter::listen;
const _: fn(&Exporter, &Path, &Job) -> Result<()> = Exporter::pyramid_sheet;
const _: fn(&Project, &Job) -> Result<Exporter> = Exporter::new;
const _: fn(&Exporter) -> &Engine = Exporter::engine;
const _: fn(&Server) -> SocketAddr = Server::address;
const _: fn(&Server, &Job) = Server::run;
const _: fn(i64, i64, i64, i64) -> Window = Window::new;
const _: fn() -> Job = Job::new;
const _: fn(&Job) = Job::cancel;
const _: fn(&Job) -> f32 = Job::progress;
const _: fn(&Document, u8) -> Result<&Class> = Document::class;
const _: for<'a> fn(&'a Document, &str) -> Result<&'a Class> = Document::class_named;
const _: fn(&Library, &[String], &Path, &Job) -> Result<()> = Library::pack;
const _: fn(&mut Library, &Path, &Job) -> Result<Vec<String>> = Library::unpack;
const _: for<'a> fn(&'a Library, &Project, u8, &Job) -> Result<Vec<&'a Material>> = Library::suggest;
const _: fn() -> Result<Library> = Library::of_user;
const _: fn(&Path) -> Result<Library> = Library::open;
const _: fn(&Library) -> &[Material] = Library::materials;
const _: for<'a> fn(&'a Library, &str) -> Result<&'a Material> = Library::material;
const _: fn(&mut Library, &str, Range<usize>, Measure) -> Result<()> = Library::rescale;
const _: fn(&mut Library, &str, &[PathBuf], Measure, &Job) -> Result<Vec<String>> = Library::add;
const _: fn(&mut Library, &Project, u8, &Job) -> Result<String> = Library::add_class;
const _: fn(&mut Library, &str, Material) -> Result<()> = Library::update;
const _: fn(&mut Library, &str) -> Result<()> = Library::remove;
const _: fn(&mut Library, &str) -> Result<String> = Library::restore;
const _: fn(&Library, &str, &Project, u8, &Job) -> Result<Edit> = Library::give;
const _: fn(&Material, &str) -> bool = Material::matches;
const _: fn(&Project, &Job) -> Result<Vec<String>> = Project::warnings;
const _: fn(&Project, &Job) -> Result<Arc<LabelMap>> = Project::labels;
const _: fn(&Project, &Job) -> Result<Option<[f64; 2]>> = Project::most_doubtful;
const _: fn(&Project, &Keyframe, &Job) -> Result<(Image, Metres)> = Project::prepared;
const _: fn(&Project, &Job) -> Result<Engine> = Project::engine;
const _: fn(&Project, usize) = Project::set_cache_budget;
const _: fn(&Project, &Path, &Job) -> Result<()> = Project::export_labels;
const _: fn(&Project, &Path, Option<&Path>, &Job) -> Result<Edit> = Project::import_labels;
const _: fn(&Project, &Path, Option<&Path>, &Job) -> Result<Edit> = Project::import_strokes;
const _: fn(&Project, &Path, Measure, &Job) -> Result<Keyframe> = Project::import_photo;
const _: fn(&Project, &str, Measure) -> Result<Scale> = Project::measure;
const _: fn(&Project, &str, &Path, &Job) -> Result<Edit> = Project::relink;
const _: fn(&Project, [usize; 2], u8, &Job) -> Result<Edit> = Project::fill;
const _: fn(&Path, &Path, Option<Metres>, &Job) -> Result<Project> = Project::create;
const _: fn(&Path) -> Result<Project> = Project::create_demo;
const _: fn(&Path) -> Result<Project> = Project::open;
const _: fn(&Project) -> Result<()> = Project::save;
const _: fn(&Project, &Path, &Job) -> Result<Project> = Project::save_as;
const _: fn(&Project) -> Option<Edit> = Project::recovery;
const _: fn(&Project) = Project::discard_recovery;
const _: fn(&Project) -> &Path = Project::folder;
const _: fn(&Project) -> &Document = Project::document;
const _: fn(&mut Project, Edit) -> Result<()> = Project::apply;
const _: fn(&mut Project) -> bool = Project::undo;
const _: fn(&mut Project) -> bool = Project::redo;
const _: fn(&Project) -> bool = Project::is_modified;
const _: fn(&LabelMap, usize, usize) -> u8 = LabelMap::get;
const _: fn(&LabelMap) -> [u64; 256] = LabelMap::areas;
const _: fn(&Plane<u8>) -> usize = Plane::width;
const _: fn(&Plane<u8>) -> usize = Plane::height;
const _: fn(&Plane<u8>) -> &[u8] = Plane::data;
const _: fn(&Engine) -> [usize; 2] = Engine::size;
const _: fn(&Engine) -> u32 = Engine::deepest_level;
const _: fn(&Engine) -> usize = Engine::cached_bytes;
const _: fn(&Engine, u32, Window, &Job) -> Result<Image> = Engine::picture;
const _: fn(&Engine, u32, Window, Method, &Job) -> Result<Frame> = Engine::frame;
const _: fn(&Frame) -> Image = Frame::patch_locations;

const _: fn(&Engine) -> f32 = Engine::softness;
const _: fn(&Engine) -> f32 = Engine::haze;
const _: fn(Exporter, &str) -> Result<Exporter> = Exporter::served_from;
const _: fn(&Path, &Delivery, &Job) -> Result<Project> = Project::create_from;
const _: fn(&Project, &Path, Window, Measure, &Job) -> Result<Keyframe> = Project::import_part;
const _: fn(&Project, &LabelFile, &ImportOptions, &Job) -> Result<ImportPreview> = Project::preview_import;
const _: fn(&Project, [u8; 3]) -> Result<Edit> = Project::choose_bands;
const _: fn(&Project) = Project::accept_missing_files;
const _: fn(&Project) -> Vec<Result<Unsaved>> = Project::unsaved;
const _: fn(&Project, &Unsaved, &Path, &Job) -> Result<Project> = Project::recover_as;
const _: fn(&Unsaved) -> bool = Unsaved::is_outdated;
const _: fn(&Unsaved) -> Edit = Unsaved::edit;
const _: fn(&Unsaved) = Unsaved::discard;
const _: fn(&Path, &Job) -> Result<LabelFile> = LabelFile::open;
const _: fn(&LabelFile) -> Vec<&str> = LabelFile::fields;
const _: fn(&LabelFile) -> Vec<&str> = LabelFile::layers;
const _: fn(&ImportPreview, &Job) -> Result<Edit> = ImportPreview::edit;
const _: fn(&mut Library, &OnlineCatalogue, &str, Option<&str>, &Job) -> Result<String> = Library::fetch;
const _: fn(&mut Library) -> Result<Vec<String>> = Library::add_starters;
const _: for<'a> fn(&'a Library, &Project, u8, &Job) -> Result<Vec<&'a Material>> = Library::suitable;
const _: fn(&Library, &str, &Project, u8, &Job) -> Result<Engine> = Library::try_out;
const _: fn() -> String = OnlineCatalogue::usual_address;
const _: fn(&str, &Path) -> Result<OnlineCatalogue> = OnlineCatalogue::new;
const _: fn(&OnlineCatalogue, &str, &Job) -> Result<Vec<OnlineTexture>> = OnlineCatalogue::search;
const _: fn(&Path, &Job) -> Result<Clip> = Clip::open;
const _: fn(&Clip) -> &[Image] = Clip::frames;
const _: fn(&mut Clip, f64) -> Result<()> = Clip::set_rate;
const _: fn(&Clip, Window) -> Result<Clip> = Clip::cropped;
const _: fn(&Clip, [usize; 2], usize, u64, &Job) -> Result<Clip> = Clip::grow;
const _: fn(&Clip, &Clip, u64, &Job) -> Result<Clip> = Clip::fill;
const _: fn(&Clip, &Path, &Job) -> Result<()> = Clip::save;
const _: fn(&Clip, usize, &Path) -> Result<()> = Clip::save_frame;
const _: fn(PathBuf, u32) -> VolumeZoom = VolumeZoom::new;
const _: fn(&'static str, u32) -> VolumeZoom = VolumeZoom::new;
const _: fn(&VolumeZoom, &Job) -> Result<ZoomedVolume> = VolumeZoom::run;
const _: fn(&ZoomedVolume) -> [usize; 3] = ZoomedVolume::size;
const _: fn(&ZoomedVolume) -> &[String] = ZoomedVolume::warnings;
const _: fn(&ZoomedVolume, [usize; 3]) -> Option<(&Path, [usize; 3])> = ZoomedVolume::source_of;
const _: fn(&ZoomedVolume, &Path, &Job) -> Result<()> = ZoomedVolume::save;
const _: fn(&ZoomedVolume, &Path, &Job) -> Result<()> = ZoomedVolume::save_sources;

/// Structs whose fields can be read and set.
macro_rules! fields {
    ($($name:ident { $($field:tt: $kind:ty),* $(,)? })*) => {
        $($(const _: fn(&mut $name) -> &mut $kind = |value| &mut value.$field;)*)*
    };
}

fields! {
    Area { level: u32, window: Window, shard: Shard }
    Dive { at: [f64; 2], depth: Option<u32>, method: Method, size: [u16; 2], frames_per_level: u16 }
    Estimate { pixels: f64, bytes: f64, seconds: f64 }
    Keyframe {
        name: String, file: String, scale: Scale, credit: Credit, framing: Framing,
        painted_out: Vec<Shape>, even_light: bool, grain: bool, grown: Option<[u32; 2]>, shows: Shows,
        inside: Vec<Shape>, outside: Vec<Shape>,
    }
    Class {
        id: u8, name: String, colour: [u8; 3], style: Style, detail: f32, direction: Option<f32>,
        keep_as_is: bool, keyframes: Vec<Keyframe>,
    }
    Document {
        imagery: Imagery, seed: u64, leave_unlike_unlabelled: bool, classes: Vec<Class>,
        bookmarks: Vec<Bookmark>, imported: Option<Layer>, marks: Vec<Arc<Mark>>,
    }
    Imagery { file: String, size: [usize; 2], scale: Option<Scale>, credit: Credit }
    Layer { file: String, classes: Vec<(u8, u8)> }
    Material { name: String, tags: Vec<String>, credit: Credit, style: Style, keyframes: Vec<Keyframe> }
    Frame { pixels: Image, labels: Plane<u8>, origins: Plane<Option<Origin>> }
    Origin { class: u8, keyframe: u16, at: [u16; 2], patch: u32 }
    Metres { 0: f64 }
    Imagery {
        link: Option<PathBuf>, softness: Option<f32>, haze: Option<f32>, bands: Option<[u8; 3]>,
        drop_collar: bool,
    }
    Delivery {
        images: Vec<PathBuf>, scale: Option<Metres>, link: bool, bands: Option<[u8; 3]>, drop_collar: bool,
    }
    ImportOptions {
        mode: ImportMode, table: Option<PathBuf>, classes: Vec<(String, String)>, field: Option<String>,
        layer: Option<String>, width: Option<Metres>, crs: Option<String>,
    }
    ImportPreview {
        values: Vec<ImportedValue>, replaced: Vec<(String, u64)>, notes: Vec<String>, labels: Arc<LabelMap>,
    }
    ImportedValue { value: String, class: Option<String>, pixels: u64 }
    OnlineTexture { id: String, name: String, tags: Vec<String>, width: Option<Metres>, credit: Credit }
    VolumeZoom {
        volume: PathBuf, samples: Vec<(Option<u32>, PathBuf)>, labels: Option<PathBuf>, levels: u32,
        region: Option<[u32; 6]>, ignore_voxel_sizes: bool, seed: u64,
    }
}

/// Structs that can also be built whole, so that they can never gain a field.
macro_rules! whole {
    ($($name:ident { $($field:ident: $kind:ty),* $(,)? })*) => {
        $(const _: fn($($kind),*) -> $name = |$($field),*| $name { $($field),* };)*
    };
}

whole! {
    Window { x: i64, y: i64, width: i64, height: i64 }
    Credit { author: String, licence: String, source: String }
    Rectangle {
        corners: [[f64; 2]; 4], size: [Metres; 2], lens: f64, fill: bool, meters_per_pixel: Option<Metres>,
    }
    Scale { meters_per_pixel: Metres, source: ScaleSource }
    Bookmark { name: String, at: [f64; 2], level: f64 }
}

macro_rules! variants {
    ($($name:ident { $($variant:ident $(($($part:ty),*))? $({ $($field:ident: $kind:ty),* })?),* $(,)? })*) => {
        $($(variants!($name::$variant $(($($part),*))? $({ $($field: $kind),* })?);)*)*
    };
    ($name:ident::$variant:ident) => { const _: $name = $name::$variant; };
    ($name:ident::$variant:ident ($($part:ty),*)) => { const _: fn($($part),*) -> $name = $name::$variant; };
    ($name:ident::$variant:ident { $($field:ident: $kind:ty),* }) => {
        const _: fn($($kind),*) -> $name = |$($field),*| $name::$variant { $($field),* };
    };
}

variants! {
    Error {
        File { path: PathBuf, cause: String, fix: String }, Invalid { cause: String, fix: String },
        Conflict(PathBuf), Cancelled,
    }
    Framing { Whole, Crop { rect: [f32; 4], degrees: f32 }, Rectified(Rectangle) }
    Measure {
        PerPixel(Metres), Width(Metres), Ruler(f64, Metres), CameraHeight(Metres), FromFile,
        FromFileOrAssumed,
    }
    ScaleSource {
        Typed, Width, Ruler, CameraHeight, DroneAltitude, FocusDistance, Georeference, GuessedMetres,
        GuessedDegrees, Estimated, Assumed,
    }
    Shows { Ground, Objects, BorderWith(u8) }
    Edit {
        AddClass(String), SetClass(Class), RemoveClass(u8), MergeClass(u8, u8), Mark(Mark), ClearMarks,
        SetImported(Option<Layer>), LeaveUnlikeUnlabelled(bool), AddKeyframe(u8, Keyframe),
        SetKeyframe(u8, usize, Keyframe), RemoveKeyframe(u8, usize), SetScale(Scale), SetCredit(Credit),
        SetSeed(u64), SetBookmark(Bookmark), RemoveBookmark(String), Relink(String, String),
        Replace(Box<Document>), Batch(Vec<Edit>),
    }
    Mark { Paint(u8, Shape), Raster(Layer) }
    Shape { Stroke { radius: f32, points: Vec<[f32; 2]> }, Area(Vec<Vec<[f32; 2]>>) }
    Method { Live, Paper }
    Style { Natural, Structured, Objects }
    Edit {
        SetSoftness(Option<f32>), SetHaze(Option<f32>), SetBands(Option<[u8; 3]>), DropCollar(bool),
        LinkImagery(PathBuf), Relearn,
    }
    ImportMode { Replace, Add, Strokes }
}

macro_rules! traits {
    ($([$($bound:tt)*] for { $($kind:ty),* $(,)? })*) => {
        $(const _: () = {
            const fn has<T: $($bound)*>() {}
            $(has::<$kind>();)*
        };)*
    };
}

traits! {
    [Send + Sync + Unpin] for {
        Error, Area, Dive, Estimate, Exporter, Server, Shard, Metres, Window, Job, Credit, Framing,
        Keyframe, Measure, Rectangle, Scale, ScaleSource, Shows, Bookmark, Class, Document, Edit, Imagery,
        Layer, Library, Mark, Material, Project, LabelMap, Plane<u8>, Shape, Engine, Frame, Method, Origin,
        Style,
    }
    [UnwindSafe + RefUnwindSafe] for {
        Error, Area, Dive, Estimate, Exporter, Shard, Metres, Window, Job, Credit, Framing, Keyframe,
        Measure, Rectangle, Scale, ScaleSource, Shows, Bookmark, Class, Document, Edit, Imagery, Layer,
        Library, Mark, Material, Project, LabelMap, Plane<u8>, Shape, Engine, Frame, Method, Origin, Style,
    }
    [Clone] for {
        Error, Area, Dive, Estimate, Exporter, Shard, Metres, Window, Job, Credit, Framing, Keyframe,
        Measure, Rectangle, Scale, ScaleSource, Shows, Bookmark, Class, Document, Edit, Imagery, Layer,
        Library, Mark, Material, Project, LabelMap, Plane<u8>, Shape, Engine, Frame, Method, Origin, Style,
    }
    [Debug] for {
        Error, Area, Dive, Estimate, Shard, Metres, Window, Job, Credit, Framing, Keyframe, Measure,
        Rectangle, Scale, ScaleSource, Shows, Bookmark, Class, Document, Edit, Imagery, Layer, Library,
        Mark, Material, LabelMap, Plane<u8>, Shape, Frame, Method, Origin, Style,
    }
    [std::error::Error] for { Error }
    [Display] for { Error, Estimate, Metres, Credit, Scale, ScaleSource }
    [Copy] for {
        Area, Dive, Estimate, Shard, Metres, Window, Framing, Measure, Rectangle, Scale, ScaleSource,
        Shows, Method, Origin, Style,
    }
    [PartialEq] for {
        Area, Dive, Estimate, Shard, Metres, Window, Credit, Framing, Keyframe, Measure, Rectangle, Scale,
        ScaleSource, Shows, Bookmark, Class, Document, Imagery, Layer, Mark, Material, LabelMap, Plane<u8>,
        Shape, Method, Origin, Style,
    }
    [Eq] for { Area, Shard, Window, Credit, ScaleSource, Shows, Layer, Plane<u8>, Method, Style }
    [FromStr<Err = Error>] for { Shard, Metres }
    [PartialOrd] for { Metres }
    [Serialize + DeserializeOwned] for {
        Metres, Credit, Framing, Keyframe, Rectangle, Scale, ScaleSource, Shows, Bookmark, Class, Document,
        Imagery, Layer, Mark, Material, Shape, Style,
    }
    [Default] for { Job, Credit, Framing, Shows, Material, Method, Style }
    [Hash] for { Plane<u8>, Style }
    [IndexMut<(usize, usize), Output = u8>] for { Plane<u8> }
    [Send + Sync + Unpin + UnwindSafe + RefUnwindSafe] for {
        Clip, Delivery, ImportMode, ImportOptions, ImportPreview, ImportedValue, LabelFile, OnlineCatalogue,
        OnlineTexture, Unsaved, VolumeZoom, ZoomedVolume,
    }
    [Clone] for {
        Clip, Delivery, ImportMode, ImportOptions, ImportPreview, ImportedValue, OnlineCatalogue,
        OnlineTexture, Unsaved, VolumeZoom,
    }
    [Debug] for {
        Clip, Delivery, ImportMode, ImportOptions, ImportedValue, LabelFile, OnlineCatalogue, OnlineTexture,
        Unsaved, VolumeZoom, ZoomedVolume,
    }
    [Display] for { ImportPreview }
    [Copy] for { ImportMode }
    [PartialEq] for { ImportMode, ImportOptions, ImportedValue, OnlineTexture, VolumeZoom }
    [Eq] for { ImportMode, VolumeZoom }
    [Default] for { Delivery, ImportMode, ImportOptions }
}
