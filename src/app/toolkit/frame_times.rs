//! How long the interface itself took for the last frames.

use std::collections::VecDeque;
use std::time::Duration;

use eframe::egui::{Context, Id};

const KEPT: usize = 120;

fn with<T>(context: &Context, action: impl FnOnce(&mut VecDeque<Duration>) -> T) -> T {
    context.data_mut(|data| action(data.get_temp_mut_or_default(Id::unique("frame times"))))
}

pub fn note(context: &Context, took: Duration) {
    with(context, |times| {
        times.truncate(KEPT - 1);
        times.push_front(took);
    });
}

pub fn slowest(context: &Context) -> Duration {
    with(context, |times| times.iter().copied().max().unwrap_or_default())
}
