//! The entry point that Android's `NativeActivity` calls.

#![cfg(target_os = "android")]

use bevy::{android::ANDROID_APP, prelude::*};
use demo_game::Options;

#[bevy_main]
fn main() {
    // `adb` can reach the external folder, to add SOFA files and fetch results.
    let data = ANDROID_APP
        .get()
        .and_then(|app| app.external_data_path().or_else(|| app.internal_data_path()));
    demo_game::run(Options { data, window: true, ..default() });
}
