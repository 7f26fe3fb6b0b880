//! A model's file: reading it, naming it by its content, and seeing that it is whole.

use std::io::{Cursor, Read};
use std::path::Path;

use rten_onnx::onnx::ModelProto;
use rten_onnx::protobuf::{DecodeMessage, ErrorKind, OwnedValues, ProtobufError, ReadValue, ValueReader};
use sha2::{Digest, Sha256};

use crate::error::At;
use crate::{Error, Result};

/// Nearly four times the size of Real-ESRGAN's large model, which is too slow for most uses already.
const MAX_BYTES: u64 = 250_000_000;

pub fn sha256(bytes: &[u8]) -> String {
    let hash = Sha256::digest(bytes);
    let digits = hash.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

/// Its bytes, and their SHA-256.
pub fn read(path: &Path) -> Result<(Vec<u8>, String)> {
    let file = std::fs::File::open(path).at(path)?;
    let (length, mut bytes) = (file.metadata().at(path)?.len(), Vec::new());
    if length > MAX_BYTES {
        let cause = format!(
            "it has {} MB, and a model may have {}",
            length.div_ceil(1_000_000),
            MAX_BYTES / 1_000_000
        );
        return Err(Error::file(path, cause, "Choose a smaller model, such as the default"));
    }
    file.take(MAX_BYTES).read_to_end(&mut bytes).at(path)?;
    let hash = sha256(&bytes);
    Ok((bytes, hash))
}

/// A reader that refuses a field which is longer than the rest of the file. The one of rten sets the memory aside
/// first, so a damaged length would abort the program.
struct Bounded<'a> {
    reader: ValueReader<Cursor<&'a [u8]>>,
    length: u64,
}

impl Bounded<'_> {
    fn check(&self, length: usize) -> Result<(), ProtobufError> {
        let fits = length as u64 <= self.length.saturating_sub(self.position());
        if fits { Ok(()) } else { Err(ProtobufError::new(ErrorKind::Eof)) }
    }
}

impl ReadValue for Bounded<'_> {
    type Types = OwnedValues;

    fn read_i32(&mut self) -> Result<i32, ProtobufError> {
        self.reader.read_i32()
    }

    fn read_i64(&mut self) -> Result<i64, ProtobufError> {
        self.reader.read_i64()
    }

    fn read_varint(&mut self) -> Result<u64, ProtobufError> {
        self.reader.read_varint()
    }

    fn read_bytes(&mut self, length: usize) -> Result<Vec<u8>, ProtobufError> {
        self.check(length).and_then(|()| self.reader.read_bytes(length))
    }

    fn read_string(&mut self, length: usize) -> Result<String, ProtobufError> {
        self.check(length).and_then(|()| self.reader.read_string(length))
    }

    fn skip(&mut self, length: usize) -> Result<(), ProtobufError> {
        self.check(length).and_then(|()| self.reader.skip(length))
    }

    fn position(&self) -> u64 {
        self.reader.position()
    }
}

/// Whether these bytes are an ONNX model, as far as their structure tells.
pub fn is_whole(bytes: &[u8]) -> bool {
    let reader = Bounded { reader: ValueReader::from_buf(bytes), length: bytes.len() as u64 };
    ModelProto::decode(reader).is_ok_and(|model| model.graph.is_some())
}
