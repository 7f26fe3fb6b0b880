//! Tables that say which class each value of a label file stands for: `value, class[, colour]`.

use std::path::Path;

use super::class_raster::Value;
use super::text;
use crate::geo::parse_number;
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub value: Value,
    /// Empty for a value that stays unlabelled.
    pub class: String,
    pub colour: Option<[u8; 3]>,
}

/// `#rrggbb`.
pub fn parse_colour(text: &str) -> Option<[u8; 3]> {
    let digits = text
        .trim()
        .strip_prefix('#')
        .filter(|digits| digits.len() == 6 && digits.bytes().all(|b| b.is_ascii_hexdigit()))?;
    let [_, r, g, b] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    Some([r, g, b])
}

fn parse_value(text: &str) -> Option<Value> {
    let whole =
        parse_number(text).filter(|number| number.fract() == 0.0).map(|number| Value::Number(number as i64));
    whole.or_else(|| parse_colour(text).map(Value::Colour))
}

pub fn read(path: &Path) -> Result<Vec<Row>> {
    parse(&text::read(path)?).map_err(|error| error.about(path))
}

/// Where a header puts the value, the class and the colour; in that order from `first` unless it names them.
fn columns(header: &[&str], first: usize) -> [usize; 3] {
    let named = |names: &[&str]| {
        header.iter().position(|cell| names.iter().any(|name| cell.eq_ignore_ascii_case(name)))
    };
    match (named(&["value", "id", "code"]), named(&["class", "name", "label"])) {
        (Some(value), Some(class)) => [value, class, named(&["colour", "color"]).unwrap_or(class + 1)],
        _ => [first, first + 1, first + 2],
    }
}

fn parse(text: &str) -> Result<Vec<Row>> {
    const FIX: &str = "Write one row for each value, like: 5,water or #0000ff,water";
    // The delimiter is whatever follows the value on the first row of data.
    let after_value = |line: &str| {
        let follows_value = |&mark: &u8| {
            line.split_once(char::from(mark))
                .and_then(|(first, _)| parse_value(first.trim().trim_matches('"')))
                .is_some()
        };
        b"\t;|,".iter().copied().find(follows_value)
    };
    let delimiter = text
        .lines()
        .find_map(|line| after_value(line.trim_start_matches([' ', '\t', ',', ';'])))
        .unwrap_or(b',');
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let (mut rows, mut header) = (Vec::<Row>::new(), None);
    for record in reader.records() {
        let record = record.map_err(|error| Error::invalid(error, FIX))?;
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let line = || text.len() - text.get(start..).unwrap_or_default().trim_start_matches('\n').len();
        let wrong = |what: String| {
            Error::invalid(format!("line {}: {what}", text[..line()].matches('\n').count() + 1), FIX)
        };
        let cells: Vec<&str> = record.iter().map(|cell| cell.trim().trim_matches('"')).collect();
        let Some(first) = cells.iter().position(|cell| !cell.is_empty()) else { continue };
        // Titles and the header come before the data.
        if rows.is_empty()
            && header.is_none()
            && parse_value(cells[first]).is_none()
            && !cells[first].starts_with(char::is_numeric)
        {
            header = cells[first + 1..].iter().any(|cell| !cell.is_empty()).then(|| columns(&cells, first));
            continue;
        }
        let [value, class, colour] =
            header.unwrap_or([first, first + 1, first + 2]).map(|column| cells.get(column).copied());
        let value = value.unwrap_or_default();
        let value = parse_value(value)
            .ok_or_else(|| wrong(format!("{value:?} is neither a whole number nor a colour")))?;
        let class = class.ok_or_else(|| wrong(format!("value {value} has no class beside it")))?.to_owned();
        if class.contains(char::is_control) {
            return Err(wrong(format!("{class:?} cannot be the name of a class")));
        }
        if let Some(earlier) = rows.iter().find(|row| row.value == value && row.class != class) {
            return Err(wrong(format!("value {value} already stands for {:?}", earlier.class)));
        }
        rows.push(Row { value, class, colour: colour.and_then(parse_colour) });
    }
    if rows.is_empty() { Err(Error::invalid("no line starts with a value", FIX)) } else { Ok(rows) }
}

/// A table that [`read`] reads back.
pub fn to_csv(rows: &[Row]) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(["value", "class", "colour"])?;
    for row in rows {
        let colour = row.colour.map(|colour| Value::Colour(colour).to_string());
        // A spreadsheet would run a name that starts like a formula; reading trims the space off.
        let guard = if row.class.starts_with(['=', '+', '-', '@']) { " " } else { "" };
        writer.write_record([
            row.value.to_string(),
            format!("{guard}{}", row.class),
            colour.unwrap_or_default(),
        ])?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spreadsheets_variants_read_the_same() {
        let plain = parse("1,sand\n#0000ff,open water,#102030\n").unwrap();
        assert_eq!(
            plain[1],
            Row { value: Value::Colour([0, 0, 255]), class: "open water".into(), colour: Some([16, 32, 48]) }
        );
        let others = [
            "My classes\nvalue;class\n\n1,0 ; sand;\n;;\n#0000FF;\"open water\";#102030",
            "class,,value,colour\nsand,,1\nopen water,,#0000ff,#102030",
            "value\tclass\n1\tsand\n#0000ff\topen water\t#102030",
        ];
        for text in others {
            assert_eq!(parse(text).unwrap(), plain, "{text}");
        }
        assert_eq!(parse(&String::from_utf8(to_csv(&plain).unwrap()).unwrap()).unwrap(), plain);
    }

    #[test]
    fn a_bad_row_is_named_by_its_line() {
        assert!(parse("1,sand\n\ntwo,water").unwrap_err().to_string().starts_with("line 3"));
        assert!(parse("value,class\nn/a,sand\n2,water").unwrap_err().to_string().starts_with("line 2"));
        assert!(parse("1,sand\n1,water").unwrap_err().to_string().contains("already stands for \"sand\""));
    }
}
