//! Any sequence of calls, with any floats, block lengths and rates, is safe to hear.
//!
//! Set `INTERAURAL_SEEDS` to a range such as `100..400` to try other sequences.

mod toolbox;

use fastrand::Rng;
use interaural::{
    AcousticMesh, Acoustics, Attenuation, Bed, BusEffect, BusId, Clip, Config, Directivity, Hrtf,
    Layout, LiveWriter, Material, Occlusion, Offline, Output, Placement, Pose, Room, Sound,
    SoundId, SoundSettings, Spatializer, SpatializerBuilder, Start,
    glam::{Affine3A, Quat, Vec3},
    kira::{Frame, effect::filter::FilterBuilder, sound::static_sound::StaticSoundData},
};

use crate::allocator::calls_during;

const RATES: [u32; 7] = [16_000, 22_050, 32_000, 44_100, 48_000, 96_000, 192_000];
const RENDERERS: &str = "auto bilateral:1 bilateral:3 hos:1 hos:4 hos:8 ambisonics:1 ambisonics:2 \
    ambisonics:1:cube ambisonics:2:mode-matching mixed:3/1 dual-mode fitted:4 direct vbap nearest";
#[rustfmt::skip]
const EXTREMES: [f32; 17] = [
    f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, f32::MIN, f32::MIN_POSITIVE, 1e-42,
    0.0, -0.0, 1.0, -1.0, 1e-20, 1e-6, 1e6, 1e9, -1e9, 1e20,
];

const MESH_KEYS: u64 = 12;

/// A game with every bug that a game can have.
pub struct Caller {
    pub random: Rng,
    /// The share of its numbers that are extreme. With none, it also keeps to low sample rates and
    /// speeds, which are far cheaper to play.
    wildness: f32,
    /// Whether it also uses bus effects, ducking, meters, fades, stems, beats and limits.
    pub has_toolbox: bool,
    sounds: Vec<SoundId>,
    buses: Vec<BusId>,
    writers: Vec<LiveWriter>,
    /// The kinds of effect that a bus was last given, with other numbers to glide to.
    next_effects: Option<(BusId, Vec<BusEffect>)>,
}

