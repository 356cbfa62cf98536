//! The microphone: a resource that a game inserts to record, and the systems that keep it going.

mod feed;
pub(crate) mod resource;
pub(crate) mod update;
