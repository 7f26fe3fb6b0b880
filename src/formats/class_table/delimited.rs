//! A class table as spreadsheets save it: any delimiter, titles above it, and its columns in any order.

use std::collections::HashMap;

use super::row::{Row, parse_colour, parse_value};
use crate::formats::class_raster::Value;
use crate::{Error, Result};

const FIX: &str = "Write one row for each value, like: 5,water or #0000ff,water";
/// A comma comes last, since it may also mark decimals.
const DELIMITERS: &[u8] = b"\t;|,";
/// Rows that are looked at to find the delimiter and the columns.
const SAMPLE_ROWS: usize = 200;
const SAMPLE_COLUMNS: usize = 100;

/// Headers, in lower case and with only their letters. The likeliest come first.
const VALUE_HEADERS: [&str; 14] = [
    "value",
    "id",
    "code",
    "pixelvalue",
    "classvalue",
    "classid",
    "labelid",
    "categoryid",
    "gridcode",
    "dn",
    "index",
    "class",
    "label",
    "wert",
];
const CLASS_HEADERS: [&str; 9] =
    ["class", "name", "label", "classname", "labelname", "category", "landcover", "description", "klasse"];
const COLOUR_HEADERS: [&str; 4] = ["colour", "color", "hex", "rgb"];
const CHANNEL_HEADERS: [[&str; 2]; 3] = [["r", "red"], ["g", "green"], ["b", "blue"]];

/// A row that is not blank.
struct Record {
    /// The byte at which it starts.
    start: usize,
    cells: Vec<String>,
}

impl Record {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn has_value(&self) -> bool {
        self.cells.iter().any(|cell| parse_value(cell).is_some())
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The columns that have one of these headers, in the headers' order.
    fn headed(&self, headers: &[&str]) -> Vec<usize> {
        let plain = |cell: &String| cell.to_lowercase().replace([' ', '_', '-', '#'], "");
        let cells: Vec<_> = self.cells.iter().map(plain).collect();
        headers.iter().filter_map(|header| cells.iter().position(|cell| cell == header)).collect()
    }

    fn channels(&self) -> Option<[usize; 3]> {
        let [r, g, b] = CHANNEL_HEADERS.map(|headers| self.headed(&headers).first().copied());
        Some([r?, g?, b?])
    }

    fn is_known_header(&self) -> bool {
        let mut known =
            [&VALUE_HEADERS[..], &CLASS_HEADERS, &COLOUR_HEADERS].map(|all| self.headed(all)).concat();
        known.sort_unstable();
        known.dedup();
        !self.has_value() && (known.len() > 1 || self.channels().is_some())
    }
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Record> {
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    // Text in memory, with rows of any length, cannot fail to be read.
    let all = reader.into_records().flatten().map(|record| Record {
        start: record.position().map_or(0, |position| position.byte() as usize),
        cells: record.iter().map(|cell| cell.trim().trim_matches('"').trim().to_owned()).collect(),
    });
    all.filter(|record| record.filled() > 0)
}

/// The one that sets a value apart on the most rows.
fn delimiter(text: &str) -> u8 {
    let rows = |delimiter: &u8| {
        records(text, *delimiter)
            .take(SAMPLE_ROWS)
            .filter(|row| row.cells.len() > 1 && row.has_value())
            .count()
    };
    DELIMITERS.iter().copied().rev().max_by_key(rows).unwrap_or(b',')
}

struct Columns {
    /// `None` where the colour is the value.
    value: Option<usize>,
    class: usize,
    colour: Option<usize>,
    channels: Option<[usize; 3]>,
}

impl Columns {
    /// By their headers, and otherwise by what they hold.
    fn find(header: Option<&Record>, rows: &[Record]) -> Self {
        let rows = &rows[..rows.len().min(SAMPLE_ROWS)];
        let count =
            |column: usize, test: fn(&str) -> bool| rows.iter().filter(|row| test(row.cell(column))).count();
        let is_filled = |column: usize| count(column, |cell| !cell.is_empty()) > 0;
        let has_values = |column: usize| {
            is_filled(column)
                && 2 * count(column, |cell| parse_value(cell).is_some())
                    >= count(column, |cell| !cell.is_empty())
        };
        let headed =
            |headers: &[&str]| header.map(|header| header.headed(headers)).unwrap_or_default().into_iter();
        let channels = header.and_then(Record::channels);
        let unnamed = (0..SAMPLE_COLUMNS).filter(|_| channels.is_none());
        let value = headed(&VALUE_HEADERS).chain(unnamed).find(|&column| has_values(column));
        let after_value = value.map_or(0, |column| column + 1);
        let others = || (after_value..SAMPLE_COLUMNS).chain(0..after_value);
        let is_other = |column: &usize| Some(*column) != value && is_filled(*column);
        let class = headed(&CLASS_HEADERS)
            .chain(others())
            .filter(is_other)
            .find(|&column| !has_values(column))
            .or_else(|| headed(&CLASS_HEADERS).find(is_other))
            .unwrap_or(after_value);
        let has_colours = |column: &usize| count(*column, |cell| parse_colour(cell).is_some()) > 0;
        let colour = headed(&COLOUR_HEADERS).chain(others()).filter(is_other).find(has_colours);
        Self { value: value.or(channels.is_none().then_some(0)), class, colour, channels }
    }

