//! Keyscale's synthesis as a WebAssembly module. `assets/site/code/worker.js` is its only caller.
//!
//! The module imports nothing, and cannot wait for the network. When it lacks a file, it answers with a list of the
//! files that it wants. The caller hands those over and asks again, and what was finished meanwhile is kept.
//!
//! A message in either direction is the length of some JSON as four bytes, that JSON, and then any raw bytes. A
//! reply's JSON has the `length` of those.

#![allow(unsafe_code, reason = "an exported name counts as unsafe")]

mod decode;
mod files;
mod scene;
mod session;

use std::cell::RefCell;

use session::Session;

/// Growing the memory is slow in a browser, and the allocator does so by a few pages at a time. With this much taken
/// and given back before each request, it seldom has to.
const HEADROOM: usize = 32 << 20;

thread_local! {
    static MESSAGE: RefCell<Vec<u8>> = RefCell::default();
    static SESSION: RefCell<Session> = RefCell::default();
}

/// Where to write a request of so many bytes.
#[unsafe(no_mangle)]
pub extern "C" fn reserve(length: usize) -> *mut u8 {
    MESSAGE.with_borrow_mut(|message| {
        *message = vec![0; length];
        message.as_mut_ptr()
    })
}

/// Carries out that request, and says where the reply is.
#[unsafe(no_mangle)]
pub extern "C" fn ask() -> *const u8 {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(HEADROOM)));
    MESSAGE.with_borrow_mut(|message| {
        let (length, rest) = message.split_first_chunk().unwrap_or((&[0; 4], &[]));
        let (request, bytes) = rest.split_at(u32::from_le_bytes(*length) as usize);
        let (mut reply, bytes) = SESSION.with_borrow_mut(|session| session.answer(request, bytes));
        reply["length"] = bytes.len().into();
        let reply = reply.to_string();
        *message = [&(reply.len() as u32).to_le_bytes(), reply.as_bytes(), &bytes].concat();
        message.as_ptr()
    })
}
