//! Interaural, through kira, with default settings.

use std::sync::LazyLock;

use interaural::glam::Vec3;
use interaural::{Clip, Config, Offline, Pose, Room, SoundId, SoundSettings, Start};

use super::bus_setups::{BUS_SETUPS, set_up_buses};
use super::engine::{Engine, IN_A_ROOM, VIRTUAL};
use crate::result::Result;
use crate::scene::{CLIPS, RATE, Scene, Source};

pub static OUR_CLIPS: LazyLock<Vec<Clip>> = LazyLock::new(|| {
    let clip = |samples| Clip::from_channels(RATE as u32, std::slice::from_ref(samples));
    CLIPS.iter().map(|samples| clip(samples).expect("noise is a valid clip")).collect()
});

pub struct Ours {
    pub offline: Offline,
    pub sounds: Vec<SoundId>,
}

impl Ours {
    pub fn new(name: &str, scene: &Scene) -> Result<Self> {
        let bus_setup = BUS_SETUPS.into_iter().find(|setup| name.ends_with(setup));
        let name = name.trim_end_matches(bus_setup.unwrap_or_default());
        let renderer = name.trim_end_matches(IN_A_ROOM).trim_end_matches(VIRTUAL).parse()?;
        let mut offline = Offline::new(Config::new(renderer), RATE as u32)?;
        if name.ends_with(IN_A_ROOM) {
            let room = Room::new(Vec3::splat(44.0)).with_decay_seconds(Some([2.0, 1.5, 0.8]));
            offline.spatializer().set_room(0, &room)?;
        }
        offline.spatializer().set_voice_budget(name.ends_with(VIRTUAL).then_some(0));
        let mut ours = Self { offline, sounds: Vec::new() };
        ours.sounds =
            scene.sources.iter().map(|source| ours.play(source)).collect::<Result<_>>()?;
        if let Some(setup) = bus_setup {
            set_up_buses(setup, &ours.sounds, ours.offline.spatializer())?;
        }
        Ok(ours)
    }

    pub fn play(&mut self, source: &Source) -> Result<SoundId> {
        let settings = SoundSettings::default().with_looped(true);
        let start = Start::default().with_offset_seconds(source.first_frame as f64 / RATE as f64);
        let (clip, pose) = (&OUR_CLIPS[source.clip], Pose::at(source.position));
        Ok(self.offline.spatializer().play_with(clip, &settings, pose, start)?)
    }
}

impl Engine for Ours {
    fn steer(&mut self, scene: &Scene) -> Result<()> {
        let spatializer = self.offline.spatializer();
        spatializer.set_listener(Pose::turned(scene.head))?;
        for (&sound, source) in self.sounds.iter().zip(&scene.sources) {
            spatializer.set_pose(sound, Pose::at(source.position))?;
        }
        spatializer.commit(scene.seconds);
        Ok(())
    }

    fn render(&mut self, out: &mut [f32]) -> Result<()> {
        self.offline.render(out);
        Ok(())
    }
}
