//! Sound definitions as people save and mistype them.

use interaural::{
    Attenuation, Clip, ClipOrder, Config, Directivity, InstanceLimit, Layout, Occlusion, Offline,
    Placement, Pose, SoundDefinition, SoundSettings, Start, Variation, Yield,
};

const VERSION_1: &str = include_str!("../data/definitions/version-1.sound.toml");
const VERSION_1_MUSIC: &str = include_str!("../data/definitions/version-1-music.sound.toml");

fn read(text: impl AsRef<[u8]>) -> interaural::Result<SoundDefinition> {
    SoundDefinition::from_bytes("step.sound.toml", text.as_ref())
}

#[test]
fn every_key_of_version_1_keeps_its_meaning() {
    let step = read(VERSION_1).unwrap();
    assert_eq!(step.clips, ["step-1.wav", "gravel/step-2.wav", "../shared/step-3.wav"]);
    let settings = SoundSettings::default()
        .with_volume_db(-6.5)
        .with_speed(1.25)
        .with_priority(-2)
        .with_looped(true)
        .with_attenuation(Attenuation::Linear { near_metres: 2.0, far_metres: 40.0 })
        .with_air_absorption(3.0)
        .with_travel_time(true)
        .with_doppler(0.5)
        .with_near_field(false)
        .with_radius_metres(0.25)
        .with_directivity(Directivity::Cone {
            inner_degrees: 60.0,
            outer_degrees: 200.0,
            outer_gain: 0.25,
        })
        .with_occlusion(Occlusion::NONE.with_transmission([0.5, 0.25, 0.125]))
        .with_room_send(0.75);
    assert_eq!(step.settings, settings);
    let weighted = Variation::weighted(&[2.0, 1.0, 0.5]).unwrap();
    assert_eq!(step.variation, weighted.with_pitch_semitones(1.5).with_volume_db(2.0).with_seed(7));
    assert_eq!(step.limit, Some(InstanceLimit::new(8, Yield::Quietest)));
    assert_eq!((step.bus.as_deref(), step.limit_group.as_deref()), (Some("world"), Some("steps")));
    assert_eq!(step.start, Start::default().with_offset_seconds(0.25).with_fade_in_seconds(0.5));
    assert_eq!(
        (step.effect_count(), step.stream, step.loop_seconds),
        (10, false, Some(0.125..0.5))
    );

    let music = read(VERSION_1_MUSIC).unwrap();
    assert_eq!(music.clips, ["theme.ogg"]);
    assert_eq!(music.settings, SoundSettings::default().with_placement(Placement::Music));
    assert_eq!(music.limit, Some(InstanceLimit::new(1, Yield::Oldest)));
    assert_eq!((music.stream, music.bus, music.variation.order), (true, None, ClipOrder::Shuffle));
}

#[test]
fn the_way_a_definition_is_saved_does_not_change_it() {
    let plain = read(VERSION_1).unwrap();
    let typed = VERSION_1
        .replace("\"gravel/step-2.wav\"", r"'gravel\step-2.wav'")
        .replace("\"quietest\"", "\" Quietest\"")
        .replace("\"world\"", "\"world \"")
        .replace("far = 40", "far = 4.0e1")
        .replace('\n', "\r\n");
    let marked = format!("\u{feff}{typed}");
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(to_bytes).collect();
    for bytes in [
        typed.into_bytes(),
        marked.clone().into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        assert_eq!(read(bytes).unwrap(), plain);
    }
}

