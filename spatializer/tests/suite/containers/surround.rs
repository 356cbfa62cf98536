//! Surround files play as beds, from their loudspeakers' directions in ITU-R BS.775 and BS.2051.

use interaural::{
    Bed, BedFormat, Config, Layout, Offline, Output, Pose, SoundSettings, azimuth_elevation,
    direction,
    glam::{Quat, Vec3},
};

use super::writer::*;
use crate::allocator::calls_during;
use crate::ears::shared;
use crate::encoders::{Variant, pitch_hertz};
use crate::loudspeaker_rig::{at_hertz, start};

/// Each channel's azimuth, with `^` if it is raised by 45°.
const FIVE_ONE: &str = "30 -30 0 LFE 110 -110";
const SEVEN_ONE: &str = "30 -30 0 LFE 135 -135 90 -90";

fn place(word: &str) -> Option<(f32, f32)> {
    let elevation = if word.ends_with('^') { 45.0 } else { 0.0 };
    Some((word.trim_end_matches('^').parse().ok()?, elevation))
}

fn solo(channel: usize, channels: usize) -> Vec<f32> {
    (0..channels).map(|index| f32::from(index == channel)).collect()
}

fn wav(gains: &[f32], mask: Option<u32>) -> Vec<u8> {
    riff(&[format(gains.len(), mask), chunk(b"data", &tone(gains))])
}

fn open(file: &[u8], format: BedFormat) -> Bed {
    Bed::from_bytes("mix", file, format).unwrap()
}

/// Each channel alone must come from its place, and be as loud as a plane wave in AmbiX.
#[track_caller]
fn assert_places(places: &str, name: &str, warning: &str, bed_of: impl Fn(&[f32]) -> Bed) {
    let (unit_energy, _) = intensity(&open(&wav(&solo(0, 4), None), BedFormat::Ambix));
    let places: Vec<_> = places.split(' ').map(place).collect();
    for (channel, place) in places.iter().enumerate() {
        let bed = bed_of(&solo(channel, places.len()));
        let (energy, found) = intensity(&bed);
        let wanted = place.map_or(Vec3::ZERO, |(azimuth, elevation)| direction(azimuth, elevation));
        assert!(
            found.distance(wanted) < 0.002,
            "{name}, {channel}: {:?}",
            azimuth_elevation(found)
        );
        assert!((energy / unit_energy - 1.0).abs() < 0.01, "{name}, {channel}: {energy}");
        assert_eq!(bed.format_name(), format!("{name} surround"));
        assert_warns(bed.warnings(), warning);
    }
}

#[test]
fn a_channel_mask_gives_each_channel_its_direction() {
    for (mask, name, places) in [
        (0x7, "3.0", "30 -30 0"),
        (0x607, "5.0", "30 -30 0 110 -110"),
        (0x3f, "5.1", FIVE_ONE),
        (0x60f, "5.1", FIVE_ONE),
        (0x70f, "6.1", "30 -30 0 LFE 180 110 -110"),
        (0x63f, "7.1", SEVEN_ONE),
        (0xff, "7.1", "30 -30 0 LFE 110 -110 15 -15"),
        (0x503f, "5.1.2", "30 -30 0 LFE 110 -110 45^ -45^"),
        (0x2d63f, "7.1.4", "30 -30 0 LFE 135 -135 90 -90 45^ -45^ 135^ -135^"),
    ] {
        assert_places(places, name, "", |gains| open(&wav(gains, Some(mask)), BedFormat::Auto));
    }
}

#[test]
fn apples_layouts_and_track_names_give_other_orders() {
    let film = "30 0 -30 110 -110 LFE";
    let described = [1, 3, 2, 5, 6, 4].into_iter().flat_map(|label| [label, 0, 0, 0, 0]);
    for (layout, name, places) in [
        (vec![123 << 16 | 6], "5.1", film),
        ([0, 0, 6].into_iter().chain(described).collect(), "5.1", film),
        (vec![1 << 16, 0x3f], "5.1", FIVE_ONE),
        (vec![128 << 16 | 8], "7.1", "30 -30 0 LFE 90 -90 135 -135"),
    ] {
        assert_places(places, name, "", |gains| open(&caf(gains, &layout), BedFormat::Auto));
    }
    let names = chunk(b"bext", b"sTRK1=L\nsTRK2=C\nsTRK3=R\nsTRK4=Ls\nsTRK5=Rs\nsTRK6=LFE\n");
    assert_places(film, "5.1", "", |gains| {
        let file = riff(&[format(6, Some(0x3f)), names.clone(), chunk(b"data", &tone(gains))]);
        open(&file, BedFormat::Auto)
    });
}

