//! Loudspeaker layouts: where each loudspeaker stands in the tracking space, and which channel feeds it.
//!
//! Every file format and built-in name gives a [`LayoutBuilder`], which is checked to become a [`Layout`].
//! To add a file format, write its `recognises` and `read` in a file like `ambdec.rs`, and call them
//! in `detect.rs`. A new built-in layout goes in `built_in.rs`.

mod ambdec;
mod builder;
mod built_in;
mod channel_mask;
mod checked;
mod detect;
mod front_pair;
mod iem;
mod loudspeaker;
mod native;
mod ports;
mod validate;

pub use builder::LayoutBuilder;
pub use checked::Layout;
pub use loudspeaker::{Loudspeaker, Subwoofer};
