//! Noticing a panic in Keyscale's own code, on any thread, even if it is caught.
//!
//! Readers catch the panics of the codecs that they call, and would hide their own with them.

use std::path::Path;
use std::sync::{Mutex, Once};
use std::thread::{self, ThreadId};

use crate::error::{contain, lock};

struct Watch {
    thread: ThreadId,
    first_panic: Option<String>,
}

static WATCH: Mutex<Option<Watch>> = Mutex::new(None);

/// The compiler names our files from the workspace's root, or in full where one crate inlines another's code.
fn is_own(file: &Path) -> bool {
    let file = file.strip_prefix(env!("CARGO_MANIFEST_DIR")).unwrap_or(file);
    file.starts_with("src") || file.starts_with("crates")
}

fn install_hook() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let current = thread::current();
        // Workers have no name. A thread that has one runs another test.
        if let Some(watch) = lock(&WATCH).as_mut()
            && (current.id() == watch.thread || current.name().is_none())
            && panic.location().is_some_and(|place| is_own(Path::new(place.file())))
        {
            watch.first_panic.get_or_insert_with(|| panic.to_string());
        }
        usual(panic);
    }));
}

/// Fails with the message of a panic that escapes from `work`, or that our own code has meanwhile.
pub fn watch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    // Workers are shared, so only one piece of work at a time can be held to account for them.
    static TURN: Mutex<()> = Mutex::new(());
    HOOK.call_once(install_hook);
    let _turn = lock(&TURN);
    *lock(&WATCH) = Some(Watch { thread: thread::current().id(), first_panic: None });
    let outcome = contain(work);
    lock(&WATCH).take().and_then(|watch| watch.first_panic).map_or(outcome, Err)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::{LabelMap, Plane};

    fn on_a_worker(work: impl FnOnce() + Send + 'static) -> Result<bool, String> {
        watch(|| thread::spawn(work).join().is_err())
    }

    #[test]
    fn a_caught_panic_of_ours_is_noticed_in_both_crates_and_on_any_thread() {
        assert!(watch(|| contain(|| panic!("ours"))).unwrap_err().contains("ours"));
        assert!(on_a_worker(|| panic!("ours")).unwrap_err().contains("ours"));
        let in_the_core = on_a_worker(|| LabelMap::new([1, 1], 0).fill(999, 0..1, 1));
        assert!(in_the_core.unwrap_err().contains("core"));
        let in_generic_code = on_a_worker(|| drop(Plane::new(1, 1, 0u64).crop(0, 0, 2, 2)));
        assert!(in_generic_code.unwrap_err().contains("plane.rs"));
    }

    #[test]
    fn a_panic_of_another_crate_counts_only_if_it_escapes() {
        let foreign = || drop(weezl::decode::Decoder::new(weezl::BitOrder::Msb, 99));
        assert_eq!(on_a_worker(foreign), Ok(true));
        assert!(watch(foreign).is_err());
    }
}
