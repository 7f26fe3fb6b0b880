//! Text files as people's editors save them.

use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::At;
use crate::{Error, Result};

/// Larger than any project file or GeoJSON that a person would bring.
pub const MAX_BYTES: u64 = 1 << 29;
/// Fewer letters outside ASCII than this do not tell one Latin code page from another.
const FEW_ACCENTS: usize = 20;
const WESTERN_ACCENTS: &str = "àáâãäåæçèéêëíîïñóôõöøùúûüßœÀÁÂÄÅÆÇÈÉÊÍÎÑÓÖØÚÜ°²–’\u{a0}";

pub fn check_length(path: &Path) -> Result<()> {
    if std::fs::metadata(path).at(path)?.len() > MAX_BYTES {
        return Err(Error::file(
            path,
            "it is over 512 MB, the limit for a text file",
            "Check that it is the right file",
        ));
    }
    Ok(())
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    check_length(path).and_then(|()| std::fs::read(path).at(path))
}

pub fn read(path: &Path) -> Result<String> {
    decode(&read_bytes(path)?).map_err(|error| error.about(path))
}

/// For a file of which only the ASCII matters, so that names in any code page do no harm.
pub fn read_leniently(path: &Path) -> Result<String> {
    Ok(decode_leniently(&read_bytes(path)?).0)
}

/// The encoding that a file's first bytes show, and the length of its byte-order mark.
pub fn stated_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// Also says whether any bytes made no sense.
pub fn decode_leniently(bytes: &[u8]) -> (String, bool) {
    let (encoding, skip) = stated_encoding(bytes).unwrap_or((UTF_8, 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[skip..]);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    // Old Windows tools end a file with Ctrl+Z.
    (text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').to_owned(), damaged)
}

/// UTF-8 or UTF-16, with or without a byte-order mark. Every kind of line end becomes `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let (text, damaged) = decode_leniently(bytes);
    if damaged || text.contains('\0') {
        let line = text.lines().position(|line| line.contains(['\u{fffd}', '\0'])).unwrap_or(0) + 1;
        return Err(Error::invalid(
            format!("line {line} is not UTF-8 or UTF-16 text"),
            "Save the file as UTF-8",
        ));
    }
    Ok(text)
}

/// UTF-8 if the bytes allow it, or else the code page in which they read most like a language.
pub fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // A sample may end in the middle of a letter.
    if std::str::from_utf8(bytes)
        .err()
        .is_none_or(|error| error.error_len().is_none() && !bytes[..error.valid_up_to()].is_ascii())
    {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    // A few accents are little to go by, and the Western page is by far the commonest.
    let is_doubtful =
        guess.is_single_byte() && bytes.iter().filter(|byte| !byte.is_ascii()).count() < FEW_ACCENTS;
    let is_western = || {
        WINDOWS_1252
            .decode(bytes)
            .0
            .chars()
            .all(|letter| letter.is_ascii() || WESTERN_ACCENTS.contains(letter))
    };
    let has_foreign_word = || bytes.windows(3).any(|three| three.iter().all(|byte| !byte.is_ascii()));
    if is_doubtful && is_western() && !has_foreign_word() { WINDOWS_1252 } else { guess }
}

/// Like [`decode`], but also takes the code pages that Windows programs save in.
pub fn decode_any(bytes: &[u8]) -> Result<String> {
    decode(bytes).or_else(|error| {
        if bytes.contains(&0) || Encoding::for_bom(bytes).is_some() {
            return Err(error);
        }
        decode(guess_encoding(bytes).decode(bytes).0.as_bytes())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_reads_the_same() {
        let utf16 = |text: &str, to: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to).collect::<Vec<_>>();
        let files = [
            "pré\r\n草\r\n".as_bytes().to_vec(),
            "\u{feff}pré\r草\r".as_bytes().to_vec(),
            utf16("\u{feff}pré\n草\n", u16::to_be_bytes),
            utf16("pré\r\n草\r\n", u16::to_le_bytes),
        ];
        for file in files {
            assert_eq!(decode(&file).unwrap(), "pré\n草\n");
        }
    }

    #[test]
    fn windows_code_pages_are_told_apart() {
        let files = [
            (WINDOWS_1252, "1;forêt\n2;eau\n"),
            (WINDOWS_1252, "1;Grünfläche\n2;Straße\n"),
            (WINDOWS_1252, "1;pré"),
            (encoding_rs::WINDOWS_1250, "1;łąka\n2;las liściasty\n"),
            (encoding_rs::WINDOWS_1251, "1;лес\n2;вода\n3;дорога\n"),
            (encoding_rs::SHIFT_JIS, "1,森林\n2,田んぼ\n"),
        ];
        for (encoding, text) in files {
            assert_eq!(decode_any(&encoding.encode(text).0).unwrap(), text);
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        assert!(decode(b"a\npr\xe9\n").unwrap_err().to_string().starts_with("line 2 "));
    }
}
