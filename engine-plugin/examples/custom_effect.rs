//! An effect of your own: a tremolo on a bus, which the game turns up and down.
//!
//! `cargo run --example custom_effect`
//!
//! Any kira effect will do. For one sound alone, give the same closure to `SoundEffects::with_fn`.

mod windowless;

use std::{
    f64::consts::TAU,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
    time::Duration,
};

use bevy::{prelude::*, time::common_conditions::on_timer};
use bevy_interaural::{
    kira::{
        Frame,
        effect::{Effect, EffectBuilder},
        info::Info,
    },
    prelude::*,
};

const TREMOLO_HERTZ: f64 = 4.0;
const GLIDE_SECONDS: f64 = 0.05;

fn main() -> AppExit {
    App::new().add_plugins((windowless::plugins, InterauralPlugin::default(), plugin)).run()
}

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<Depth>()
        .add_systems(Startup, spawn)
        .add_systems(Update, switch.run_if(on_timer(Duration::from_secs(2))));
}

/// From 0 to 1. A bus builds its effect several times, so all the copies share this. It is atomic, because the audio
/// thread must not lock.
#[derive(Resource, Clone, Default)]
struct Depth(Arc<AtomicU32>);

impl Depth {
    fn get(&self) -> f32 {
        f32::from_bits(self.0.load(Ordering::Relaxed))
    }

    fn set(&self, depth: f32) {
        self.0.store(depth.to_bits(), Ordering::Relaxed);
    }
}

struct Tremolo {
    wanted_depth: Depth,
    depth: f32,
    /// In cycles.
    phase: f64,
}

impl Effect for Tremolo {
    /// This runs on the audio thread, so it must not allocate, lock or log.
    fn process(&mut self, frames: &mut [Frame], frame_seconds: f64, _: &Info) {
        let wanted_depth = self.wanted_depth.get();
        let stride = (frame_seconds / GLIDE_SECONDS) as f32;
        for frame in frames {
            // A jump would click.
            self.depth += (wanted_depth - self.depth).clamp(-stride, stride);
            self.phase = (self.phase + TREMOLO_HERTZ * frame_seconds).fract();
            let dip = 0.5 - 0.5 * (TAU * self.phase).cos() as f32;
            *frame *= 1.0 - self.depth * dip;
        }
    }
}

impl EffectBuilder for Tremolo {
    type Handle = ();

    fn build(self) -> (Box<dyn Effect>, ()) {
        (Box::new(self), ())
    }
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, depth: Res<Depth>) {
    let depth = depth.clone();
    let tremolo = move || Tremolo { wanted_depth: depth.clone(), depth: 0.0, phase: 0.0 };
    commands.spawn((MixerBus::new("magic"), BusEffects::new([BusEffect::custom(tremolo)])));

    commands.spawn(Listener);
    commands.spawn((
        SoundSource::new(assets.load("sounds/bowl.flac")).looped(),
        Transform::from_xyz(1.5, 0.0, 0.0),
        SoundBus::new("magic"),
    ));
}

fn switch(depth: Res<Depth>) {
    depth.set(if depth.get() == 0.0 { 0.75 } else { 0.0 });
    info!("the depth is {}", depth.get());
}
