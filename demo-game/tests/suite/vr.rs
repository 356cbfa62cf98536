//! The VR example, played offline with its listener for the window.

#[allow(dead_code, reason = "it has a `main`")]
#[path = "../../examples/vr.rs"]
mod example;

use std::time::{Duration, Instant};

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_interaural::prelude::*;
use bevy_mod_xr::session::XrTrackingRoot;

/// How much louder the left ear is than the right, over the next two seconds.
fn leftness_db(app: &mut App) -> f32 {
    app.world_mut().resource_mut::<OfflineOutput>().take();
    (0..100).for_each(|_| app.update());
    let output = app.world().resource::<OfflineOutput>();
    let energy = |ear| output.channel(ear).iter().map(|sample| sample * sample).sum::<f32>();
    10.0 * (energy(0) / energy(1)).log10()
}

#[test]
fn vr_leaves_the_sound_in_place_through_a_snap_turn() {
    let mut app = App::new();
    let assets = AssetPlugin { file_path: "../assets".into(), ..default() };
    app.add_plugins((MinimalPlugins, assets, TransformPlugin))
        .add_plugins((InterauralPlugin::offline(48_000), example::plugin))
        .init_asset::<Mesh>()
        .init_asset::<StandardMaterial>()
        .init_resource::<ButtonInput<KeyCode>>()
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(20)));
    app.world_mut().spawn(XrTrackingRoot);
    app.finish();
    let began = Instant::now();
    while app.world().resource::<Assets<SoundAsset>>().is_empty() {
        assert!(began.elapsed() < Duration::from_secs(120), "the sound never loaded");
        app.update();
    }
    let before = leftness_db(&mut app);
    assert!(before > 2.0, "{before} dB");

    for _ in 0..2 {
        app.world_mut().resource_mut::<ButtonInput<KeyCode>>().press(KeyCode::KeyQ);
        app.update();
        app.world_mut().resource_mut::<ButtonInput<KeyCode>>().reset_all();
    }
    let after = leftness_db(&mut app);
    assert!(after < -2.0, "{after} dB");
}
