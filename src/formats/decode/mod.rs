//! What all decoders share. It knows none of them.

pub mod checks;
pub mod facts;
pub mod kind;
