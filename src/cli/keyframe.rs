//! `keyscale keyframe`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, Subcommand};

use super::values::{self, CreditArguments, Line, ScaleArguments};
use super::{change, say, warn};
use crate::formats::image::write;
use crate::formats::{read_photo, refuse_raw};
use crate::geo::{Metres, Window};
use crate::keyframe::{self, Framing, Keyframe, Mapping, Measure, Rectangle, Shows};
use crate::project::{Class, Edit, Project};
use crate::segment::Shape;
use crate::{Error, Job};

#[derive(Subcommand)]
pub enum Command {
    /// Copy a ground photo, a downloaded texture's zip, or a part of another image into a class
    Add {
        dir: PathBuf,
        photo: PathBuf,
        #[arg(long, value_name = "NAME")]
        class: String,
        /// Copy only these pixels, as of a sharper orthophoto or a drone frame; a scale is the whole image's
        #[arg(long, value_name = "X,Y,W,H", value_parser = values::window)]
        window: Option<Window>,
        #[command(flatten)]
        settings: Settings,
    },
    /// Change a keyframe's settings; its photo stays untouched
    Set {
        #[command(flatten)]
        which: Which,
        #[command(flatten)]
        settings: Settings,
    },
    /// Take a keyframe out of its class
    Remove(Which),
    /// Write a keyframe as its settings make it
    Export {
        #[command(flatten)]
        which: Which,
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// See a rectangle of an oblique photo from straight above, and print its metres per pixel
    #[command(mut_arg("corners", |arg| arg.required(true)))]
    Rectify {
        photo: PathBuf,
        #[command(flatten)]
        rectangle: RectangleArguments,
        /// The result's metres per pixel; by default, that at which all of it is sharp
        #[arg(long, value_name = "M")]
        mpp: Option<Metres>,
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        /// Also write a heat map of the distance between the camera's samples
        #[arg(long, value_name = "FILE")]
        metric: Option<PathBuf>,
    },
    /// Make a larger, tileable photo at the same scale
    Grow {
        photo: PathBuf,
        /// The size of the result
        #[arg(long, value_name = "W,H", value_parser = values::pixels::<usize>)]
        pixels: [usize; 2],
        /// The photo has a direction, as ripples do, and must not be turned
        #[arg(long)]
        grain: bool,
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
}

#[derive(Args)]
pub struct Which {
    dir: PathBuf,
    /// The keyframe's name, or its number as `info` lists it
    keyframe: String,
    #[arg(long, value_name = "NAME")]
    class: String,
}

impl Which {
    fn find<'a>(&self, project: &'a Project) -> crate::Result<(&'a Class, usize)> {
        let class = project.document().class_named(&self.class)?;
        let by_number = self.keyframe.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let index = by_number
            .filter(|&index| index < class.keyframes.len())
            .or_else(|| class.keyframes.iter().position(|keyframe| keyframe.name == self.keyframe));
        let missing = || {
            Error::invalid(
                format!("class {:?} has no keyframe {:?}", class.name, self.keyframe),
                "`keyscale info` lists its keyframes",
            )
        };
        Ok((class, index.ok_or_else(missing)?))
    }
}

#[derive(Args)]
pub struct RectangleArguments {
    /// A rectangle on the ground, in photo pixels, clockwise from its top left
    #[arg(long, value_name = "X,Y,X,Y,X,Y,X,Y", value_parser = values::numbers::<8>, requires = "size", allow_hyphen_values = true)]
    corners: Option<[f64; 8]>,
    /// That rectangle's width and depth, in metres or with a unit
    #[arg(long, value_name = "W,H", value_parser = values::lengths, requires = "corners")]
    size: Option<[Metres; 2]>,
    /// Radial lens correction, -0.3 to 0.3; above 0 straightens barrel distortion
    #[arg(
        long,
        value_name = "K",
        default_value_t = 0.0,
        allow_negative_numbers = true,
        requires = "corners"
    )]
    lens: f64,
    /// Keep the near part's sharpness, and synthesize what the far part lacks
    #[arg(long, requires = "corners")]
    fill: bool,
}

