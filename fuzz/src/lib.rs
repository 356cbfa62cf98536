//! What the fuzz targets share.

/// libFuzzer aborts on every panic, but our readers turn those of other crates into errors. After
/// this, only a panic in our own code, or one that escapes a reader, is a finding.
pub fn let_dependencies_unwind() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let ours = |file: &str| !file.contains("registry") && !file.contains("library");
        if panic.location().is_none_or(|location| ours(location.file())) {
            abort(panic);
        }
    }));
}
