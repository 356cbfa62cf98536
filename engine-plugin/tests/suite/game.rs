//! A game without a window or a sound card, stepped by hand.

use std::{
    ops::{Deref, DerefMut},
    path::PathBuf,
    time::{Duration, Instant},
};

use bevy::{
    app::Plugins,
    asset::io::{
        AssetSourceBuilder, AssetSourceId,
        memory::{Dir, MemoryAssetReader},
    },
    ecs::{component::Mutable, schedule::SingleThreadedExecutor},
    prelude::*,
    time::TimeUpdateStrategy,
};
use bevy_interaural::{
    kira::{Frame, sound::static_sound::StaticSoundData},
    prelude::*,
};

use crate::signal::{self, RATE, level_db};

pub const FRAME_SECONDS: f64 = 0.01;

pub struct Game {
    pub app: App,
    pub listener: Entity,
    folder: tempfile::TempDir,
}

/// Every message or event of one kind so far.
#[derive(Resource)]
struct Log<M>(Vec<M>);

fn record<M: Message + Clone>(app: &mut App) {
    app.insert_resource(Log::<M>(Vec::new()))
        .add_systems(Last, |mut new: MessageReader<M>, mut log: ResMut<Log<M>>| {
            log.0.extend(new.read().cloned())
        });
}

/// What was rendered, a channel at a time.
pub struct Recording(pub Vec<Vec<f32>>);

impl Recording {
    pub fn left(&self) -> &[f32] {
        &self.0[0]
    }

    pub fn level_db(&self) -> f32 {
        level_db(&self.0.concat())
    }

    /// How much louder the left ear is than the right.
    pub fn leftness_db(&self) -> f32 {
        level_db(&self.0[0]) - level_db(&self.0[1])
    }

    pub fn is_silent(&self) -> bool {
        self.0.iter().all(|channel| signal::peak(channel) < 1e-6)
    }

    pub fn loudest_channel(&self) -> usize {
        (0..self.0.len())
            .max_by(|&a, &b| level_db(&self.0[a]).total_cmp(&level_db(&self.0[b])))
            .unwrap()
    }

    /// The level of the difference from `other`, against this one's own.
    pub fn difference_db(&self, other: &Self) -> f32 {
        let difference: Vec<_> =
            self.0.concat().iter().zip(other.0.concat()).map(|(a, b)| a - b).collect();
        level_db(&difference) - self.level_db()
    }
}

impl Game {
    pub fn new() -> Self {
        Self::with(InterauralPlugin::offline(RATE))
    }

    pub fn with<M>(plugins: impl Plugins<M>) -> Self {
        let mut game = Self::unstarted(plugins);
        game.app.update();
        game
    }

    /// Before its first frame.
    pub fn unstarted<M>(plugins: impl Plugins<M>) -> Self {
        Self::build(App::new(), plugins, false)
    }

    pub fn watching_files() -> Self {
        Self::build(App::new(), InterauralPlugin::offline(RATE), true)
    }

    /// Its default asset source reads `pack`, and no folder.
    pub fn packed(pack: Dir) -> Self {
        let mut app = App::new();
        let source =
            AssetSourceBuilder::new(move || Box::new(MemoryAssetReader { root: pack.clone() }));
        app.register_asset_source(AssetSourceId::Default, source);
        Self::build(app, InterauralPlugin::offline(RATE), false)
    }

