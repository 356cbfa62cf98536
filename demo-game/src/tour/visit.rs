//! The place with no window and no sound card, stepped one frame at a time.

use std::time::{Duration, Instant};

use bevy::{asset::AssetLoadFailedEvent, prelude::*, time::TimeUpdateStrategy};
use bevy_interaural::{
    interaural::{Error, Result},
    prelude::*,
};

use super::route::Stance;
use crate::{
    graphics,
    options::asset_plugin,
    place::{self, door::Door, flight::ListenerPose, villa},
    player::body::EYE_HEIGHT,
};

pub const SAMPLE_RATE: u32 = 48_000;
pub const FRAMES_PER_SECOND: u32 = 50;
const LOADING_TIME_LIMIT: Duration = Duration::from_secs(120);

pub struct Visit {
    pub app: App,
    body: Entity,
    listener: Entity,
}

impl Visit {
    /// Returns once everything has loaded. No time has passed, so the sound does not depend on the disk's speed.
    pub fn begin(stance: Stance) -> Result<Self> {
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, asset_plugin(), TransformPlugin, graphics::unseen_plugin))
            .add_plugins((InterauralPlugin::offline(SAMPLE_RATE), place::plugin))
            .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO));
        let body = app.world_mut().spawn((TrackingSpace, Transform::default())).id();
        let listener = app.world_mut().spawn((Listener, ChildOf(body))).id();
        app.finish();
        app.cleanup();
        graphics::lean::run_systems_on_one_thread(&mut app);
        let mut visit = Self { app, body, listener };
        visit.stand(stance);
        visit.wait_for_assets()?;
        let frame = Duration::from_secs(1) / FRAMES_PER_SECOND;
        visit.app.insert_resource(TimeUpdateStrategy::ManualDuration(frame));
        Ok(visit)
    }

    pub fn stand(&mut self, stance: Stance) {
        let ground = Transform::from_translation(stance.ground);
        let head = Transform::from_xyz(0.0, EYE_HEIGHT, 0.0)
            .with_rotation(Quat::from_rotation_y(stance.yaw_radians));
        let world = self.app.world_mut();
        world.entity_mut(self.body).insert(ground);
        world.entity_mut(self.listener).insert(head);
        world.insert_resource(ListenerPose(ground * head));
    }

    /// Marks this frame's move as a jump.
    pub fn teleport(&mut self) {
        self.app.world_mut().entity_mut(self.body).insert(Teleported);
    }

    pub fn toggle_door(&mut self) {
        let world = self.app.world_mut();
        let head = world.resource::<ListenerPose>().0.translation;
        for (mut door, hinge) in world.query::<(&mut Door, &GlobalTransform)>().iter_mut(world) {
            door.toggle(hinge, head);
        }
    }

    pub fn step(&mut self) -> Result<()> {
        self.app.update();
        let world = self.app.world_mut();
        let mut failures = world.resource_mut::<Messages<AssetLoadFailedEvent<WorldAsset>>>();
        if let Some(failure) = failures.drain().next() {
            return Err(Error::new(villa::FILE, failure.error));
        }
        let mut problems = world.resource_mut::<Messages<InterauralError>>();
        problems.drain().next().map_or(Ok(()), |problem| Err(problem.error))
    }

    fn wait_for_assets(&mut self) -> Result<()> {
        let started = Instant::now();
        let mut sounds = self.app.world_mut().query::<&SoundProgress>();
        let mut doors = self.app.world_mut().query::<&Door>();
        while started.elapsed() < LOADING_TIME_LIMIT {
            self.step()?;
            let world = self.app.world();
            if sounds.iter(world).all(SoundProgress::is_playing) && doors.single(world).is_ok() {
                return Ok(());
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        Err(Error::new("assets", "the sounds or the villa's door did not load"))
    }
}
