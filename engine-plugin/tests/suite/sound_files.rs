//! Sound assets are read by the core, with their loop points and warnings, whatever other plugins there are.

use std::{fs, ops::Range, path::Path};

use bevy::{asset::LoadedFolder, prelude::*};
use bevy_interaural::{interaural::Clip, prelude::*};
use bevy_kira_audio::{Audio, AudioControl, AudioPlugin, PlaybackState};

use crate::{
    asset_set::{DATA, listen_to, write_bed, write_meta},
    game::*,
    log,
    signal::*,
    sound_server::with_own_server,
};

const INPUTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/inputs");

/// Without bevy_kira_audio's plugin, after it, and before it.
fn in_each_order(test: impl Fn(Game)) {
    // `AudioPlugin` opens the default device, which must not be the developer's.
    with_own_server(|_| {
        log::start();
        let alsa_config = std::env::var("ALSA_CONFIG_PATH").unwrap();
        fs::write(alsa_config, "pcm.default { type null }").unwrap();
        let ours = || InterauralPlugin::offline(RATE);
        test(Game::with(ours()));
        test(Game::with((AudioPlugin, ours())));
        test(Game::with((ours(), AudioPlugin)));
        assert_eq!(log::lines_with("Duplicate"), [""; 0]);
    });
}

/// Half a second each of three tones, with a `smpl` chunk.
fn write_looping_wav(path: &Path, loop_frames: Range<u32>) {
    write_wav(path, &[&[300.0, 1000.0, 2000.0].map(|hertz| tone(hertz, 0.5)).concat()]);
    let header = [0, 0, 0, 60, 0, 0, 0, 1, 0];
    // The chunk counts the loop's last frame.
    let forward_loop = [0, 0, loop_frames.start, loop_frames.end - 1, 0, 0];
    let mut bytes = fs::read(path).unwrap();
    bytes.extend(b"smpl");
    bytes.extend(
        [60].iter().chain(&header).chain(&forward_loop).flat_map(|word| word.to_le_bytes()),
    );
    let riff_size = bytes.len() as u32 - 8;
    bytes[4..8].copy_from_slice(&riff_size.to_le_bytes());
    fs::write(path, bytes).unwrap();
}

fn loaded(game: &mut Game, name: &str) -> Handle<SoundAsset> {
    let handle = game.load(name);
    game.wait_until(|game| !game.resource::<AssetServer>().load_state(&handle).is_loading());
    handle
}

/// The left ear, from the first sound on.
fn record_from_start(game: &mut Game, source: SoundSource, seconds: f64) -> Vec<f32> {
    game.steady();
    let entity = game.spawn((source, NonSpatial)).id();
    let heard = game.record_frames(vec![0.1; (seconds * 10.0) as usize + 2], |_, _| {});
    game.despawn(entity);
    assert_eq!(game.errors(), [""; 0]);
    heard.left().iter().copied().skip_while(|sample| sample.abs() < 1e-3).collect()
}

fn seconds_heard(samples: &[f32]) -> f64 {
    samples.iter().rposition(|sample| sample.abs() >= 1e-3).unwrap() as f64 / f64::from(RATE)
}

/// Rounded to tens of hertz, in the middle of each half second.
fn pitches(samples: &[f32], count: usize) -> Vec<f64> {
    let middles =
        samples.chunks(frames(0.5)).take(count).map(|half| &half[frames(0.1)..frames(0.4)]);
    middles.map(|middle| (pitch(middle) / 10.0).round() * 10.0).collect()
}

#[test]
fn the_core_reads_every_sound_with_or_without_bevy_kira_audio_s_plugin() {
    in_each_order(|mut game| {
        // Only our reader gives this refusal, so it shows whose loader a name reaches.
        let names =
            ["a.wav", "b.WAV", "c.oGg", "d.mp3", "e.flac", "f.oga", "g.dat", "h", "meta.wav"];
        let kira_s =
            "Load(loader: \"bevy_kira_audio::source::wav_loader::WavLoader\", settings: ())";
        write_meta(&game.path("meta.wav"), kira_s);
        for (index, name) in names.into_iter().enumerate() {
            write_bed(&game.path(name), 1.0);
            let source = SoundSource::new(game.load(name)).looped();
            let entity = game.spawn(source).id();
            game.wait_until(|game| !game.errors().is_empty());
            game.assert_one_error(&[name, "4 channels", "Ambisonics", "SoundSource::bed"]);

            let hertz = 500.0 + 100.0 * index as f64;
            write_wav(&game.path(name), &[&tone(hertz, 0.1)]);
            game.resource::<AssetServer>().reload(name);
            game.wait_until(|game| !game.record(0.01).is_silent());
            assert_near(pitch(game.steady().left()), hertz, 0.5);
            game.despawn(entity);
            game.steady();
        }
    });
}

