//! Keeping the memory that the program takes near to what it holds.

/// Glibc gives each thread a heap of its own, and lets ever larger blocks lie there. A texture that one thread has
/// let go then makes no room for another's, and a budget is spent several times over. So large blocks are told to go
/// back to the system at once, and small ones to stay for the next tile.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the standard library has no call for it")]
pub fn tune() {
    // SAFETY: these only set two numbers, and no other thread runs yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2_000_000);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64_000_000);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tune() {}
