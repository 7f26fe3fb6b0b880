//! Tiles and files that clients wait for, and the ones that were sent lately.

use std::sync::{Arc, Condvar, Mutex, PoisonError, Weak};

use hyper::body::Bytes;
use keyscale_core::byte_cache::ByteCache;
use tokio::sync::watch;

use crate::error::{guarded, lock};
use crate::{Error, Job, Result};

/// Room for the finished PNGs of some ten screens.
const KEPT_BYTES: usize = 64_000_000;
/// Even an empty answer takes room, for its address.
const LEAST_BYTES: usize = 1000;

/// What a client can wait for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Address {
    /// By zoom, column and row.
    Tile([u32; 3]),
    /// By its path in the published site.
    SiteFile(String),
}

/// Held only by those who wait for it, so it ends when the last of them hangs up.
struct Order {
    job: Job,
    outcome: watch::Sender<Option<Result<Bytes>>>,
}

impl Drop for Order {
    fn drop(&mut self) {
        self.job.cancel();
    }
}

struct Ticket {
    address: Address,
    order: Weak<Order>,
    is_begun: bool,
}

struct Board {
    /// The oldest first.
    tickets: Vec<Ticket>,
    kept: ByteCache<Address, Bytes>,
    is_closed: bool,
}

impl Board {
    /// The order for a tile: the one that others wait for already, or else a new one.
    fn order(&mut self, address: Address) -> Arc<Order> {
        self.tickets.retain(|ticket| ticket.order.strong_count() > 0);
        let shared = self.tickets.iter().find(|ticket| ticket.address == address);
        shared.and_then(|ticket| ticket.order.upgrade()).unwrap_or_else(|| {
            let order = Arc::new(Order { job: Job::new(), outcome: watch::Sender::new(None) });
            self.tickets.push(Ticket { address, order: Arc::downgrade(&order), is_begun: false });
            order
        })
    }

    fn begin_next(&mut self) -> Option<(Address, Arc<Order>)> {
        let mut open = self.tickets.iter_mut().filter(|ticket| !ticket.is_begun);
        open.find_map(|ticket| {
            ticket.is_begun = true;
            Some((ticket.address.clone(), ticket.order.upgrade()?))
        })
    }
}

pub struct Orders {
    board: Mutex<Board>,
    wake: Condvar,
}

impl Default for Orders {
    fn default() -> Self {
        let board = Board { tickets: Vec::new(), kept: ByteCache::new(KEPT_BYTES), is_closed: false };
        Self { board: Mutex::new(board), wake: Condvar::new() }
    }
}

impl Orders {
    pub async fn get(&self, address: Address) -> Result<Bytes> {
        let order = {
            let mut board = lock(&self.board);
            if let Some(bytes) = board.kept.get(&address) {
                return Ok(bytes.clone());
            }
            board.order(address)
        };
        self.wake.notify_one();
        let mut news = order.outcome.subscribe();
        let outcome = news.wait_for(Option::is_some).await.ok().and_then(|outcome| outcome.clone());
        outcome.unwrap_or(Err(Error::Cancelled))
    }

    fn next(&self) -> Option<(Address, Arc<Order>)> {
        let mut board = lock(&self.board);
        while !board.is_closed {
            if let Some(next) = board.begin_next() {
                return Some(next);
            }
            board = self.wake.wait(board).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    /// Makes tiles on this thread until [`Self::close`].
    pub fn work(&self, make: impl Fn(&Address, &Job) -> Result<Vec<u8>>) {
        while let Some((address, order)) = self.next() {
            let (job, outcome) = (order.job.clone(), order.outcome.clone());
            drop(order);
            let made = guarded(|| make(&address, &job)).map(|bytes| Bytes::from(bytes.into_boxed_slice()));
            if let Ok(bytes) = &made {
                lock(&self.board).kept.put(address, bytes.clone(), bytes.len().max(LEAST_BYTES));
            }
            outcome.send_replace(Some(made));
        }
    }

    pub fn close(&self) {
        lock(&self.board).is_closed = true;
        self.wake.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tiles_that_are_kept_stay_within_their_room() {
        let orders = Orders::default();
        let (mut board, bytes) = (lock(&orders.board), Bytes::from(vec![0; KEPT_BYTES / 3]));
        for x in [0, 1, 1, 2, 0, 3] {
            board.kept.put(Address::Tile([9, x, 0]), bytes.clone(), bytes.len());
        }
        assert_eq!(
            [0, 1, 2, 3].map(|x| board.kept.peek(&Address::Tile([9, x, 0])).is_some()),
            [true, false, true, true]
        );
    }
}
