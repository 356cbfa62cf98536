//! Arrivals against geometry and physics, with no audio.

use glam::{Mat3, Quat, Vec3};

use super::arrival::{Arrival, ArrivalId, MAX_INDIRECT, Paths};
use super::budget::{Allowance, Budget, Claim, INDIRECT_BUDGET, IndirectClaim};
use super::environment::Environment;
use super::free_field::is_plain;
use super::free_field_lanes::SourceLanes;
use super::poses::{Emitter, Listener, Sighting};
use super::propagate;
use super::room::Room;
use super::surroundings::Surroundings;
use crate::dsp::lanes::LANES;
use crate::dsp::noise::test_noise;
use crate::geometry::material::Material;
use crate::pose::Pose;
use crate::sound::{Attenuation, Placement, SoundSettings};

fn listener_at(position: Vec3) -> Listener {
    Listener {
        sighting: Sighting { position, ..Sighting::default() },
        carried: Vec3::ZERO,
        velocity: Vec3::ZERO,
        rotation: Mat3::IDENTITY,
        prediction_seconds: 0.0,
        is_stale: false,
    }
}

fn environment(listener: Vec3, rooms: &[(u64, Room)]) -> Environment {
    let surroundings = Surroundings::of(listener, rooms);
    let mut environment = Environment::default();
    environment.follow(&surroundings, 0.003, 0.0);
    environment
}

fn paths_of(
    settings: &SoundSettings,
    offset: Vec3,
    head: Vec3,
    rooms: &[(u64, Room)],
    most: usize,
) -> Paths {
    let listener = listener_at(head);
    let source = Emitter::new(settings, Quat::IDENTITY, offset, offset.length(), &listener);
    let mut paths = Paths::UNTOUCHED;
    propagate(&source, None, &listener, &environment(head, rooms), most, &mut paths);
    paths
}

#[test]
fn the_vector_kernel_gives_the_plain_direct_arrival() {
    let mut noise = test_noise(3);
    let mut vector = |metres: f32| Vec3::new(noise(), noise(), noise()) * metres;
    let head = vector(50.0);
    let mut sources = SourceLanes::new();
    let cases: [(SoundSettings, Vec3); LANES] = std::array::from_fn(|lane| {
        let law = match lane % 4 {
            0 => Attenuation::None,
            _ => Attenuation::Inverse { reference_metres: 0.5 * lane as f32 },
        };
        let placement = if lane % 3 == 0 { Placement::HeadLocked } else { Placement::World };
        let settings = SoundSettings::default().with_attenuation(law).with_placement(placement);
        let offset = vector(lane as f32);
        let position = if placement == Placement::World { head + offset } else { offset };
        sources.configure(lane, &settings, true);
        sources.place(lane, position, Vec3::ZERO);
        (settings, offset)
    });
    let direct = sources.direct_arrivals(&listener_at(head));
    for (lane, (settings, offset)) in cases.iter().enumerate() {
        assert!(is_plain(settings));
        let plain = paths_of(settings, *offset, head, &[], MAX_INDIRECT);
        assert!(plain.indirect.is_empty());
        assert_eq!(plain.direct.bands, [1.0; 3]);
        assert!((direct.gain[lane] - plain.direct.gain).abs() < 1e-5, "lane {lane}");
        assert!(direct.offset.lane(lane).abs_diff_eq(plain.direct.offset, 1e-4), "lane {lane}");
        assert!(direct.own_direction.lane(lane).abs_diff_eq(plain.direct.direction(), 1e-4));
    }
}

#[test]
fn motion_shifts_the_pitch_as_doppler_found() {
    // A tenth of the speed of sound, towards each other.
    let mut sources = SourceLanes::new();
    for (lane, velocity) in [Vec3::Z * 34.3, Vec3::ZERO].into_iter().enumerate() {
        sources.configure(lane, &SoundSettings::default(), true);
        sources.place(lane, Vec3::NEG_Z * 100.0, velocity);
    }
    let still = listener_at(Vec3::ZERO);
    let approaching = Listener { velocity: Vec3::NEG_Z * 34.3, ..still };
    let pitch = |listener: &Listener, lane: usize| sources.direct_arrivals(listener).pitch[lane];
    assert!((pitch(&still, 0) - 1.0 / 0.9).abs() < 1e-5);
    assert!((pitch(&approaching, 1) - 1.1).abs() < 1e-5);
    assert!((pitch(&approaching, 0) - 1.1 / 0.9).abs() < 1e-5);
}

