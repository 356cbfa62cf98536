//! Returns what the audio thread may not free.

use rtrb::Producer;

pub(super) fn send_back<T>(queue: &mut Producer<Box<T>>, spent: Box<T>) {
    // Were a queue ever full, a leak would still beat a free on this thread.
    if let Err(full) = queue.push(spent) {
        std::mem::forget(full);
    }
}
