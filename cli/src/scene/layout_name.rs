//! Tells the name of a built-in loudspeaker layout from a file's, in scenes and in arguments.

use std::path::Path;

use interaural::{Layout, Result, text};

/// A layout's file or, if there is none, a built-in layout.
pub fn find_layout(name: &Path) -> Result<Layout> {
    let word = name.to_string_lossy();
    let is_built_in = Layout::built_in_names().any(|known| text::same_word(known, &word));
    let could_be_a_name = is_built_in || !(has_extension(name) || word.contains(['/', '\\']));
    if could_be_a_name && !name.is_file() {
        return Layout::built_in(&word);
    }
    Layout::open(name).inspect(warn_of_layout)
}

pub fn warn_of_layout(layout: &Layout) {
    for warning in layout.warnings() {
        eprintln!("warning: {}: {warning}", layout.name().escape_debug());
    }
}

/// The ".1" of "5.1" is no extension.
pub fn has_extension(path: &Path) -> bool {
    path.extension().unwrap_or_default().to_string_lossy().starts_with(char::is_alphabetic)
}