#[test]
fn a_floor_gives_the_mirror_image() {
    // Both are 2 m above the floor and 3 m apart, so the image is 5 m away.
    let mut walls = [Material::OPEN; 6];
    walls[2] = Material::new([0.19, 0.36, 0.75]);
    let room = Room::new(Vec3::new(20.0, 4.0, 20.0)).with_walls(walls);
    let paths = paths_of(&SoundSettings::default(), Vec3::X * 3.0, Vec3::ZERO, &[(7, room)], 1);
    let [floor] = paths.indirect[..] else { panic!("{paths:?}") };
    assert_eq!(floor.id, ArrivalId::Wall { room_key: 7, wall: 2 });
    assert!(floor.offset.abs_diff_eq(Vec3::new(3.0, -4.0, 0.0), 1e-5));
    assert!((floor.delay_seconds - 2.0 / 343.0).abs() < 1e-7);
    assert!(Vec3::from(floor.band_gains()).abs_diff_eq(Vec3::new(0.9, 0.8, 0.5) / 5.0, 1e-6));
}

#[test]
fn a_source_in_a_doorway_sends_to_both_spaces() {
    let room = |x: f32| Room::new(Vec3::splat(6.0)).with_pose(Pose::at(Vec3::X * x));
    let rooms = [(1, room(-3.0)), (2, room(3.0))];
    let paths = paths_of(&SoundSettings::default(), Vec3::NEG_Z, Vec3::ZERO, &rooms, 0);
    assert_eq!(paths.sends.reverb, [1.0, 1.0, 0.0]);
    assert!(paths.indirect.is_empty());
    let heard = environment(Vec3::ZERO, &rooms);
    let power: f32 = heard.spaces().iter().flatten().map(|space| space.weight.end.powi(2)).sum();
    assert!((power - 1.0).abs() < 1e-6);
}

#[test]
fn a_full_list_keeps_its_loudest_arrivals() {
    let mut paths = Paths::UNTOUCHED;
    for wall in 0..40u8 {
        let gain = f32::from(wall * 3 % 40);
        paths.add(Arrival {
            traced_sends: Default::default(),
            id: ArrivalId::Wall { room_key: 0, wall },
            gain,
            ..Paths::UNTOUCHED.direct
        });
    }
    let quietest = |paths: &Paths| paths.indirect.iter().map(|it| it.gain).fold(f32::MAX, f32::min);
    assert_eq!((paths.indirect.len(), quietest(&paths)), (16, 24.0));
    paths.keep_loudest(3);
    assert_eq!((paths.indirect.len(), quietest(&paths)), (3, 37.0));
}

#[test]
fn the_budget_goes_to_the_loudest_until_it_is_spent() {
    let claim = |source: usize| Claim {
        source,
        priority: i16::from(source == 0),
        loudness: 0.01 * (1 + source) as f32,
        presence: 1.0,
        is_silent: false,
        held: Allowance::default(),
    };
    let mut budget = Budget::default();
    budget.begin(Some(7));
    (0..100).for_each(|source| budget.claim_direct(&claim(source)));
    let mut real: Vec<_> =
        (0..budget.grant_direct()).map(|voice| budget.real_source(voice)).collect();
    real.sort_unstable();
    assert_eq!(real, [0, 94, 95, 96, 97, 98, 99]);

    for source in real {
        budget.claim_indirect(&claim(source), IndirectClaim { arrivals: 13, relative_level: 1.0 });
    }
    let rest = (INDIRECT_BUDGET - 3 * 13) as u8;
    let granted: Vec<_> = budget.grant_indirect().collect();
    assert_eq!(granted, [(99, 13), (98, 13), (97, 13), (96, rest)]);
}
