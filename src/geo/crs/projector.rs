//! Between a CRS and WGS84: `proj-core` has the EPSG registry's projections and datum shifts, and
//! `proj4rs` computes the projections that are described in a file or that the registry lacks.

use proj_core::{
    AreaOfInterest, Coord, CrsDef, Datum, GeographicCrsDef, SelectionOptions, SkippedOperationReason,
    Transform,
};
use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::definition::Definition;

const WGS84_DATUM: u32 = 6326;
/// WGS84, and systems within a metre or two of it, to which some datums have their only shift: ETRS89 and SIRGAS 2000.
const LIKE_WGS84: [u32; 3] = [4326, 4258, 4674];
/// The semi-axes of GRS 1980. Nearly every datum on it is centred on the Earth as WGS84 is.
const GRS80: [f64; 2] = [6_378_137.0, 6_356_752.314];

/// Why positions may be off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// The best shift needs a grid, and one that is good to these metres stands in.
    NoGrid(f64),
    /// The only shifts are for other parts of the Earth.
    OtherRegion,
    /// No shift is known for a datum that looks like a modern one.
    NoSmallShift,
    NoShift,
    /// The code is no longer in the registry, so an old definition stands in.
    Withdrawn,
}

/// Between the map and degrees on its own datum.
enum Projection {
    /// There and back.
    Registered(Box<[Transform; 2]>),
    /// With WGS84, to which it shifts only if its text says how.
    Described(Box<[Proj; 2]>),
}

/// Converts between a CRS and WGS84 longitude and latitude in degrees.
pub struct Projector {
    projection: Projection,
    /// There and back.
    shift: Option<[Transform; 2]>,
    map_unit: Option<f64>,
    pub doubt: Option<Doubt>,
}

fn both_ways(from: &CrsDef, to: u32, options: &SelectionOptions) -> Option<[Transform; 2]> {
    let to = proj_core::lookup_epsg(to)?;
    let there =
        Transform::from_horizontal_components_with_selection_options(from, &to, options.clone()).ok()?;
    let back = there.inverse().ok()?;
    Some([there, back])
}

fn apply(transform: &Transform, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
    transform.convert((x, y)).ok().map(Into::into)
}

/// The registry's best shift to WGS84 at a point, and what is amiss with it.
fn shift_of(datum: Datum, [x, y]: [f64; 2]) -> Option<([Transform; 2], Option<Doubt>)> {
    let from = CrsDef::Geographic(GeographicCrsDef::new(0, datum, ""));
    let options =
        SelectionOptions::new().with_area_of_interest(AreaOfInterest::source_crs_point(Coord::new(x, y)));
    let fits = |[there, _]: &[Transform; 2]| {
        let area = there.selected_operation().area_of_use.as_ref();
        area.is_none_or(|area| area.contains_point(Coord::new(x, y)))
    };
    // Left to itself, the crate may choose a shift that was withdrawn for being wrong.
    let is_current = |[there, _]: &[Transform; 2]| !there.selected_operation().deprecated;
    let current = |to: u32| {
        both_ways(&from, to, &options).filter(is_current).or_else(|| {
            let mut all = proj_core::operations_between(&from, &proj_core::lookup_epsg(to)?);
            all.sort_by_key(|shift| {
                shift.accuracy.map_or(u32::MAX, |accuracy| (100.0 * accuracy.meters) as u32)
            });
            let each = all
                .into_iter()
                .filter_map(|shift| both_ways(&from, to, &SelectionOptions::new().with_operation(shift.id?)));
            each.filter(is_current).find(fits)
        })
    };
    if let Some(shift) = LIKE_WGS84.into_iter().filter_map(current).find(fits) {
        let doubt = missing_grid(&shift[0]);
        return Some((shift, doubt));
    }
    let shift = both_ways(&from, LIKE_WGS84[0], &SelectionOptions::new())?;
    Some((shift, (!from.datum().is_wgs84_compatible()).then_some(Doubt::OtherRegion)))
}

fn missing_grid(shift: &Transform) -> Option<Doubt> {
    let choice = shift.selection_diagnostics();
    let lacks_grid = choice.skipped_operations.iter().any(|skipped| {
        matches!(
            skipped.reason,
            SkippedOperationReason::MissingGrid | SkippedOperationReason::UnsupportedGridFormat
        )
    });
    let is_modern = shift.source_crs().datum().is_wgs84_compatible();
    let accuracy = choice.selected_operation.accuracy.map(|accuracy| accuracy.meters);
    (lacks_grid && !is_modern).then(|| accuracy.map_or(Doubt::NoShift, Doubt::NoGrid))
}

fn lack_of_shift(axes: [f64; 2]) -> Doubt {
    let looks_modern = axes.iter().zip(GRS80).all(|(axis, modern)| (axis - modern).abs() < 0.01);
    if looks_modern { Doubt::NoSmallShift } else { Doubt::NoShift }
}

