//! A raster's values, each stored as a small index in blocks, so that plain ground takes no room.

use std::collections::HashMap;
use std::fmt;

use crate::raster::LabelMap;
use crate::{Error, Result};

/// What one pixel of a class raster holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Number(i64),
    Colour([u8; 3]),
}

impl Value {
    pub fn number(self) -> Option<i64> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Colour([r, g, b]) => write!(f, "#{r:02x}{g:02x}{b:02x}"),
        }
    }
}

pub struct Grid {
    /// 0 for no data, or 1 more than a position in `values`.
    pub indices: LabelMap,
    pub values: Vec<Value>,
    /// The colour of each number, if the file has a palette.
    pub palette: Vec<[u8; 3]>,
    known: HashMap<Value, u8>,
}

impl Grid {
    pub(super) fn empty(size: [usize; 2], palette: Vec<[u8; 3]>) -> Self {
        Self { indices: LabelMap::new(size, 0), values: Vec::new(), palette, known: HashMap::new() }
    }

    /// What stands for a value in `indices`.
    fn index(&mut self, value: Option<Value>) -> Result<u8> {
        let Some(value) = value else { return Ok(0) };
        if let Some(&index) = self.known.get(&value) {
            return Ok(index);
        }
        self.values.push(value);
        let too_many = |_| {
            Error::invalid(
                "it has over 255 different values, so it is no class map",
                "Use one flat value for each class",
            )
        };
        let index = self.values.len().try_into().map_err(too_many)?;
        self.known.insert(value, index);
        Ok(index)
    }

    /// Of a row's `pixels`, each run of equal ones is looked up once. Rows must come from the top down.
    pub(super) fn put_row<T: PartialEq>(
        &mut self,
        mut x: usize,
        y: usize,
        pixels: &[T],
        value: impl Fn(&T) -> Option<Value>,
    ) -> Result<()> {
        for run in pixels.chunk_by(T::eq) {
            let index = self.index(value(&run[0]))?;
            self.indices.fill(y, x..x + run.len(), index);
            x += run.len();
        }
        Ok(())
    }

    /// The colour that the file's palette gives a value.
    pub fn colour_of(&self, value: Value) -> Option<[u8; 3]> {
        self.palette.get(usize::try_from(value.number()?).ok()?).copied()
    }
}
