//! Colours for new classes: fitting for the name, and apart from the others for colour-blind eyes too.

use crate::materials::land_cover::LandCover;
use crate::raster::colour::squared_distance;

type Rgb = [u8; 3];
type Matrix = [[f32; 3]; 3];

/// Okabe and Ito's colours and four of Paul Tol's. Those that suggest no kind of ground come first.
const GENERAL: [Rgb; 11] = [
    [230, 159, 0],
    [204, 121, 167],
    [51, 34, 136],
    [240, 228, 66],
    [136, 34, 85],
    [86, 180, 233],
    [213, 94, 0],
    [221, 221, 221],
    [0, 114, 178],
    [0, 158, 115],
    [153, 153, 51],
];

/// Linear RGB as seen with all cones, and with no long, middle or short ones (Machado, Oliveira and Fernandes).
const EYES: [Matrix; 4] = [
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
    [[0.1523, 1.0526, -0.2049], [0.1145, 0.7863, 0.0992], [-0.0039, -0.0481, 1.052]],
    [[0.3673, 0.8606, -0.228], [0.2801, 0.6725, 0.0474], [-0.0118, 0.0429, 0.9689]],
    [[1.2555, -0.0767, -0.1788], [-0.0784, 0.9308, 0.1476], [0.0047, 0.6914, 0.3039]],
];
/// The two steps from linear RGB to Oklab.
const TO_CONES: Matrix = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.63]];
const TO_OKLAB: Matrix = [[0.2105, 0.7936, -0.0041], [1.978, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]];
/// In Oklab, about as far as the nearest two of Okabe and Ito's colours lie for the eye that tells them worst.
const APART: f32 = 0.075;

/// The usual colour of some ground on a map, and then others that would do.
fn shades(cover: LandCover) -> [Rgb; 3] {
    match cover {
        LandCover::Water => [[30, 110, 220], [110, 195, 250], [20, 45, 150]],
        LandCover::Trees => [[9, 100, 50], [0, 165, 130], [5, 55, 35]],
        LandCover::Scrub => [[151, 149, 44], [95, 175, 150], [85, 85, 15]],
        LandCover::Grass | LandCover::Lawn | LandCover::Meadow => {
            [[129, 217, 126], [205, 245, 165], [70, 170, 60]]
        }
        LandCover::Crops => [[235, 169, 0], [255, 240, 40], [190, 125, 0]],
        LandCover::Wetland => [[60, 185, 185], [150, 235, 235], [0, 120, 130]],
        LandCover::Sand => [[255, 235, 150], [250, 205, 30], [220, 170, 90]],
        LandCover::Soil => [[160, 107, 23], [95, 50, 20], [215, 155, 105]],
        LandCover::Gravel => [[190, 175, 155], [140, 125, 115], [230, 215, 205]],
        LandCover::Rock => [[125, 115, 135], [75, 65, 85], [175, 160, 190]],
        LandCover::Snow => [[255, 255, 255], [205, 235, 255], [175, 200, 255]],
        LandCover::Paving => [[195, 195, 210], [50, 50, 60], [135, 135, 150]],
        LandCover::Bricks => [[235, 125, 95], [150, 45, 30], [255, 180, 160]],
        LandCover::Buildings => [[227, 52, 108], [255, 130, 170], [125, 10, 60]],
        LandCover::Things => [[200, 70, 240], [90, 20, 150], [240, 170, 255]],
    }
}

/// Whether it is a colour that a class gets when its name says nothing.
pub fn is_general_colour(colour: Rgb) -> bool {
    GENERAL.contains(&colour)
}

fn times(matrix: Matrix, vector: [f32; 3]) -> [f32; 3] {
    matrix.map(|row| row.iter().zip(vector).map(|(weight, value)| weight * value).sum())
}

/// How far two colours lie apart for the eye that tells them worst.
fn distance(a: Rgb, b: Rgb) -> f32 {
    let seen = |eye: Matrix, colour: Rgb| {
        let linear = times(eye, colour.map(|value| (f32::from(value) / 255.0).powf(2.2)));
        times(TO_OKLAB, times(TO_CONES, linear.map(|value| value.clamp(0.0, 1.0))).map(f32::cbrt))
    };
    EYES.map(|eye| squared_distance(seen(eye, a), seen(eye, b)).sqrt()).into_iter().fold(f32::MAX, f32::min)
}

/// The most fitting colour for a class of this name that stands apart from those `taken`. Where none
/// does, the one that comes nearest to that.
pub fn colour_for(name: &str, taken: &[Rgb]) -> Rgb {
    let room = |colour: Rgb| taken.iter().map(|&other| distance(colour, other)).fold(APART, f32::min);
    let fitting = LandCover::named(name).into_iter().flat_map(shades);
    let steps = [20, 90, 165, 240];
    let any = (0..64).map(|index| [index / 16, index / 4 % 4, index % 4].map(|step| steps[step]));
    let mut best = (f32::MIN, GENERAL[0]);
    for colour in fitting.chain(GENERAL).chain(any) {
        match room(colour) {
            room if room >= APART => return colour,
            room if room > best.0 => best = (room, colour),
            _ => {}
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn colours(names: &[&str]) -> Vec<Rgb> {
        names.iter().fold(Vec::new(), |mut taken, name| {
            taken.push(colour_for(name, &taken));
            taken
        })
    }

    #[test]
    fn red_and_green_of_one_lightness_are_not_apart() {
        assert!(distance([190, 110, 40], [110, 145, 40]) < APART);
        assert!(distance([0, 114, 178], [230, 159, 0]) > APART);
    }

    #[test]
    fn common_classes_get_fitting_colours_that_stay_apart_in_any_order() {
        let mut names =
            ["Water", "Trees", "Grass", "Sand", "Road", "Buildings", "Bare soil", "Crops", "Scrub"];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            random.shuffle(&mut names);
            let chosen = colours(&names);
            for (index, (name, &colour)) in names.iter().zip(&chosen).enumerate() {
                assert!(shades(LandCover::named(name).unwrap()).contains(&colour), "{name} in {names:?}");
                assert!(chosen[..index].iter().all(|&other| distance(colour, other) >= APART), "{names:?}");
            }
        }
    }

    #[test]
    fn many_classes_of_one_kind_each_get_their_own_colour() {
        let mut chosen = colours(&["grass"; 40]);
        chosen.sort_unstable();
        chosen.dedup();
        assert_eq!(chosen.len(), 40);
    }
}