#[test]
fn bevy_kira_audio_s_channels_play_a_file_with_loop_points_once_and_whole() {
    in_each_order(|mut game| {
        write_looping_wav(&game.path("theme.wav"), 24_000..48_000);
        let handle = loaded(&mut game, "theme.wav");
        let sound = &game.resource::<Assets<SoundAsset>>().get(&handle).unwrap().sound;
        assert_eq!((sound.settings, sound.num_frames()), (default(), frames(1.5)));
        let Some(audio) = game.get_resource::<Audio>() else { return };
        let instance = audio.play(handle).handle();
        game.wait_until(|game| game.resource::<Audio>().state(&instance) == PlaybackState::Stopped);
        assert_eq!(log::lines_with("Failed to"), [""; 0]);
    });
}

#[test]
fn a_folder_loads_its_sounds_and_beds_in_any_letter_case() {
    in_each_order(|mut game| {
        fs::create_dir(game.path("all")).unwrap();
        let sounds = "a.wav b.Wav c.OPUS d.m4a e.aac f.aif g.AIFF h.aifc i.w64 j.rf64 k.bwf l.Caf";
        for name in sounds.split(' ') {
            write_wav(&game.path("all").join(name), &[&tone(500.0, 0.1)]);
        }
        write_bed(&game.path("all/wood.bed.wav"), 1.0);
        let server = game.resource::<AssetServer>().clone();
        let folder = server.load_folder("all");
        game.wait_until(|_| server.is_loaded_with_dependencies(&folder));
        let handles = game.resource::<Assets<LoadedFolder>>().get(&folder).unwrap().handles.clone();
        assert_eq!(handles.len(), 13);
        for handle in handles {
            if handle.path().unwrap().path().ends_with("wood.bed.wav") {
                assert!(listen_to(&mut game, SoundSource::bed(handle.typed())).leftness_db() > 3.0);
            } else {
                let heard = listen_to(&mut game, SoundSource::new(handle.typed()));
                assert_near(pitch(heard.left()), 500.0, 0.5);
            }
        }
    });
}

#[test]
fn a_file_s_loop_points_hold_in_a_loop_and_not_in_a_one_shot() {
    let mut game = Game::new();
    write_looping_wav(&game.path("theme.wav"), 24_000..48_000);
    let handle = loaded(&mut game, "theme.wav");
    let sound = game.resource::<Assets<SoundAsset>>().get(&handle).unwrap().sound.clone();
    let quieter = game.add(SoundAsset { sound: sound.volume(-3.0) });
    for source in
        [SoundSource::new(handle), SoundSource::new(quieter), SoundSource::stream("theme.wav")]
    {
        let looped = record_from_start(&mut game, source.clone().looped(), 2.5);
        assert_eq!(pitches(&looped, 5), [300.0, 1000.0, 1000.0, 1000.0, 1000.0]);
        // Whole cycles fill the loop, so only an exact join leaves a pure tone.
        assert!(outside_db(&looped[frames(0.6)..frames(2.4)], 1000.0, 50.0) < -70.0);
        let once = record_from_start(&mut game, source, 2.0);
        assert_eq!(pitches(&once, 3), [300.0, 1000.0, 2000.0]);
        assert_near(seconds_heard(&once), 1.5, 0.005);
    }

    let sliced = game.add(SoundAsset { sound: sound.slice(0.5..) });
    let looped = record_from_start(&mut game, SoundSource::new(sliced).looped(), 1.5);
    assert_eq!(pitches(&looped, 3), [1000.0; 3]);
}

#[test]
fn loop_points_follow_a_reload() {
    let mut game = Game::new();
    write_looping_wav(&game.path("theme.wav"), 24_000..48_000);
    let source = SoundSource::new(loaded(&mut game, "theme.wav")).looped();
    game.spawn((source, NonSpatial));
    game.record_frames([0.1; 15], |_, _| {});
    assert_near(pitch(game.steady().left()), 1000.0, 1.0);

    write_looping_wav(&game.path("theme.wav"), 48_000..72_000);
    game.resource::<AssetServer>().reload("theme.wav");
    game.wait_until(|game| pitch(game.record(0.05).left()) < 400.0);
    game.record_frames([0.1; 10], |_, _| {});
    assert_eq!(pitches(game.record_frames([0.1; 15], |_, _| {}).left(), 3), [2000.0; 3]);
}