impl Caller {
    pub fn new(seed: u64, wildness: f32) -> Self {
        let (sounds, buses, writers) = (Vec::new(), vec![BusId::MASTER], Vec::new());
        Self {
            random: Rng::with_seed(seed),
            wildness,
            has_toolbox: false,
            sounds,
            buses,
            writers,
            next_effects: None,
        }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn float(&mut self, low: f32, high: f32) -> f32 {
        match self.random.f32() / self.wildness {
            ..0.6 => self.pick(&EXTREMES),
            ..0.8 => self.pick(&[low, high]),
            ..1.0 => f32::from_bits(self.random.u32(..)),
            _ => low + (high - low) * self.random.f32(),
        }
    }

    fn tame_or_wild<T>(&self, tame: T, wild: T) -> T {
        if self.wildness == 0.0 { tame } else { wild }
    }

    fn floats<const N: usize>(&mut self, low: f32, high: f32) -> [f32; N] {
        [(); N].map(|()| self.float(low, high))
    }

    fn pose(&mut self) -> Pose {
        let reach = self.pick(&[0.0, 0.1, 2.0, 2.0, 30.0]);
        Pose::new(self.floats(-reach, reach).into(), Quat::from_array(self.floats(-1.0, 1.0)))
    }

    fn occlusion(&mut self) -> Occlusion {
        Occlusion::new(self.float(0.0, 1.0)).with_transmission(self.floats(0.0, 1.0))
    }

    fn settings(&mut self) -> SoundSettings {
        let mut settings = SoundSettings::default().with_looped(self.random.bool());
        for _ in 0..self.random.usize(..8) {
            let [a, b, c] = self.floats(0.0, 1.0);
            match self.random.u8(..17) {
                0 => settings.volume_db = self.float(-40.0, 40.0),
                1 => settings.speed = self.float(0.01, self.tame_or_wild(1.5, 16.0)),
                2 => settings.paused = self.random.bool(),
                3 => {
                    settings.placement =
                        self.pick(&[Placement::Direction, Placement::HeadLocked, Placement::Music])
                }
                4 => settings.bus = self.buses[self.random.usize(..self.buses.len())],
                5 => settings.priority = self.random.i16(..),
                6 => {
                    settings.attenuation = self.pick(&[
                        Attenuation::None,
                        Attenuation::Inverse { reference_metres: 10.0 * a },
                        Attenuation::Linear { near_metres: a, far_metres: a + 20.0 * b },
                        Attenuation::curve([[a, 4.0 * b], [a + c, c]]),
                    ]);
                }
                7 => settings.air_absorption = self.float(0.0, 100.0),
                8 => settings.travel_time = true,
                9 => settings.doppler = self.float(0.0, 10.0),
                10 => settings.near_field = false,
                11 => {
                    settings.directivity = Directivity::Pattern { dipole: a, sharpness: 32.0 * b }
                }
                12 => {
                    let (inner_degrees, outer_degrees) = (180.0 * a, 180.0 * (a + b));
                    settings.directivity =
                        Directivity::Cone { inner_degrees, outer_degrees, outer_gain: c };
                }
                13 => settings.radius_metres = self.float(0.0, 5.0),
                14 => settings.occlusion = self.occlusion(),
                15 => settings.room_send = self.float(0.0, 4.0),
                _ => settings.translation_cutoff_hertz = self.float(0.0, 20_000.0),
            }
        }
        settings
    }

    fn noise(&mut self, channels: usize) -> Vec<Vec<f32>> {
        let (frames, level) = (self.pick(&[1, 2, 37, 1500, 1500]), self.float(0.0, 1.0));
        let channel = |_| (0..frames).map(|_| level * (2.0 * self.random.f32() - 1.0)).collect();
        (0..channels).map(channel).collect()
    }

    fn sound(&mut self) -> Option<Sound> {
        let rate =
            self.pick(self.tame_or_wild(&[4000, 8000][..], &[1000, 8000, 44_100, 48_000, 768_000]));
        let mut sound: Sound = match self.random.u8(..12) {
            0 => Bed::from_ambix(rate, &self.noise(4)).ok()?.into(),
            1 => Bed::from_bilateral(rate, &self.noise(8)).ok()?.into(),
            2 => Clip::from_channels(rate, &self.noise(2)).ok()?.into(),
            3 => {
                let frames = self.noise(1).concat().into_iter().map(Frame::from_mono).collect();
                let data = StaticSoundData {
                    sample_rate: rate,
                    frames,
                    settings: Default::default(),
                    slice: None,
                };
                Sound::from_kira(data).ok()?.0
            }
            4 => {
                let (sound, mut writer) = Sound::live(rate, self.float(0.0, 0.02)).ok()?;
                _ = writer.push(&self.floats::<1000>(-1.0, 1.0));
                self.writers.push(writer);
                sound
            }
            _ => Clip::from_channels(rate, &self.noise(1)).ok()?.into(),
        };
        if self.has_toolbox && self.random.u8(..4) == 0 {
            let [start, length] = self.floats(0.0, 750.0 / rate as f32).map(f64::from);
            sound = sound.with_loop_seconds(start..start + length).ok()?;
        }
        if self.random.u8(..8) == 0 {
            sound.add_effect(FilterBuilder::new().cutoff(f64::from(self.float(20.0, 5000.0))));
        }
        Some(sound)
    }

    fn room(&mut self) -> Room {
        Room::new(self.floats(0.1, 20.0).into())
            .with_pose(self.pose())
            .with_walls([Material::new(self.floats(0.0, 1.0)); 6])
            .with_decay_seconds(Some(self.floats(0.1, 30.0)).filter(|_| self.random.bool()))
            .with_reflections(self.float(0.0, 4.0))
            .with_reverb(self.float(0.0, 4.0))
            .with_blend_metres(self.float(0.01, 5.0))
    }

    pub fn config(&mut self) -> Config {
        let renderer =
            self.pick(&RENDERERS.split_whitespace().collect::<Vec<_>>()).parse().unwrap();
        let layout =
            Layout::built_in(self.pick(&Layout::built_in_names().collect::<Vec<_>>())).unwrap();
        let mut config = Config::new(renderer).with_equalize(self.random.bool());
        config.output = match self.random.u8(..8) {
            0..3 if renderer.suits_loudspeakers() => Output::Loudspeakers(layout),
            3 if renderer.suits_loudspeakers() => Output::VirtualLoudspeakers(layout),
            4 => self.pick(&[Output::Ambix { order: 2 }, Output::BilateralRecording { order: 1 }]),
            _ => Output::Headphones,
        };
        config.hrtf = self.random.bool().then(Hrtf::rigid_sphere);
        config.regularization = Some(self.float(0.0, 0.1)).filter(|_| self.random.u8(..3) == 0);
        config
    }

    /// Makes one call, whose refusal is as good an outcome as any.
    pub fn call(&mut self, spatializer: &mut Spatializer) {
        if self.has_toolbox && self.random.bool() {
            return self.toolbox_call(spatializer);
        }
        let bus = self.buses[self.random.usize(..self.buses.len())];
        let recent = self.sounds.iter().rev().nth(self.random.usize(..8)).copied();
        match (self.random.u8(..27), recent) {
            (0..4, _) => self.play(spatializer),
            (4..9, Some(id)) => _ = spatializer.set_pose(id, self.pose()),
            (9, Some(id)) => _ = spatializer.teleport(id, self.pose()),
            (10, Some(id)) => {
                let velocity = Some(Vec3::from(self.floats(-400.0, 400.0)));
                _ = spatializer.set_velocity(id, velocity.filter(|_| self.random.bool()));
            }
            (11 | 12, Some(id)) => _ = spatializer.set_settings(id, &self.settings()),
            (13, Some(id)) => _ = spatializer.set_occlusion(id, self.occlusion()),
            (14, Some(id)) => _ = spatializer.seek(id, self.float(0.0, 0.1).into()),
            (15, Some(id)) if self.random.bool() => spatializer.stop(id),
            (15, Some(id)) => _ = spatializer.fade_out(id, self.float(0.0, 0.1)),
            (16..19, _) => _ = spatializer.set_listener(self.pose()),
            (19, _) => spatializer.teleport_listener(),
            (20, _) => {
                _ = spatializer.set_layout_pose(Some(self.pose()).filter(|_| self.random.bool()))
            }
            (21, _) if self.buses.len() < 4 => {
                self.buses.extend(spatializer.bus(&self.buses.len().to_string()))
            }
            (21, _) => {
                _ = spatializer.set_bus_volume(bus, self.float(-20.0, 40.0), self.float(0.0, 0.1))
            }
            (22, _) => {
                _ = spatializer.set_bus_paused(bus, self.random.u8(..4) == 0, self.float(0.0, 0.1))
            }
            (23, _) => _ = spatializer.set_room(self.random.u64(..3), &self.room()),
            (24, _) => spatializer.remove_room(self.random.u64(..3)),
            (25, _) => spatializer.set_voice_budget(self.pick(&[
                None,
                None,
                Some(0),
                Some(2),
                Some(usize::MAX),
            ])),
            _ => while spatializer.next_event().is_some() {},
        }
    }

    /// A box, a box with its corners moved, or a heap of triangles.
    fn mesh(&mut self) -> Option<AcousticMesh> {
        let reach = self.pick(&[0.01, 1.0, 5.0, 5.0, 40.0]);
        let cuboid = AcousticMesh::cuboid(self.floats(0.0, 2.0 * reach).into());
        let vertices: Vec<Vec3> = match self.random.u8(..4) {
            0 | 1 => return Some(cuboid),
            2 => cuboid
                .triangles()
                .flatten()
                .map(|it| it + Vec3::from(self.floats(0.0, 0.01)))
                .collect(),
            _ => (0..self.random.usize(..120)).map(|_| self.floats(-reach, reach).into()).collect(),
        };
        let copies = self.pick(&[1, 1, 2, 30]);
        let triangles: Vec<_> =
            (0..vertices.len() as u32 / 3).map(|n| [0, 1, 2].map(|it| 3 * n + it)).collect();
        AcousticMesh::new(vertices, triangles.repeat(copies)).ok()
    }

    fn transform(&mut self) -> Affine3A {
        let Pose { position, rotation, .. } = self.pose();
        let placed = Affine3A::from_rotation_translation(rotation.normalize(), position);
        match self.random.u8(..6) {
            0 => Affine3A::IDENTITY,
            1 => Affine3A::from_cols_array(&self.floats(-2.0, 2.0)),
            2 => placed * Affine3A::from_scale(self.floats(-2.0, 2.0).into()),
            _ => placed,
        }
    }

    fn material(&mut self) -> Material {
        let own = Material::new(self.floats(0.0, 1.0))
            .with_scattering(self.float(0.0, 1.0))
            .with_transmission(self.floats(0.0, 1.0));
        let (_, named) = self.pick(Material::NAMED);
        self.pick(&[own, named, named, Material::new([0.0; 3]).with_scattering(0.0)])
    }

    /// Makes one call that changes the level.
    pub fn level_call(&mut self, spatializer: &mut Spatializer) {
        let key = self.random.u64(..MESH_KEYS);
        match self.random.u8(..16) {
            0..4 => {
                let Some(mesh) = self.mesh() else { return };
                _ = spatializer.set_mesh(key, &mesh, self.material(), self.transform());
            }
            4..10 => _ = spatializer.move_mesh(key, self.transform()),
            10..14 => spatializer.remove_mesh(key),
            14 => spatializer.set_mesh_is_body(key, self.random.bool()),
            _ => {
                let acoustics = Acoustics::default()
                    .with_enabled(self.random.u8(..6) > 0)
                    .with_air_absorption(self.float(0.0, 100.0) * f32::from(self.random.bool()))
                    .with_reflections(self.float(0.0, 4.0))
                    .with_reverb(self.float(0.0, 4.0))
                    .with_rays_per_second(self.pick(&[0, 1000, 20_000, u32::MAX]));
                _ = spatializer.set_acoustics(acoustics);
            }
        }
    }

    fn play(&mut self, spatializer: &mut Spatializer) {
        let Some(sound) = self.sound() else { return };
        let at = Start::at(spatializer.audio_seconds() + f64::from(self.float(-0.01, 0.05)));
        let later = at
            .with_offset_seconds(self.float(0.0, 0.05).into())
            .with_fade_in_seconds(self.float(0.0, 0.02));
        let start = self.pick(&[Start::default(), at, later]);
        let played = spatializer.play_with(sound, &self.settings(), self.pose(), start);
        self.sounds.extend(played);
    }

    /// Stops all that it started and undoes every setting.
    pub fn tidy_up(&mut self, spatializer: &mut Spatializer) {
        self.sounds.drain(..).for_each(|id| spatializer.stop(id));
        self.writers.clear();
        (0..3).for_each(|key| spatializer.remove_room(key));
        (0..MESH_KEYS).for_each(|key| spatializer.remove_mesh(key));
        spatializer.set_bus_volume(BusId::MASTER, 0.0, 0.0).unwrap();
        spatializer.set_bus_paused(BusId::MASTER, false, 0.0).unwrap();
        for &bus in self.buses.iter().filter(|_| self.has_toolbox) {
            spatializer.set_bus_effects(bus, &[], 0.0).unwrap();
            spatializer.set_bus_ducks(bus, &[]).unwrap();
            spatializer.set_bus_limit(bus, None).unwrap();
            spatializer.set_metered(bus, false).unwrap();
        }
        spatializer.set_voice_budget(None);
        spatializer.set_layout_pose(None).unwrap();
        spatializer.set_listener(Pose::IDENTITY).unwrap();
    }
}

/// Renders as a device would, and checks all that must hold of any block.
fn render(offline: &mut Offline, frames: usize) -> Vec<f32> {
    let mut block = vec![f32::NAN; frames * offline.channels()];
    assert_eq!(calls_during(|| offline.render(&mut block)), 0, "the audio thread allocated");
    assert_eq!(block.iter().find(|sample| !(-1.0..=1.0).contains(*sample)), None);
    block
}

/// The power of a quiet tone, once anything earlier has had time to die away.
fn power_of_a_tone(offline: &mut Offline) -> f32 {
    let tone = (0..96).map(|n| 0.01 * (std::f32::consts::TAU * n as f32 / 96.0).sin()).collect();
    let (clip, looped) =
        (Clip::from_channels(48_000, &[tone]).unwrap(), SoundSettings::default().with_looped(true));
    offline.spatializer().play(clip, &looped, Pose::at(Vec3::new(-0.5, 0.0, -2.0))).unwrap();
    let tenth = offline.spatializer().sample_rate() as usize / 10;
    let tenths = (0..20).map(|_| offline.render_frames(tenth).concat());
    tenths.last().unwrap().iter().map(|sample| sample * sample).sum()
}

fn assert_recovers(caller: &mut Caller, offline: &mut Offline) {
    caller.tidy_up(offline.spatializer());
    let rate = offline.spatializer().sample_rate();
    offline.render_frames(rate as usize / 4);
    let mut fresh = Offline::new(offline.spatializer().config().clone(), rate).unwrap();
    let (power, expected) = (power_of_a_tone(offline), power_of_a_tone(&mut fresh));
    assert!((power - expected).abs() <= 0.02 * expected, "power {power}, not {expected}");
}

fn seeds(usual: std::ops::Range<u64>) -> impl Iterator<Item = u64> {
    let asked = std::env::var("INTERAURAL_SEEDS").ok();
    let asked = asked.as_deref().map(|range| range.split_once("..").unwrap());
    let range = asked.map_or(usual, |(from, to)| from.parse().unwrap()..to.parse().unwrap());
    range.inspect(|seed| println!("seed {seed}"))
}

#[test]
fn output_is_finite_and_bounded_and_the_engine_recovers() {
    for seed in seeds(0..12) {
        let mut caller = Caller::new(seed, [0.02, 0.2][seed as usize % 2]);
        caller.has_toolbox = seed >= 8;
        let builder = SpatializerBuilder::new(Config::default()).capacity(caller.pick(&[4, 64]));
        // Effects on dozens of channels would be slow at the highest rates.
        let rates = if caller.has_toolbox { &RATES[..3] } else { &RATES };
        let mut offline = Offline::from_builder(builder, caller.pick(rates)).unwrap();
        for step in 0..400 {
            if step % 100 == 10 {
                _ = offline.spatializer().configure(caller.config());
            } else if caller.random.u16(..500) == 0 {
                offline.set_sample_rate(caller.pick(rates)).unwrap();
            }
            (0..caller.random.u8(..8)).for_each(|_| caller.call(offline.spatializer()));
            let game_seconds = offline.seconds() + f64::from(caller.float(-0.005, 0.005));
            if caller.random.u8(..8) > 0 {
                offline.spatializer().commit(game_seconds);
            }
            render(&mut offline, caller.pick(&[0, 1, 31, 127, 128, 129, 256, 480, 1000]));
        }

        assert_recovers(&mut caller, &mut offline);
    }
}

#[test]
fn any_level_is_safe_to_hear_and_to_draw() {
    for seed in seeds(0..5) {
        // Extreme rates and speeds would be slow to play on every arrival, so only the level and the places are wild.
        let mut caller = Caller::new(seed, 0.0);
        caller.has_toolbox = seed >= 4;
        let mut builder = Caller::new(seed, [0.005, 0.05][seed as usize % 2]);
        let mut offline = Offline::new(Config::default(), caller.pick(&RATES[..2])).unwrap();
        for _ in 0..120 {
            let game = offline.spatializer();
            (0..caller.random.u8(..6)).for_each(|_| caller.call(game));
            (0..caller.random.u8(..3)).for_each(|_| builder.level_call(game));
            match (caller.random.u8(..8), caller.sounds.last()) {
                (0, _) => _ = game.set_listener(builder.pose()),
                (1, Some(&id)) => _ = game.set_pose(id, builder.pose()),
                _ => {}
            }
            let now = offline.seconds();
            offline.spatializer().commit(now);
            render(&mut offline, caller.pick(&[0, 128, 480, 1000]));

            let game = offline.spatializer();
            for path in caller.sounds.iter().flat_map(|&id| game.traced_paths(id)) {
                let is_finite = path.points.iter().all(|point| point.is_finite());
                assert!(
                    is_finite && path.gains.iter().all(|it| (0.0..=8.0).contains(it)),
                    "{path:?}"
                );
            }
            for space in game.traced_spaces() {
                let decays = space.decay_seconds.iter().all(|it| (0.0..100.0).contains(it));
                let is_share = |share: f32| (0.0..1.001).contains(&share);
                assert!(
                    decays && is_share(space.share) && is_share(space.direction.length()),
                    "{space:?}"
                );
            }
        }
        assert_recovers(&mut caller, &mut offline);
    }
}

#[test]
fn no_level_makes_a_quiet_sound_blast() {
    let mut random = Rng::with_seed(1);
    let noise = (0..16_000).map(|_| 0.002 * (random.f32() - 0.5)).collect();
    let clip = Clip::from_channels(16_000, &[noise]).unwrap();
    for seed in seeds(0..2) {
        let mut caller = Caller::new(seed, 0.05);
        let mut offline = Offline::new(Config::default(), 16_000).unwrap();
        let looped = SoundSettings::default().with_looped(true).with_near_field(false);
        let id = offline.spatializer().play(&clip, &looped, Pose::IDENTITY).unwrap();
        for _ in 0..20 {
            let game = offline.spatializer();
            (0..4).for_each(|_| caller.level_call(game));
            _ = game.set_acoustics(Acoustics::default().with_rays_per_second(20_000));
            _ = game.set_pose(id, caller.pose());
            _ = game.set_listener(caller.pose());
            for _ in 0..5 {
                let heard = offline.render_frames(320).concat();
                // The sound peaks at 0.001, and a head and a hard room together add less than 30 dB.
                assert_eq!(heard.iter().find(|sample| !(-0.03..0.03).contains(*sample)), None);
            }
        }
    }
}

#[test]
fn output_does_not_depend_on_how_the_device_slices_its_blocks() {
    for seed in seeds(0..6) {
        let [whole, sliced] = [false, true].map(|sliced| {
            let (mut caller, mut slicer) = (Caller::new(seed, 0.0), Rng::with_seed(seed));
            caller.has_toolbox = seed >= 4;
            let mut offline = Offline::new(Config::default(), caller.pick(&RATES[..5])).unwrap();
            _ = offline.spatializer().configure(caller.config());
            let mut output = Vec::new();
            for _ in 0..60 {
                (0..5).for_each(|_| caller.call(offline.spatializer()));
                let now = offline.seconds();
                offline.spatializer().commit(now);
                let mut left = caller.random.usize(1..1200);
                while left > 0 {
                    let frames = if sliced { slicer.usize(1..200).min(left) } else { left };
                    output.extend(render(&mut offline, frames));
                    left -= frames;
                }
            }
            output
        });
        assert!(whole.iter().any(|sample| sample.abs() > 0.01));
        assert_eq!(whole.iter().zip(&sliced).position(|(a, b)| a != b), None);
    }
}
