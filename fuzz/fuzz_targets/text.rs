//! Any bytes as a layout or a renderer's name.
#![no_main]

use interaural::{Layout, Renderer, text};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    if let Ok(layout) = Layout::from_bytes("fuzz", bytes) {
        let again = Layout::from_bytes("fuzz", layout.to_toml().as_bytes()).unwrap();
        assert_eq!(again.channels(), layout.channels());
    }
    let Ok(text) = text::decode(bytes, "fuzz") else { return };
    if let Ok(renderer) = text.parse::<Renderer>() {
        assert_eq!(renderer.to_string().parse(), Ok(renderer));
    }
});
