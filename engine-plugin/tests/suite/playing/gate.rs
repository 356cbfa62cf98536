//! A sound file that loads only when a test lets it.

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
};

use bevy::{
    asset::{AssetLoader, LoadContext, io::Reader},
    prelude::*,
    tasks::futures_lite::future::yield_now,
};
use bevy_interaural::{
    kira::{Frame, sound::static_sound::StaticSoundData},
    prelude::*,
};

use crate::{game::Game, signal::RATE};

pub struct Gate(Arc<AtomicBool>);

#[derive(TypePath)]
struct GatedLoader(Arc<AtomicBool>, Arc<[Frame]>);

impl AssetLoader for GatedLoader {
    type Asset = SoundAsset;
    type Settings = ();
    type Error = io::Error;

    async fn load(
        &self,
        _: &mut dyn Reader,
        _: &(),
        _: &mut LoadContext<'_>,
    ) -> io::Result<SoundAsset> {
        while !self.0.load(SeqCst) {
            std::thread::sleep(std::time::Duration::from_millis(1));
            yield_now().await;
        }
        let frames = self.1.clone();
        let sound = StaticSoundData { sample_rate: RATE, frames, settings: default(), slice: None };
        Ok(SoundAsset { sound })
    }

    fn extensions(&self) -> &[&str] {
        &["gated"]
    }
}

impl Gate {
    pub fn new(game: &mut Game, left: &[f32], right: &[f32]) -> (Self, SoundSource) {
        let is_open = Arc::new(AtomicBool::new(false));
        let frames = left.iter().zip(right).map(|(&left, &right)| Frame { left, right }).collect();
        game.app.register_asset_loader(GatedLoader(is_open.clone(), frames));
        std::fs::write(game.path("slow.gated"), "").unwrap();
        (Self(is_open), SoundSource::new(game.load("slow.gated")))
    }

    /// No time passes meanwhile.
    pub fn open(self, game: &mut Game) {
        drop(self);
        let handle = game.load::<SoundAsset>("slow.gated");
        game.wait_in_steps(0.0, |game| game.resource::<AssetServer>().is_loaded(&handle));
    }
}

impl Drop for Gate {
    fn drop(&mut self) {
        self.0.store(true, SeqCst);
    }
}