#[test]
fn each_mistake_gets_one_message_with_its_line() {
    let after_clips = [
        ("volme = -3", "unknown key `volme`; did you mean `volume`?"),
        ("gain = -3", "did you mean `volume`?"),
        ("max_instances = 3", "did you mean `limit`?"),
        ("version = 2\nnovelty = 1", "this is version 2, and this program reads version 1"),
        ("volume = -6,5", "`-6,5` has a decimal comma; write -6.5"),
        ("volume = −6", "plain hyphen"),
        ("volume = 90", "volume: is 90.0"),
        ("speed = nan", "speed: is NaN"),
        ("pitch = 2", "write `speed` for the pitch"),
        ("position = [0, 0, 1]", "is for the game to set"),
        ("bus = world", "quote"),
        ("bus = ''", "`bus` is empty"),
        ("file = 'c.wav'", "not both"),
        ("far = 10", "`far` needs attenuation = \"linear\""),
        ("attenuation = 'liner'", "did you mean `linear`?"),
        ("near = -1", "near: is -1.0"),
        ("doppler = 2\nmusic = true", "does not apply to music"),
        ("fade_in = 1e5", "fade_in: is 100000.0"),
        ("loop = true", "did you mean `looped`?"),
        ("loop = 8", "needs a start and an end"),
        ("loop = [4, 2]", "must end after its start"),
        ("loop = [-1, 2]", "cannot be negative"),
        ("loop = [0,5, 2]", "2 numbers are needed, not 3; if one has a decimal comma"),
        ("effects = [{ lowpass = 300 }]", "did you mean `low_pass`?"),
        ("effects = { low_pass = 300 }", "is a list"),
        (
            "effects = [{ low_pass = { frequency = 300, resonanse = 1 } }]",
            "did you mean `resonance`?",
        ),
        ("variation = 2", "is a table"),
        ("[[variation]]", "single brackets"),
        ("variation = { pich = 2 }", "did you mean `pitch`?"),
        ("variation = { pitch = 50 }", "pitch: is 50.0"),
        ("variation = { volume = -6 }", "the sound's own `volume` belongs at the top"),
        ("variation = { speed = 0.1 }", "write `pitch`, in semitones"),
        ("variation = { bus = 'world' }", "belongs at the top of the file"),
        ("variation = { order = 'shufle' }", "did you mean `shuffle`?"),
        ("variation = { weights = [1] }", "one number for each clip: 2, not 1"),
        ("variation = { weights = [1, 0] }", "weights: is 0.0"),
        ("variation = { weights = [1, 2], order = 'sequence' }", "needs order = \"random\""),
        ("limit = 0", "count"),
        ("limit = 2.5", "a whole number"),
        ("limit = { yields = 'oldest' }", "missing key `count`"),
        ("limit = { count = 2, yield = 'oldest' }", "did you mean `yields`?"),
        ("limit = { count = 2, yields = 'oldst' }", "did you mean `oldest`?"),
        ("group = 'steps'", "belongs in [limit]"),
    ];
    let of_clips = [
        ("clips = []", "the set is empty"),
        ("clips = ['']", "name is empty"),
        ("clips = [1]", "expected a string"),
        (r"clips = ['C:\Users\me\step.wav']", "from this file's own folder"),
        ("clips = ['/home/me/step.wav']", "from this file's own folder"),
        (r#"clips = ["steps\tile.wav"]"#, "forward slashes"),
        (r#"clips = ["steps\gravel.wav"]"#, "forward slashes"),
        ("clips = [“a.wav”]", "straight quotes"),
        ("clip = 'a.wav'", "did you mean `clips`?"),
    ];
    let after_clips =
        after_clips.map(|(keys, cause)| (format!("clips = ['a.wav', 'b.wav']\n\n{keys}"), cause));
    let of_clips = of_clips.map(|(keys, cause)| (format!("# A step\n\n{keys}"), cause));
    let wrong: Vec<_> = (after_clips.into_iter().chain(of_clips))
        .map(|(text, cause)| (read(text).map(drop).map_err(|error| error.to_string()), cause))
        .filter(|(outcome, cause)| {
            !outcome.as_ref().is_err_and(|message| {
                message.starts_with("step.sound.toml: line 3: ")
                    && message.contains(cause)
                    && !message.contains('\n')
            })
        })
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_file_of_another_kind_is_called_by_its_name() {
    let layout = Layout::built_in("quad").unwrap().to_toml();
    for (bytes, cause) in [
        (&b""[..], "missing key `clips`"),
        (b"duration = 1\n[[source]]\nfile = 'a.wav'", "is a scene, not a sound definition"),
        (layout.as_bytes(), "is a loudspeaker layout, not a sound definition"),
        (b"{ \"clips\": [\"a.wav\"] }", "sound definitions are TOML"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"RIFF\xff\0\0\0WAVEfmt \x10\0\0\0", "is a WAV sound file"),
    ] {
        let error = read(bytes).unwrap_err();
        assert!(error.subject() == "step.sound.toml" && error.cause().contains(cause), "{error}");
    }
    let error = Layout::from_bytes("step.toml", VERSION_1.as_bytes()).unwrap_err();
    assert!(error.cause().contains("is a sound definition, not a loudspeaker layout"), "{error}");
}

#[test]
fn a_prepared_clip_has_the_loop_and_the_effects() {
    // A quarter of a second of 4 kHz, between two silences.
    let sine = |frame: usize| 0.1 * (std::f32::consts::TAU * (frame % 12) as f32 / 12.0).sin();
    let samples = (0..36_000).map(|frame| if frame / 12_000 == 1 { sine(frame) } else { 0.0 });
    let clip = Clip::from_channels(48_000, &[samples.collect()]).unwrap();
    let energy_db = |keys: &str| {
        let looped = "clips = 'a.wav'\nmusic = true\nlooped = true\nloop = [0.25, 0.5]";
        let definition = read(format!("{looped}\n{keys}")).unwrap();
        let mut offline = Offline::new(Config::default(), 48_000).unwrap();
        let sound = definition.prepare(&clip).unwrap();
        offline.spatializer().play(sound, &definition.settings, Pose::default()).unwrap();
        offline.spatializer().commit(0.0);
        let mut output = vec![0.0; 2 * 33_600];
        offline.render(&mut output);
        let past_the_loop = &output[2 * 28_800..];
        10.0 * past_the_loop.iter().map(|sample| sample * sample).sum::<f32>().log10()
    };
    let plain = energy_db("");
    assert!(plain > 10.0, "{plain}");
    // Two poles at 1 kHz pass 1 / (1 + 4²) of 4 kHz.
    assert!((energy_db("effects = [{ low_pass = 1000 }]") - plain + 24.6).abs() < 0.6);

    let too_long = read("clips = 'a.wav'\nloop = [0, 2]").unwrap().prepare(&clip).unwrap_err();
    assert!(too_long.to_string().starts_with("step.sound.toml: line 2: loop"), "{too_long}");
}