#[test]
fn six_or_eight_channels_that_say_nothing_are_surround_with_a_warning() {
    let unmasked = |format| move |gains: &[f32]| open(&wav(gains, None), format);
    assert_places(FIVE_ONE, "5.1", "plays as 5.1", unmasked(BedFormat::Auto));
    assert_places(SEVEN_ONE, "7.1", "plays as 7.1", unmasked(BedFormat::Auto));
    assert_places("30 -30 0 110 -110", "5.0", "", unmasked(BedFormat::Surround));
    let error = Bed::from_bytes("mix", &wav(&[0.5; 5], None), BedFormat::Auto).unwrap_err();
    assert!(error.cause().ends_with("state the format `surround`"), "{error}");
}

#[test]
fn what_played_as_ambisonics_still_does() {
    for (channels, mask) in [(4, 0x33), (4, 0x603), (4, 0x107), (9, 0x1ff), (16, 0xffff)] {
        let bed = open(&wav(&solo(0, channels), Some(mask)), BedFormat::Auto);
        assert_eq!((bed.format_name(), bed.order()), ("ambix", channels.isqrt() - 1));
        assert_warns(bed.warnings(), "but plays as AmbiX");
    }
    // ffmpeg and sox give these masks to any file of so many channels.
    let six = wav(&[0.5; 6], Some(0x3f));
    for (bed, name) in [
        (open(&wav(&[0.5; 8], Some(0x63f)), BedFormat::Bilateral), "bilateral"),
        (open(&six, BedFormat::Fuma), "fuma"),
        (Bed::from_bytes("mix.amb", &six, BedFormat::Auto).unwrap(), "fuma"),
    ] {
        assert_eq!(bed.format_name(), name);
        assert_warns(bed.warnings(), "");
    }
}

#[test]
fn four_channels_are_loudspeakers_when_that_is_stated() {
    for (mask, format) in [(0x33, BedFormat::Surround), (0x107, BedFormat::Quad)] {
        let bed_of = |gains: &[f32]| open(&wav(gains, Some(mask)), format);
        assert_places("45 -45 135 -135", "quad", "", bed_of);
    }
}

/// The energy in each output, when one channel of 5.1 plays.
fn energies(config: &Config, yaw_degrees: f32, channel: usize) -> Vec<f32> {
    let head = Pose::turned(Quat::from_rotation_y(yaw_degrees.to_radians()));
    let mut offline = start(config.clone(), head);
    let bed = open(&wav(&solo(channel, 6), Some(0x3f)), BedFormat::Auto);
    offline.spatializer().play(bed, &SoundSettings::default(), Pose::IDENTITY).unwrap();
    offline.render_frames(4096).iter().map(|output| dot(output, output)).collect()
}

#[test]
fn on_headphones_the_loudspeakers_stay_put_as_the_head_turns() {
    let left_over_right_db = |yaw_degrees, channel| {
        let ears = energies(&Config::default(), yaw_degrees, channel);
        10.0 * (ears[0] / ears[1]).log10()
    };
    assert!(left_over_right_db(0.0, 4) > 2.0);
    assert!(left_over_right_db(110.0, 4).abs() < 0.2);
    assert!(left_over_right_db(90.0, 2) < -2.0);
    assert!(left_over_right_db(90.0, 3).abs() < 0.2);
}

#[test]
fn on_a_five_one_layout_each_channel_is_loudest_on_its_own_loudspeaker() {
    let output = Output::Loudspeakers(Layout::built_in("5.1").unwrap());
    let config = Config::new("vbap".parse().unwrap()).with_output(output);
    for channel in [0, 1, 2, 4, 5] {
        let energies = energies(&config, 0.0, channel);
        let share = energies[channel] / energies.iter().sum::<f32>();
        println!("channel {channel}: {share:.2} of its energy, {energies:.1?}");
        assert!(energies.iter().all(|&energy| energy <= energies[channel]), "{energies:?}");
    }
}

#[test]
fn a_surround_bed_allocates_nothing_as_it_plays() {
    let mut offline = Offline::new(Config::default(), RATE).unwrap();
    let bed = open(&wav(&[0.5; 8], Some(0x63f)), BedFormat::Auto);
    offline.spatializer().play(bed, &SoundSettings::default(), Pose::IDENTITY).unwrap();
    offline.render_frames(128);
    let mut output = [0.0; 8192];
    assert_eq!(calls_during(|| offline.render(&mut output)), 0);
    assert!(dot(&output, &output) > 0.0);
}