impl Projector {
    /// A datum has different shifts in different regions, so this takes the one for a point on the map.
    pub(super) fn new(definition: &Definition, near: [f64; 2]) -> Option<Self> {
        let datum =
            definition.datum.filter(|_| !definition.states_shift).and_then(proj_core::lookup_datum_epsg);
        let Some((datum, mut unshifted)) =
            datum.and_then(|datum| Some((datum.clone(), Self::unshifted(definition, &datum)?)))
        else {
            // The registry lacks the current systems that count south and west, too.
            let is_withdrawn =
                definition.code.is_some() && definition.datum.is_none() && !definition.text.contains("+axis");
            let stated = Self::as_stated(definition)?;
            return Some(Self { doubt: is_withdrawn.then_some(Doubt::Withdrawn).or(stated.doubt), ..stated });
        };
        if datum.epsg() == WGS84_DATUM {
            return Some(unshifted);
        }
        match unshifted.to_degrees(near).and_then(|degrees| shift_of(datum.clone(), degrees)) {
            Some((shift, doubt)) => (unshifted.shift, unshifted.doubt) = (Some(shift), doubt),
            None if definition.text.contains("+towgs84") => return Self::as_stated(definition),
            None => {
                unshifted.doubt =
                    Some(lack_of_shift([datum.ellipsoid().semi_major_axis(), datum.ellipsoid().b()]));
            }
        }
        Some(unshifted)
    }

    fn unshifted(definition: &Definition, datum: &Datum) -> Option<Self> {
        let registered = || {
            // The registry leaves other meridians than Greenwich's to the shift.
            let crs =
                proj_core::lookup_epsg(definition.code?).filter(|_| !definition.text.contains("+pm"))?;
            let projected = crs.as_projected()?;
            let steps = both_ways(&crs, projected.base_geographic_crs_epsg(), &SelectionOptions::new())?;
            let map_unit = (!definition.is_worldwide()).then_some(projected.linear_unit_to_meter());
            Some(Self {
                projection: Projection::Registered(steps.into()),
                shift: None,
                map_unit,
                doubt: None,
            })
        };
        registered().or_else(|| {
            let mut text = definition.without(&["+towgs84", "+nadgrids", "+datum"]);
            if definition.text.contains("+datum") {
                text =
                    format!("{text} +a={} +b={}", datum.ellipsoid().semi_major_axis(), datum.ellipsoid().b());
            }
            Self::described(definition, &text)
        })
    }

    /// With the shift in the definition's own text, if it has one that needs no grid.
    fn as_stated(definition: &Definition) -> Option<Self> {
        let is_sphere_on_wgs84 = definition.text.contains("+nadgrids=@null");
        let text =
            if is_sphere_on_wgs84 { definition.text.clone() } else { definition.without(&["+nadgrids"]) };
        let text = text.replace("+datum=NAD27", "+ellps=clrk66");
        let is_placed = ["+towgs84", "+datum", "+nadgrids"].iter().any(|word| text.contains(word));
        let axes = Proj::from_proj_string(&text).ok()?.ellipse_parameters();
        Some(Self {
            doubt: (!is_placed).then(|| lack_of_shift(axes.into())),
            ..Self::described(definition, &text)?
        })
    }

    fn described(definition: &Definition, text: &str) -> Option<Self> {
        let own = Proj::from_proj_string(text).ok()?;
        let wgs84 = Proj::from_proj_string("+proj=longlat +datum=WGS84").ok()?;
        let map_unit = (!definition.is_worldwide()).then(|| own.to_meter());
        Some(Self {
            projection: Projection::Described([own, wgs84].into()),
            shift: None,
            map_unit,
            doubt: None,
        })
    }

    pub fn to_degrees(&self, point: [f64; 2]) -> Option<[f64; 2]> {
        let degrees = match &self.projection {
            Projection::Registered(steps) => apply(&steps[0], point)?,
            Projection::Described(systems) => convert(&systems[0], &systems[1], point)?,
        };
        self.shift.as_ref().map_or(Some(degrees), |[there, _]| apply(there, degrees))
    }

    pub fn to_map(&self, degrees: [f64; 2]) -> Option<[f64; 2]> {
        let degrees = self.shift.as_ref().map_or(Some(degrees), |[_, back]| apply(back, degrees))?;
        match &self.projection {
            Projection::Registered(steps) => apply(&steps[1], degrees),
            Projection::Described(systems) => convert(&systems[1], &systems[0], degrees),
        }
    }

    /// Metres in one map unit, for a CRS whose scale is meant to be read off the map: every
    /// projected one but the cylindrical projections of the whole world.
    pub fn map_unit(&self) -> Option<f64> {
        self.map_unit
    }
}

fn convert(from: &Proj, to: &Proj, point: [f64; 2]) -> Option<[f64; 2]> {
    let [x, y] = if from.is_latlong() { point.map(f64::to_radians) } else { point };
    let result: [f64; 2] = transform_xy(from, to, x, y).ok()?.into();
    Some(if to.is_latlong() { result.map(f64::to_degrees) } else { result })
        .filter(|p| p.iter().all(|v| v.is_finite()))
}
