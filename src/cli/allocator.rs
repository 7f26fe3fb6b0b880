//! Keeping the memory that the program takes near to what it holds.

/// Glibc gives each thread a heap of its own. A tile or a texture that one thread has let go then makes no room for
/// another's, and a cache creeps toward spending its budget once for each. So all threads are given one heap.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the standard library has no call for it")]
pub fn tune() {
    // SAFETY: this only sets a number, and no other thread runs yet.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tune() {}
