//! What the classes in a tile offer at its level.

use super::parent::Parent;
use crate::synth::engine::Engine;
use crate::synth::exemplar::Exemplar;
use crate::synth::pyramid::{Rung, Service};
use crate::synth::scene::Style;

/// One class's textures.
pub struct Supply<'a> {
    /// Each keyframe's position in its class, and its texture.
    pub exemplars: Vec<(usize, &'a Exemplar)>,
    /// The level that the textures really belong to.
    pub texture_level: u32,
    pub bridged: bool,
    /// Whether its keyframe takes over from a wider one at this level.
    pub takes_over: bool,
    pub strength: f32,
}

pub struct Supplies<'a> {
    pub all: Vec<Supply<'a>>,
    /// By class id: a position in `all`, or 255.
    slots: [u8; 256],
    /// By class id: whether the class gets detail at this level, in whatever style.
    pub active: [bool; 256],
    /// By class id: whether the class is structured, and so has tidy borders.
    pub built: [bool; 256],
}

impl<'a> Supplies<'a> {
    pub fn of(engine: &'a Engine, parent: &Parent) -> Self {
        let mut supplies =
            Self { all: Vec::new(), slots: [u8::MAX; 256], active: [false; 256], built: [false; 256] };
        for class in parent.classes() {
            let Some(pyramid) = engine.pyramid(class).filter(|pyramid| pyramid.material.detail > 0.0) else {
                continue;
            };
            let Some(rung) = pyramid.rung(parent.level) else { continue };
            supplies.active[usize::from(class)] = true;
            supplies.built[usize::from(class)] = pyramid.material.style == Style::Structured;
            if pyramid.quilted(parent.level).is_some() {
                continue;
            }
            let background = pyramid.material.style == Style::Objects;
            let exemplar = |&index: &usize| {
                Some((index, pyramid.chains[index].as_ref()?.exemplar(rung.texture_level, background)))
            };
            let is_other = |above: &Rung| !rung.keyframes.contains(&above.keyframes[0]);
            supplies.slots[usize::from(class)] = supplies.all.len() as u8;
            supplies.all.push(Supply {
                exemplars: rung.keyframes.iter().filter_map(exemplar).collect(),
                texture_level: rung.texture_level,
                bridged: rung.service == Service::Bridged,
                takes_over: pyramid.rung(parent.level - 1).is_some_and(is_other),
                strength: pyramid.material.detail,
            });
        }
        supplies
    }

    #[inline(always)]
    pub fn get(&self, class: u8) -> Option<&Supply<'a>> {
        self.all.get(usize::from(self.slots[usize::from(class)]))
    }
}