    fn build<M>(app: App, plugins: impl Plugins<M>, watch: bool) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let file_path = folder.path().display().to_string();
        let assets =
            AssetPlugin { file_path, watch_for_changes_override: Some(watch), ..default() };
        Self::with_assets(app, assets, folder, plugins)
    }

    /// Before its first frame. [`Self::path`] starts from `folder`.
    pub fn with_assets<M>(
        mut app: App,
        assets: AssetPlugin,
        folder: tempfile::TempDir,
        plugins: impl Plugins<M>,
    ) -> Self {
        app.add_plugins((MinimalPlugins, assets, TransformPlugin))
            .init_asset::<Mesh>()
            .add_plugins(plugins);
        app.add_plugins((
            record::<InterauralError>,
            record::<RendererChanged>,
            record::<InstabilityChanged>,
            record::<DeviceChanged>,
        ));
        app.insert_resource(Log::<SoundFinished>(Vec::new())).add_observer(
            |finished: On<SoundFinished>, mut log: ResMut<Log<SoundFinished>>| {
                log.0.push(*finished)
            },
        );
        app.finish();
        app.cleanup();
        // With so few systems, handing them to other threads costs far more than running them.
        for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
        let listener = app.world_mut().spawn(Listener).id();
        Self { app, listener, folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn load<A: Asset>(&self, name: &str) -> Handle<A> {
        self.resource::<AssetServer>().load(name.to_owned())
    }

    pub fn add<A: Asset>(&mut self, asset: A) -> Handle<A> {
        self.resource_mut::<Assets<A>>().add(asset)
    }

    pub fn stereo(&mut self, left: &[f32], right: &[f32]) -> Handle<SoundAsset> {
        let frames = left.iter().zip(right).map(|(&left, &right)| Frame { left, right }).collect();
        self.add(SoundAsset {
            sound: StaticSoundData { sample_rate: RATE, frames, settings: default(), slice: None },
        })
    }

    pub fn source(&mut self, samples: &[f32]) -> SoundSource {
        SoundSource::new(self.stereo(samples, samples))
    }

    /// A looping tone with these components.
    pub fn tone(&mut self, hertz: f64, with: impl Bundle) -> Entity {
        let source = self.source(&signal::tone(hertz, 0.1)).looped();
        self.spawn((source, with)).id()
    }

    /// Looping noise with these components. It repeats in each [`Self::steady`] recording.
    pub fn noise(&mut self, with: impl Bundle) -> Entity {
        let source = self.source(&signal::noise(0.1)).looped();
        self.spawn((source, with)).id()
    }

    pub fn edit<C: Component<Mutability = Mutable>>(&mut self, entity: Entity) -> Mut<'_, C> {
        self.get_mut(entity).unwrap()
    }

    pub fn put(&mut self, entity: Entity, bundle: impl Bundle) {
        self.entity_mut(entity).insert(bundle);
    }

    pub fn put_listener(&mut self, bundle: impl Bundle) {
        self.put(self.listener, bundle);
    }

    pub fn settings(&mut self) -> Mut<'_, InterauralSettings> {
        self.resource_mut()
    }

    pub fn status(&self) -> &InterauralStatus {
        self.resource()
    }

    pub fn progress(&self, entity: Entity) -> SoundProgress {
        *self.get(entity).unwrap()
    }

    pub fn log<M: Send + Sync + 'static>(&self) -> &[M] {
        &self.resource::<Log<M>>().0
    }

    pub fn errors(&self) -> Vec<String> {
        self.log::<InterauralError>().iter().map(ToString::to_string).collect()
    }

    /// Checks that exactly one error has come since the last check, and that it has all these words.
    #[track_caller]
    pub fn assert_one_error(&mut self, words: &[&str]) {
        let errors = self.errors();
        assert!(
            errors.len() == 1 && words.iter().all(|word| errors[0].contains(word)),
            "{words:?} in {errors:#?}"
        );
        self.resource_mut::<Log<InterauralError>>().0.clear();
    }

    pub fn use_loudspeakers(&mut self, layout: &str) {
        let layout = self.add(LayoutAsset(Layout::built_in(layout).unwrap()));
        self.settings().output = SoundOutput::Loudspeakers(layout);
    }

    pub fn finishes(&self) -> Vec<(Entity, FinishReason)> {
        self.log::<SoundFinished>()
            .iter()
            .map(|finished| (finished.entity, finished.reason))
            .collect()
    }

    pub fn step(&mut self, seconds: f64) {
        self.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs_f64(seconds)));
        self.app.update();
    }

    /// Steps until other threads, such as the asset server's, have made `done` true.
    #[track_caller]
    pub fn wait_until(&mut self, done: impl FnMut(&mut Self) -> bool) {
        self.wait_in_steps(0.002, done);
    }

    /// With steps of no length, loops stay in phase with earlier recordings.
    #[track_caller]
    pub fn wait_in_steps(&mut self, seconds: f64, mut done: impl FnMut(&mut Self) -> bool) {
        let began = Instant::now();
        while !done(self) {
            assert!(
                began.elapsed() < Duration::from_secs(120),
                "it never happened; errors: {:?}; devices: {:?}",
                self.errors(),
                self.log::<DeviceChanged>()
            );
            std::thread::sleep(Duration::from_millis(2));
            self.step(seconds);
        }
    }

    /// Records frames of these lengths. Before each, `act` gets the time since the recording began.
    pub fn record_frames(
        &mut self,
        lengths: impl IntoIterator<Item = f64>,
        mut act: impl FnMut(&mut Self, f32),
    ) -> Recording {
        self.resource_mut::<OfflineOutput>().take();
        let mut elapsed = 0.0;
        for length in lengths {
            elapsed += length;
            act(self, elapsed as f32);
            self.step(length);
        }
        let output = self.resource::<OfflineOutput>();
        Recording((0..output.channels()).map(|index| output.channel(index)).collect())
    }

    pub fn record_while(&mut self, seconds: f64, act: impl FnMut(&mut Self, f32)) -> Recording {
        self.record_frames(vec![FRAME_SECONDS; (seconds / FRAME_SECONDS).round() as usize], act)
    }

    pub fn record(&mut self, seconds: f64) -> Recording {
        self.record_while(seconds, |_, _| {})
    }

    /// A tenth of a second, once every change has settled.
    pub fn steady(&mut self) -> Recording {
        self.record_frames([0.05; 8], |_, _| {});
        self.record_frames([0.05; 2], |_, _| {})
    }
}

impl Deref for Game {
    type Target = World;

    fn deref(&self) -> &World {
        self.app.world()
    }
}

impl DerefMut for Game {
    fn deref_mut(&mut self) -> &mut World {
        self.app.world_mut()
    }
}

pub fn at(x: f32, y: f32, z: f32) -> Transform {
    Transform::from_xyz(x, y, z)
}

/// Turned to the left.
pub fn yawed(degrees: f32) -> Transform {
    Transform::from_rotation(Quat::from_rotation_y(degrees.to_radians()))
}

/// Frames that average `per_second`, each up to 40% longer or shorter, for about `seconds`.
pub fn uneven_frames(per_second: f64, seconds: f64) -> Vec<f64> {
    let mut random = signal::Random(7);
    (0..(per_second * seconds) as usize).map(|_| (0.6 + 0.8 * random.next()) / per_second).collect()
}
