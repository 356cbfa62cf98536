//! A game that does things at random.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

const ODD_NUMBERS: [f32; 10] =
    [0.0, -1.0, 1e-30, 1e-6, 1e6, 1e19, f32::MAX, f32::INFINITY, f32::NEG_INFINITY, f32::NAN];

struct Monkey {
    game: Game,
    random: Random,
    /// The share of its numbers that come from [`ODD_NUMBERS`].
    oddness: f64,
    /// Each new entity takes the place of an old one.
    entities: [Entity; 12],
}

impl Monkey {
    fn new(seed: u64, sample_rate: u32, oddness: f64) -> Self {
        let mut game = Game::with(InterauralPlugin::offline(sample_rate));
        game.settings().voices = 6;
        let entities = [(); 12].map(|()| game.noise(()));
        Self { game, random: Random(seed), oddness, entities }
    }

    fn below(&mut self, count: usize) -> usize {
        (self.random.next() * count as f64) as usize
    }

    fn number(&mut self) -> f32 {
        if self.random.next() < self.oddness {
            return ODD_NUMBERS[self.below(ODD_NUMBERS.len())];
        }
        0.05 + 0.9 * self.random.next() as f32
    }

    fn transform(&mut self) -> Transform {
        let [x, y, z, turn, scale] = [(); 5].map(|()| self.number());
        Transform {
            translation: 6.0 * Vec3::new(x, y, z) - 3.0,
            rotation: Quat::from_rotation_y(7.0 * turn),
            scale: Vec3::splat(2.0 * scale),
        }
    }

    fn act(&mut self) {
        let (slot, action, place) =
            (self.below(self.entities.len()), self.below(28), self.transform());
        let [a, b, c] = [(); 3].map(|()| self.number());
        let (game, entity) = (&mut self.game, self.entities[slot]);
        if action < 6 || game.get::<SoundSource>(entity).is_none() {
            let source = game.source(&noise(0.05)).with_delay(a.into()).with_fade_in(b.into());
            let source =
                if action % 2 == 0 { source.looped() } else { source.despawn_when_finished() };
            let _ = game.try_despawn(entity);
            self.entities[slot] = game.spawn((source, place, SoundProgress::default())).id();
            return;
        }
        match action {
            6 => game.put(entity, place),
            7 => game.put(entity, (place, Teleported)),
            8 => game.put_listener(place),
            9 => game.edit::<SoundSource>(entity).volume = Decibels(40.0 * a),
            10 => game.edit::<SoundSource>(entity).speed = 3.0 * a,
            11 => game.edit::<SoundSource>(entity).paused ^= true,
            12 => game.edit::<SoundSource>(entity).seek(a.into()),
            13 => game.edit::<SoundSource>(entity).fade_out(a.into()),
            14 => game.edit::<SoundSource>(entity).restart(),
            15 => game.put(entity, (Attenuation::linear(a, 1.0 + b), Doppler(c), TravelTime)),
            16 => game.put(entity, (Attenuation::curve([[a, b], [2.0, c]]), SoundSize(b))),
            17 => game.put(entity, (Directivity::pattern(a, 1.0 + b), AirAbsorption(c))),
            18 => game.put(entity, Occlusion::new(a).with_transmission([b, c, a])),
            19 => game.put(entity, (SoundBus::new("world"), RoomSend(Decibels(a)))),
            20 => game.put(entity, SoundRoom::new(20.0 * Vec3::new(a, b, c) + 2.0)),
            21 => game.put(entity, HeadLocked),
            22 => _ = game.entity_mut(entity).remove::<(HeadLocked, Attenuation, SoundRoom)>(),
            23 => _ = game.entity_mut(entity).remove::<SoundSource>(),
            24 => game.resource_mut::<SoundBuses>().fade_to("world", -20.0 * a, b.into()),
            25 => game.settings().meters_per_unit = 2.0 * a,
            26 => game.settings().layout_pose = Some(Isometry3d::from_xyz(a, b, c)),
            _ => game.settings().volume = Decibels(-10.0 * a),
        }
    }

    /// Goes round a few renderers, heads and outputs.
    fn reconfigure(&mut self, turn: usize) {
        let game = &mut self.game;
        let head = (turn % 4 == 1).then(|| game.add(HrtfAsset(Hrtf::rigid_sphere())));
        let name = ["bilateral:1", "hos:2", "ambisonics:1", "hos:1"][turn % 4];
        game.settings().hrtf = head;
        game.settings().renderer = name.parse().unwrap();
        game.settings().output = SoundOutput::Headphones;
        if turn % 4 >= 2 {
            game.use_loudspeakers("5.1");
        }
    }

    /// Returns the loudest sample.
    fn play_frame(&mut self, seconds: f64) -> f32 {
        (0..4).for_each(|_| self.act());
        self.game.step(seconds);
        let samples = self.game.resource_mut::<OfflineOutput>().take();
        assert!(samples.iter().all(|sample| sample.abs() <= 1.0), "a sample is out of range");
        peak(&samples)
    }
}

#[test]
fn any_numbers_in_any_components_give_bounded_sound() {
    for (seed, sample_rate) in [(1, 48_000), (2, 44_100), (3, 16_000), (4, 96_000)] {
        let mut monkey = Monkey::new(seed, sample_rate, 0.08);
        let mut audible_frames = 0;
        for frame in 0..240 {
            if frame % 60 == 0 {
                monkey.reconfigure(frame / 60);
            }
            let seconds = [0.0, 0.001, 0.014, 0.05][monkey.below(4)];
            audible_frames += usize::from(monkey.play_frame(seconds) > 1e-5);
        }
        assert!(audible_frames > 24 && !monkey.game.errors().is_empty(), "seed {seed}");
    }
}