    fn row(&self, record: &Record) -> Result<Row, String> {
        let from_channels = self.channels.and_then(|columns| {
            let [r, g, b] = columns.map(|column| record.cell(column).parse().ok());
            Some([r?, g?, b?])
        });
        let colour = from_channels.or_else(|| parse_colour(record.cell(self.colour?)));
        let value = match self.value.map(|column| record.cell(column)) {
            Some(cell) => parse_value(cell)
                .ok_or_else(|| format!("{cell:.60?} is neither a whole number nor a colour"))?,
            None => Value::Colour(from_channels.ok_or("red, green and blue must each be from 0 to 255")?),
        };
        let class =
            record.cells.get(self.class).ok_or_else(|| format!("value {value} has no class beside it"))?;
        if class.contains(char::is_control) {
            return Err(format!("{class:.60?} cannot be the name of a class"));
        }
        Ok(Row { value, class: class.clone(), colour })
    }
}

pub fn parse(text: &str) -> Result<Vec<Row>> {
    let all: Vec<Record> = records(text, delimiter(text)).collect();
    let is_data = |record: &Record| record.cells.len() > 1 && record.has_value();
    let known = all.iter().take(SAMPLE_ROWS).position(Record::is_known_header);
    // A title may hold a year, but a table has no two rows of data above its header.
    let known = known.filter(|&at| all[..at].iter().filter(|record| is_data(record)).count() < 2);
    let starts_with_digit = |record: &Record| record.cell(0).starts_with(char::is_numeric);
    let first = known
        .map(|at| at + 1)
        .or_else(|| all.iter().position(|record| is_data(record) || starts_with_digit(record)));
    let Some(first) = first.filter(|&first| first < all.len()) else {
        return Err(Error::invalid("no line has a value and a class", FIX));
    };
    let columns = Columns::find(all[..first].last(), &all[first..]);
    let (mut rows, mut classes) = (Vec::new(), HashMap::new());
    for record in &all[first..] {
        let wrong = |what: String| {
            let rest = text.get(record.start..).unwrap_or_default().trim_start_matches('\n');
            let line = text[..text.len() - rest.len()].matches('\n').count() + 1;
            Error::invalid(format!("line {line}: {what}"), FIX)
        };
        let row = columns.row(record).map_err(wrong)?;
        if let Some(earlier) =
            classes.insert(row.value, row.class.clone()).filter(|earlier| *earlier != row.class)
        {
            return Err(wrong(format!("value {} already stands for {earlier:?}", row.value)));
        }
        rows.push(row);
    }
    Ok(rows)
}