impl RectangleArguments {
    fn rectangle(&self, meters_per_pixel: Option<Metres>) -> Option<Rectangle> {
        let (numbers, size) = self.corners.zip(self.size)?;
        Some(Rectangle {
            corners: std::array::from_fn(|i| [numbers[2 * i], numbers[2 * i + 1]]),
            size,
            lens: self.lens,
            fill: self.fill,
            meters_per_pixel,
        })
    }
}

#[derive(Args)]
pub struct Settings {
    #[command(flatten)]
    scale: ScaleArguments,
    /// What to call the keyframe
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    credit: CreditArguments,
    #[command(flatten)]
    rectangle: RectangleArguments,
    /// Use only this part, in photo pixels
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::numbers::<4>, conflicts_with = "corners")]
    crop: Option<[f64; 4]>,
    /// Turn the crop clockwise about its centre
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, requires = "crop")]
    rotate: Option<f32>,
    /// A stroke over something that must never be sampled, in photo pixels; may be repeated
    #[arg(long, value_name = "X,Y,...", value_parser = values::line)]
    paint_out: Vec<Line>,
    /// Take out uneven light and vignetting
    #[arg(long, value_name = "BOOL", num_args = 0..=1, default_missing_value = "true")]
    even_light: Option<bool>,
    /// The photo has a direction, as ripples do, and must not be turned
    #[arg(long, value_name = "BOOL", num_args = 0..=1, default_missing_value = "true")]
    grain: Option<bool>,
    /// Grow it to this many pixels
    #[arg(long, value_name = "W,H", value_parser = values::pixels::<u32>)]
    grow: Option<[u32; 2]>,
    /// It shows the border with this class
    #[arg(long, value_name = "NAME")]
    border_with: Option<String>,
    /// A stroke on an object, or on this class's side of the border, in pixels of the prepared keyframe; may be repeated
    #[arg(long, value_name = "X,Y,...", value_parser = values::line)]
    inside: Vec<Line>,
    /// A stroke on the background, or on the other class's side; may be repeated
    #[arg(long, value_name = "X,Y,...", value_parser = values::line)]
    outside: Vec<Line>,
    /// Half the width of these strokes
    #[arg(long, default_value_t = 4.0)]
    radius: f32,
    /// First drop every setting but the name, scale and credit
    #[arg(long)]
    reset: bool,
}

impl Settings {
    /// Sets all but the scale, which is measured on the file that the keyframe comes from.
    fn over(self, mut keyframe: Keyframe, project: &Project, job: &Job) -> crate::Result<Keyframe> {
        if self.reset {
            keyframe = Keyframe {
                credit: keyframe.credit,
                ..Keyframe::new(keyframe.name, keyframe.file, keyframe.scale)
            };
        }
        if let Some(rectangle) = self.rectangle.rectangle(self.scale.mpp) {
            keyframe.framing = Framing::Rectified(rectangle);
        }
        if let Some(rect) = self.crop {
            keyframe.framing =
                Framing::Crop { rect: rect.map(|v| v as f32), degrees: self.rotate.unwrap_or(0.0) };
        }
        let strokes = |lines: Vec<Line>| {
            lines.into_iter().map(move |line| Shape::Stroke { radius: self.radius, points: line.0 })
        };
        keyframe.painted_out.extend(strokes(self.paint_out));
        keyframe.inside.extend(strokes(self.inside));
        keyframe.outside.extend(strokes(self.outside));
        keyframe.shows = match self.border_with {
            Some(name) => Shows::BorderWith(project.document().class_named(&name)?.id),
            None if keyframe.shows == Shows::Ground && !keyframe.inside.is_empty() => Shows::Objects,
            None => keyframe.shows,
        };
        let keyframe = Keyframe {
            name: self.name.unwrap_or(keyframe.name),
            credit: self.credit.over(keyframe.credit),
            even_light: self.even_light.unwrap_or(keyframe.even_light),
            grain: self.grain.unwrap_or(keyframe.grain),
            grown: self.grow.or(keyframe.grown),
            ..keyframe
        };
        // Settings that cannot be carried out are refused now, not at the first render.
        let sample = project.sample(&keyframe, job)?;
        keyframe
            .scale_warning(sample.scale, sample.pixels.width(), project.document().scale())
            .iter()
            .for_each(warn);
        if keyframe.shows != Shows::Ground && (keyframe.inside.is_empty() || keyframe.outside.is_empty()) {
            warn("Nothing is marked until the keyframe has both --inside and --outside strokes.");
        }
        say(format!("{}: {}", keyframe.name, keyframe.summary(sample.scale, sample.pixels.width())));
        Ok(keyframe)
    }
}

