//! Telling a layout file's format from its text, and reading it with that format's reader.

use super::ambdec;
use super::builder::LayoutBuilder;
use super::iem;
use super::native;
use crate::text::TextKind;

/// The error is a cause, to follow the file's name.
pub(super) fn read(text: &str) -> Result<LayoutBuilder, String> {
    let layout = if ambdec::recognises(text) {
        ambdec::read(text)
    } else if iem::recognises(text) {
        iem::read(text)
    } else {
        native::read(text)
    };
    layout.map_err(|cause| match TextKind::of(text) {
        None | Some(TextKind::Layout | TextKind::Json) => cause,
        Some(kind) => kind.instead_of(TextKind::Layout),
    })
}
