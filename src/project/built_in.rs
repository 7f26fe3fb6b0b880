pub const DEMO: &[u8] = b"";
pub const DEMO_FILES: [(&str, &[u8]); 0] = [];
pub const STARTER: &[u8] = b"(version:1,materials:[])";
pub fn starter_photo(_: &str) -> Option<&'static [u8]> { None }
