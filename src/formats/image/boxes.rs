//! The boxes that JPEG 2000, HEIC and AVIF files are made of.

/// The kind and contents of each box in `bytes`, as far as they are whole.
pub fn boxes(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (head, length) = match u32::from_be_bytes(*bytes.first_chunk()?) {
            0 => (8, bytes.len()),
            1 => (16, u64::from_be_bytes(*bytes.get(8..)?.first_chunk()?).try_into().ok()?),
            length => (8, length as usize),
        };
        let found = (bytes.get(4..8)?, bytes.get(head..length)?);
        bytes = &bytes[length..];
        Some(found)
    })
}