#[test]
fn a_file_s_warning_is_logged_once_however_often_it_is_loaded() {
    log::start();
    let mut game = Game::new();
    for name in ["overlong-clip.wav", "overlong-stream.wav"] {
        write_looping_wav(&game.path(name), 48_000..99_000);
    }
    for _ in 0..2 {
        let clip = SoundSource::new(loaded(&mut game, "overlong-clip.wav"));
        for source in [clip, SoundSource::stream("overlong-stream.wav")] {
            let looped = record_from_start(&mut game, source.looped(), 2.0);
            assert_eq!(pitches(&looped, 4), [300.0, 1000.0, 2000.0, 2000.0]);
        }
        game.wait_until(|game| game.resource::<Assets<SoundAsset>>().is_empty());
    }
    for name in ["overlong-clip.wav", "overlong-stream.wav"] {
        let lines = log::lines_with(name);
        assert!(
            lines.len() == 1 && lines[0].starts_with("WARN") && lines[0].contains("loop"),
            "{lines:?}"
        );
    }
}

#[test]
fn a_bed_s_warning_is_logged_once() {
    log::start();
    let mut game = Game::new();
    write_bed(&game.path("quad-mask.wav"), 1.0);
    let mut bytes = fs::read(game.path("quad-mask.wav")).unwrap();
    // The channel mask of an extensible header: front and back pairs.
    bytes[40..44].copy_from_slice(&0x33u32.to_le_bytes());
    fs::write(game.path("quad-mask.wav"), bytes).unwrap();
    for _ in 0..2 {
        let source = SoundSource::bed(game.load("quad-mask.wav"));
        assert!(listen_to(&mut game, source).leftness_db() > 3.0);
        game.wait_until(|game| game.resource::<Assets<BedAsset>>().is_empty());
    }
    assert_eq!(log::lines_with("WARN quad-mask.wav").len(), 1);
}

#[test]
fn an_asset_is_as_long_as_the_core_s_clip_of_the_same_file() {
    in_each_order(|mut game| {
        for name in ["tones-2.flac", "tones-2.mp3", "tones-2.ogg"] {
            fs::copy(Path::new(DATA).join("sounds").join(name), game.path(name)).unwrap();
            let handle = loaded(&mut game, name);
            let sound = &game.resource::<Assets<SoundAsset>>().get(&handle).unwrap().sound;
            assert_eq!(sound.num_frames() as u64, Clip::open(game.path(name)).unwrap().frames());
        }
    });
}

fn copy_input(game: &Game, file: &str) -> String {
    let name = file.rsplit('/').next().unwrap();
    fs::copy(Path::new(INPUTS).join(file), game.path(name)).unwrap();
    name.to_owned()
}

#[test]
#[ignore = "reads ../shared/inputs"]
fn awkward_files_play_whole_as_clips_and_streams() {
    // How long ffmpeg 5.1's decoding of each stays above −60 dB.
    let files = [
        ("vbr-mp3-cut/hit_vbr_notag.mp3", 10.020),
        ("playable-refused/big_granule.ogg", 0.048),
        ("playable-refused/from_webm.ogg", 2.015),
        ("playable-refused/id3v1.flac", 2.0),
        ("playable-refused/no_granule.ogg", 8.0),
        ("playable-refused/trimmed.ogg", 1.963),
        ("unread-formats/base.aiff", 2.0),
        ("unread-formats/base.m4a", 2.005),
        ("unread-formats/base.opus", 2.0),
        ("unread-formats/chained.ogg", 4.003),
        ("unread-formats/ima.wav", 2.0),
        ("unread-formats/msadpcm.wav", 2.0),
    ];
    in_each_order(|mut game| {
        for (file, seconds) in files {
            let name = copy_input(&game, file);
            let sources = [SoundSource::new(loaded(&mut game, &name)), SoundSource::stream(&name)];
            let [clip, stream] = sources
                .map(|source| seconds_heard(&record_from_start(&mut game, source, seconds + 0.3)));
            println!("measured: {name} plays {clip:.3} s as a clip, {stream:.3} s as a stream");
            // Less than one Vorbis or AAC block, which decoders trim differently.
            assert_near(clip, seconds, 0.02);
            assert_near(stream, clip, 0.001);
        }
        let name = copy_input(&game, "unread-formats/s51_FR.ogg");
        let source = SoundSource::bed(game.load(&name));
        let rightness_db = -listen_to(&mut game, source).leftness_db();
        println!("measured: {name} is {rightness_db:.1} dB louder on the right");
        assert!(rightness_db > 3.0);
    });
}

#[test]
#[ignore = "reads ../shared/inputs"]
fn loop_points_of_other_programs_files_are_kept() {
    in_each_order(|mut game| {
        for file in ["loop-points-ignored/looptags.ogg", "loop-points-ignored/smpl_loop.wav"] {
            let name = copy_input(&game, file);
            for source in [SoundSource::new(loaded(&mut game, &name)), SoundSource::stream(&name)] {
                let heard = pitches(&record_from_start(&mut game, source.looped(), 2.5), 5);
                println!("measured: {name} plays {heard:?} Hz");
                assert_eq!(heard, [300.0, 1000.0, 1000.0, 1000.0, 1000.0]);
            }
        }
    });
}