fn rectify(
    photo: &Path,
    rectangle: &Rectangle,
    out: &Path,
    metric: Option<&Path>,
    job: &Job,
) -> crate::Result<()> {
    write::is_jpeg(out)?;
    refuse_raw(photo)?;
    let pixels = read_photo(photo, job)?.pixels;
    let rectified = keyframe::rectify(&pixels, rectangle, job).map_err(|error| error.about(photo))?;
    write::save(out, &rectified.pixels, &format!("Rectified by Keyscale to {} per pixel.", rectified.scale))?;
    if let Some(path) = metric {
        let mapping = Mapping::new(rectangle, pixels.size())?;
        let mut map = mapping.heat_map(rectified.pixels.size());
        let [finest, coarsest] = mapping.range();
        crate::export::caption(
            &mut map,
            &format!("{:.1} mm per pixel (dark) to {:.1} (light)", finest.0 * 1e3, coarsest.0 * 1e3),
        );
        write::save(path, &map, "")?;
    }
    say(format!("{:.6}", rectified.scale.0));
    Ok(())
}

fn warn_of_doubts(project: &Project, class: &str, job: &Job) -> crate::Result<()> {
    project.doubts(project.document().class_named(class)?, job).map(|doubts| doubts.iter().for_each(warn))
}

impl Command {
    pub fn run(self, job: &Job) -> Result<()> {
        match self {
            Self::Add { dir, photo, class, window, settings } => {
                let measure = if settings.rectangle.corners.is_some() {
                    Measure::FromFileOrAssumed
                } else {
                    settings.scale.measure().unwrap_or(Measure::FromFile)
                };
                let project = change(&dir, job, |project| {
                    let class = project.document().class_named(&class)?.id;
                    let keyframe = match window {
                        Some(window) => project.import_part(&photo, window, measure, job)?,
                        None => project.import_photo(&photo, measure, job)?,
                    };
                    Ok(Edit::AddKeyframe(class, settings.over(keyframe, project, job)?))
                })?;
                warn_of_doubts(&project, &class, job)?;
            }
            Self::Set { which, settings } => {
                let project = change(&which.dir, job, |project| {
                    let (class, index) = which.find(project)?;
                    let mut keyframe = class.keyframes[index].clone();
                    if let Some(measure) =
                        settings.scale.measure().filter(|_| settings.rectangle.corners.is_none())
                    {
                        keyframe.scale = project.measure(&keyframe.file, measure)?;
                    }
                    Ok(Edit::SetKeyframe(class.id, index, settings.over(keyframe, project, job)?))
                })?;
                warn_of_doubts(&project, &which.class, job)?;
            }
            Self::Remove(which) => drop(change(&which.dir, job, |project| {
                which.find(project).map(|(class, index)| Edit::RemoveKeyframe(class.id, index))
            })?),
            Self::Export { which, out } => {
                let project = Project::open(&which.dir)?;
                let keyframe = which.find(&project).map(|(class, index)| &class.keyframes[index])?;
                write::save(&out, &project.prepared(keyframe, job)?.0, &keyframe.credit.to_string())?;
            }
            Self::Rectify { photo, rectangle, mpp, out, metric } => {
                rectangle
                    .rectangle(mpp)
                    .map_or(Ok(()), |rectangle| rectify(&photo, &rectangle, &out, metric.as_deref(), job))?;
            }
            Self::Grow { photo, pixels, grain, out } => {
                write::is_jpeg(&out)?;
                refuse_raw(&photo)?;
                let grown = keyframe::grow::grow(&read_photo(&photo, job)?.pixels, pixels, grain, job)
                    .map_err(|error| error.about(&photo))?;
                write::save(
                    &out,
                    &grown,
                    "Grown by Keyscale from a smaller photo; the layout is synthetic.",
                )?;
            }
        }
        Ok(())
    }
}