/// Each channel of a fresh file has its own pitch, which tells it from the others in the sound field.
fn assert_pitches_come_from(bed: &Bed, places: &str, name: &str) {
    let config = Config::default().with_output(Output::Ambix { order: 1 });
    let mut offline = Offline::new(config, RATE).unwrap();
    let mut quiet = SoundSettings::default();
    quiet.volume_db = -20.0;
    offline.spatializer().play(bed, &quiet, Pose::IDENTITY).unwrap();
    let field = offline.render_frames(14_400);
    for (channel, word) in places.split(' ').enumerate() {
        let Some((azimuth, elevation)) = place(word) else { continue };
        // A tenth of a second holds whole cycles of every pitch.
        let at_pitch = |acn: usize| at_hertz(&field[acn][9600..], pitch_hertz(channel));
        let [left, up, ahead] = [1, 2, 3].map(|acn| (at_pitch(acn) / at_pitch(0)).re as f32);
        let found = Vec3::new(-left, up, -ahead);
        let is_near = found.distance(direction(azimuth, elevation)) < 0.02;
        assert!(is_near, "{name}, {channel}: {:?}", azimuth_elevation(found));
    }
}

#[test]
fn ffmpegs_seven_one_keeps_wav_order_whatever_its_tag_says() {
    // Its tag has the sides before the backs. The fifth channel is the back left one all the same.
    let file = std::fs::read(sample("surround.caf")).unwrap();
    let data = find(&file, b"data") + 16;
    let silenced = |(index, byte): (usize, &u8)| match index.checked_sub(data) {
        Some(sample) if sample % 8 != 4 => 0xff,
        _ => *byte,
    };
    let solo: Vec<u8> = file.iter().enumerate().map(silenced).collect();
    assert_from(&open(&solo, BedFormat::Auto), 135.0, 0.0);
}

#[test]
#[ignore = "runs ffmpeg and sox"]
fn fresh_surround_files_have_each_channel_in_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let wide = "-af 'channelmap=channel_layout=7.1(wide)'";
    let mut cases = vec![
        (Variant::new("alac.caf", 6, "$FFMPEG -c:a alac $OUT"), FIVE_ONE),
        (
            Variant::new("alac-7.1.m4a", 8, format!("$FFMPEG {wide} -c:a alac $OUT")),
            "30 -30 0 LFE 110 -110 15 -15",
        ),
        (Variant::new("6.1.m4a", 7, "$FFMPEG $OUT"), "30 -30 0 LFE 180 110 -110"),
        (Variant::new("6.1.caf", 7, "$FFMPEG $OUT"), "30 -30 0 LFE 180 110 -110"),
        (Variant::new("5.0.aiff", 5, "$FFMPEG $OUT"), "30 -30 0 110 -110"),
    ];
    for (channels, places) in [(6, FIVE_ONE), (8, SEVEN_ONE)] {
        for extension in ["wav", "w64", "aiff", "caf"] {
            for program in ["FFMPEG", "SOX"] {
                let name = format!("{program}-{channels}.{extension}");
                cases.push((Variant::new(name, channels, format!("${program} $OUT")), places));
            }
        }
    }
    for (variant, places) in cases {
        let bed = Bed::open(variant.make(folder.path()), BedFormat::Auto).unwrap();
        assert_pitches_come_from(&bed, places, &variant.name);
    }
}

#[test]
#[ignore = "runs ffmpeg"]
fn four_compressed_channels_have_their_codecs_layout_when_surround_is_stated() {
    let folder = tempfile::tempdir().unwrap();
    for (name, layout, codec, places) in [
        ("aac.m4a", "4.0", "aac", "30 -30 0 180"),
        ("quad.m4a", "quad", "aac", "45 -45 135 -135"),
        ("alac.m4a", "4.0", "alac", "30 -30 0 180"),
        ("alac.caf", "4.0", "alac", "30 -30 0 180"),
    ] {
        let command = format!("$FFMPEG -af channelmap=channel_layout={layout} -c:a {codec} $OUT");
        let path = Variant::new(name, 4, command).make(folder.path());
        assert_pitches_come_from(&Bed::open(&path, BedFormat::Surround).unwrap(), places, name);
        let unstated = Bed::open(&path, BedFormat::Auto).unwrap();
        assert_eq!(unstated.format_name(), "ambix");
        assert_warns(unstated.warnings(), "");
    }
}

#[test]
#[ignore = "reads ../shared/inputs"]
fn the_five_one_file_that_was_refused_plays_from_the_front_right() {
    let bed = Bed::open(shared("inputs/wrong-message/s51_FR.wav"), BedFormat::Auto).unwrap();
    println!("s51_FR.wav: {:.2?}", assert_from(&bed, -30.0, 0.0));
}
