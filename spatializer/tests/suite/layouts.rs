//! Layouts as people and other programs write them.

use std::path::Path;

use interaural::{Layout, LayoutBuilder, Loudspeaker, Subwoofer};

const VERSION_1: &str = include_str!("../data/layouts/version-1.toml");

pub fn built_in(name: &str) -> Layout {
    Layout::built_in(name).unwrap()
}

/// Loudspeakers at these (azimuth, elevation), on channels in that order.
pub fn at_angles(angles: impl IntoIterator<Item = (f32, f32)>) -> LayoutBuilder {
    angles.into_iter().enumerate().fold(
        Layout::builder("test"),
        |layout, (channel, (azimuth, elevation))| {
            layout.loudspeaker(Loudspeaker::new(channel, azimuth, elevation))
        },
    )
}

/// Other people's layouts, from beside the checkout.
pub fn shared_layouts() -> Vec<Layout> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/layouts");
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let layouts: Vec<_> = files.map(|path| Layout::open(path).unwrap()).collect();
    assert!(layouts.len() >= 8);
    layouts
}

fn read(text: &str) -> Layout {
    Layout::from_bytes("room.txt", text.as_bytes()).unwrap()
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let message = Layout::from_bytes("room.txt", text.as_bytes()).unwrap_err().to_string();
    assert!(message.starts_with("room.txt: ") && message.contains(words), "{message}");
}

fn iem(entries: &str) -> String {
    format!("{{\"LoudspeakerLayout\": {{\"Loudspeakers\": [\n{entries}\n]}}}}")
}

#[test]
fn version_1_reads_as_it_did() {
    let expected = Layout::builder("Living room")
        .loudspeaker(
            Loudspeaker::new(0, 40.0, 0.0).with_name("left").with_distance(2.1).with_trim(-1.5),
        )
        .loudspeaker(Loudspeaker::new(1, -35.5, 0.0).with_name("right").with_distance(1.8))
        .loudspeaker(Loudspeaker::new(4, 0.0, 25.0).with_name("shelf"))
        .imaginary(180.0, 0.0)
        .subwoofer(Subwoofer::new(3).with_crossover(80.0).with_trim(3.0));
    assert_eq!(read(VERSION_1), expected.build().unwrap());
    assert_refused(&VERSION_1.replace("version = 1", "version = 2"), "needs a newer Interaural");
}

#[test]
fn every_layout_survives_toml_and_json() {
    for layout in Layout::built_in_names().map(built_in).chain([read(VERSION_1)]) {
        let json = serde_json::to_string(&layout).unwrap();
        assert_eq!(read(&layout.to_toml()), layout);
        assert_eq!(read(&json), layout);
        assert_eq!(serde_json::from_str::<Layout>(&json).unwrap(), layout);
    }
    assert_eq!(serde_json::from_str::<Layout>("\"7.1\"").unwrap(), built_in("7.1"));
}

#[test]
fn built_in_layouts_have_their_standard_channels() {
    let counts = [
        ("Stereo", 2, 2),
        ("quad", 4, 4),
        (" 5.1 ", 5, 6),
        ("7.1", 7, 8),
        ("7.1.4", 11, 12),
        ("HOS 5", 6, 6),
        ("hoa_4", 9, 9),
        ("mixed-30", 30, 30),
        ("mixed-11", 11, 11),
    ];
    for (name, loudspeakers, channels) in counts {
        assert_eq!(
            (built_in(name).loudspeakers().len(), built_in(name).channels()),
            (loudspeakers, channels)
        );
    }
    assert_eq!(built_in("5.1").subwoofer().unwrap().channel, 3);
    assert_eq!(
        ["7.1.4", "hos-2", "hos-4"].map(|name| built_in(name).front_pair()),
        [[0, 1], [1, 2], [1, 2]]
    );
    assert!(Layout::built_in("sterio").unwrap_err().to_string().contains("did you mean `stereo`?"));
}

#[test]
fn byte_order_marks_utf_16_and_crlf_make_no_difference() {
    let windows = format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n"));
    let little: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = windows.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [windows.as_bytes(), &little, &big] {
        assert_eq!(Layout::from_bytes("room.toml", bytes).unwrap(), read(VERSION_1));
    }
}

#[test]
fn imaginary_loudspeakers_and_channel_gaps_import_correctly() {
    let layout = read(&iem(
        r#"{"Azimuth": 0, "Elevation": -90, "Radius": 1, "IsImaginary": true, "Channel": 9, "Gain": 0},
           {"Azimuth": 330.0, "Elevation": 0, "Radius": 1.5, "IsImaginary": false, "Channel": 5, "Gain": 0.5},
           {"Azimuth": 30, "Elevation": 10, "Radius": 2, "IsImaginary": false, "Channel": 2.0, "Gain": 1}"#,
    ));
    let [right, left] = layout.loudspeakers() else { panic!("{layout:?}") };
    assert_eq!((layout.channels(), layout.imaginary().count(), layout.name()), (5, 1, "room"));
    assert_eq!((right.channel, right.distance, left.channel, left.elevation), (4, 1.5, 1, 10.0));
    assert!((right.trim + 6.02).abs() < 0.01 && right.direction().x > 0.49);
}

#[test]
fn an_iem_decoder_names_the_subwoofer_unless_a_loudspeaker_has_that_channel() {
    let subwoofer = |channel: i32| {
        let decoder = format!(r#"{{"Decoder": {{"SubwooferChannel": {channel}}}, "#);
        let file = iem(r#"{"Azimuth": 30}, {"Azimuth": -30}"#).replacen('{', &decoder, 1);
        read(&file).subwoofer().map(|it| it.channel)
    };
    assert_eq!([4, 2, -1].map(subwoofer), [Some(3), None, None]);
}

#[test]
fn an_ambdec_list_gives_channels_in_its_order() {
    let file = "# comment\n/description two desks\n/dec/speakers 2\n/speakers/{\n\
        add_spkr R 1.5 -30.0 0.0 system:playback_2\nadd_spkr\tL\t2 30 5 # near the door\n/}\n/end\n";
    let expected = Layout::builder("two desks")
        .loudspeaker(Loudspeaker::new(0, -30.0, 0.0).with_name("R").with_distance(1.5))
        .loudspeaker(Loudspeaker::new(1, 30.0, 5.0).with_name("L"));
    assert_eq!(read(file), expected.build().unwrap());
    assert_refused(&file.replace("1.5", "1,5"), "line 5: `1,5` has a decimal comma");
    assert_refused(&file.replace("speakers 2", "speakers 3"), "announces 3 loudspeakers");
    assert_refused(&file.replace("add_spkr R", "add_spk R"), "line 5: expected `add_spkr");
}

#[test]
fn unplayable_layouts_are_refused_with_the_cause() {
    for (from, to, words) in [
        (
            "channel = 2",
            "channel = 1",
            "duplicate channel: loudspeaker \"left\" and loudspeaker \"right\"",
        ),
        ("channel = 4", "channel = 5", "the subwoofer: duplicate channel"),
        ("azimuth = -35.5", "azimuth = -320", "are coincident"),
        ("azimuth = 40", "azimuth = nan", "not a finite number"),
        ("elevation = 25", "elevation = -inf", "not a finite number"),
        ("elevation = 25", "elevation = 115", "outside -90 to 90"),
        ("distance = 1.8", "distance = 180", "outside 0.2 to 50 m"),
        ("trim = 3", "trim = 40", "outside -60 to 12 dB"),
        ("channel = 1", "channel = 0", "counted from 1"),
        ("channel = 5", "channel = 65", "beyond the limit of 64"),
        ("distance = 2.1", "distance = 2,1", "line 9: `2,1` has a decimal comma"),
        ("azimuth = 40", "azimut = 40", "line 8: unknown key `azimut`; did you mean `azimuth`?"),
    ] {
        assert_refused(&VERSION_1.replace(from, to), words);
    }
    assert_refused("", "too few loudspeakers");
    assert_refused(
        &iem(r#"{"Azimuth": 0}, {"Azimuth": 9, "IsImaginary": true}"#),
        "too few loudspeakers",
    );
    assert_refused(&iem(r#"{"Azimuth": 0}, {"Azimuth": 1e40}"#), "not a finite number");
    assert_refused(
        &iem(r#"{"Azimuth": 0}, {"Azimuth": 9, "Elevaton": 3}"#),
        "did you mean `Elevation`?",
    );
    assert_refused(&iem(r#"{"Azimuth": 0}, {"Azimut": 9}"#), "did you mean `Azimuth`?");
    assert_refused(
        &iem(r#"{"Azimuth": 0, "Elevation": 90}, {"Azimuth": 70, "Elevation": 90}"#),
        "coincident",
    );
    let ring = |count| at_angles((0..count).map(|step| (5.0 * step as f32, 0.0))).build();
    assert!(ring(64).is_ok() && ring(65).unwrap_err().cause().contains("too many loudspeakers"));
}

/// An AmbDec file of a left and right surround and a front pair, in the order LS, LF, RF, RS.
fn ambdec(ports: [&str; 4]) -> String {
    let places = ["LS 2 110 0", "LF 2 30 0", "RF 2 -30 0", "RS 2 -110 0"];
    let lines = places.iter().zip(ports).map(|(place, port)| format!("add_spkr {place} {port}\n"));
    format!("/speakers/{{\n{}/}}\n", lines.collect::<String>())
}

/// Counted from 1.
fn channels_of(layout: &Layout) -> Vec<usize> {
    layout.loudspeakers().iter().map(|loudspeaker| loudspeaker.channel + 1).collect()
}

#[test]
fn ambdec_connections_give_the_channels() {
    for (stem, ends, expected, is_surround) in [
        ("system:playback_", ["5", "1", "2", "6"], [5, 1, 2, 6], false),
        ("system:playback_", ["12", "03", "4", "11"], [12, 3, 4, 11], false),
        ("ardour:Bus 2/audio_in ", ["5", "1", "2", "6"], [5, 1, 2, 6], false),
        ("jconvolver:in-", ["4", "0", "1", "5"], [5, 1, 2, 6], false),
        ("Scarlett 18i20 Pro:playback_AUX", ["6", "2", "3", "7"], [7, 3, 4, 8], false),
        ("Built-in Audio:playback_", ["RL", "FL", "FR", "RR"], [3, 1, 2, 4], true),
        ("card:playback_", ["SL", "FL", "FR", "SR"], [7, 1, 2, 8], true),
        ("pulse:", ["rear-left", "front-left", "front-right", "rear-right"], [3, 1, 2, 4], true),
    ] {
        let ports = ends.map(|end| format!("{stem}{end}"));
        let layout = read(&ambdec(ports.each_ref().map(String::as_str)));
        println!("{ports:?}: channels {:?}", channels_of(&layout));
        assert_eq!((channels_of(&layout), layout.is_surround()), (expected.into(), is_surround));
        assert!(layout.warnings().is_empty());
    }
}

#[test]
fn ambdec_connections_that_do_not_tell_the_channels_are_not_misread_in_silence() {
    let unconnected = read(&ambdec([""; 4]));
    assert_eq!((channels_of(&unconnected), unconnected.warnings().len()), (vec![1, 2, 3, 4], 0));
    for (ports, words) in [
        (["a:out_5", "", "a:out_2", "a:out_6"], "loudspeaker \"LF\" has no port"),
        (["a:out_2", "a:out_1", "b:out_1", "b:out_2"], "\"b:out_1\" are not of one device"),
        (["a:adat_3", "a:line_1", "a:line_2", "a:adat_4"], "are not of one device"),
        (["a:sofa", "a:desk", "a:door", "a:lamp"], "\"a:sofa\" ends in neither"),
        (["a:out_5", "a:out_FL", "a:out_FR", "a:out_6"], "some ports have numbers"),
        (["a:out_129", "a:out_130", "a:out_131", "a:out_132"], "beyond the limit"),
    ] {
        let layout = read(&ambdec(ports));
        let [warning] = layout.warnings() else { panic!("{ports:?}: {layout:?}") };
        assert!(warning.contains(words) && warning.contains("order of the list"), "{warning}");
        assert_eq!(channels_of(&layout), [1, 2, 3, 4]);
    }
    let shared = ambdec(["a:out_1", "a:out_1", "a:out_2", "a:out_3"]);
    assert_refused(&shared, "\"LS\" and loudspeaker \"LF\" both use channel 1");
}

#[test]
#[ignore = "reads ../shared"]
fn other_people_s_layouts_open_without_a_warning() {
    for layout in shared_layouts() {
        println!(
            "{}: {:?}, mask {:x?}",
            layout.name(),
            channels_of(&layout),
            layout.channel_mask()
        );
        assert_eq!(layout.warnings(), [""; 0]);
    }
}

#[test]
fn a_channel_mask_is_true_to_the_order_of_the_channels() {
    let stated = [
        ("stereo", 0x3),
        ("quad", 0x33),
        ("5.1", 0x3f),
        ("7.1", 0x63f),
        ("7.1.4", 0x2d63f),
        ("hos-1-45", 0x3),
    ];
    for name in Layout::built_in_names() {
        let expected = stated.iter().find(|(known, _)| *known == name).map(|&(_, mask)| mask);
        assert_eq!(built_in(name).channel_mask(), expected, "{name}");
    }
    for (azimuths, expected) in [
        (&[30.0, 330.0, 0.0, 110.0, 250.0][..], Some(0x37)),
        (&[30.0, -30.0, 0.0, 90.0, -90.0], Some(0x607)),
        (&[30.0, -30.0, 0.0, 150.0, -150.0, 90.0, -90.0], Some(0x637)),
        (&[30.0, -30.0, 0.0, 180.0], Some(0x107)),
        (&[-30.0, 30.0], None),
        (&[30.0, 0.0, -30.0, 110.0, -110.0], None),
        (&[45.0, -45.0, -135.0, 135.0], None),
        (&[30.0, -30.0, 0.0, 90.0, -90.0, 150.0, -150.0], None),
        (&[30.0, -30.0, 0.0, 100.0, -100.0, 120.0, -120.0], None),
        (&[30.0, -30.0, 110.0], None),
    ] {
        let layout = at_angles(azimuths.iter().map(|&azimuth| (azimuth, 0.0))).build().unwrap();
        assert_eq!(layout.channel_mask(), expected, "{azimuths:?}");
    }
    let with_gaps = read(&ambdec(["a:5", "a:1", "a:2", "a:6"]));
    assert_eq!(with_gaps.channel_mask(), Some(0x3f));
    let subwoofer_last = built_in("quad").to_builder().surround(false).subwoofer(Subwoofer::new(4));
    assert_eq!(subwoofer_last.build().unwrap().channel_mask(), None);
}

#[test]
fn a_file_that_is_no_layout_is_refused_as_what_it_is() {
    for (text, words) in [
        (
            r#"{"Name": "flip", "TransformationMatrix": {"Matrix": [[1]]}}"#,
            "IEM transformation matrix",
        ),
        (r#"{"Name": "a", "Decoder": {"Matrix": [[1]]}}"#, "IEM decoder with no loudspeaker"),
        ("duration = 1\n[[source]]\nfile = 'a.wav'", "is a scene, not a loudspeaker layout"),
        ("<?xml version=\"1.0\"?><asdf/>", "is an XML or HTML file"),
        ("version https://git-lfs.github.com/spec/v1\nsize 1", "git lfs pull"),
        ("room = 'den'\n[[loudspeaker]]\nazimuth = 0", "unknown key `room`"),
    ] {
        assert_refused(text, words);
    }
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data");
    for (file, words) in [
        ("sofa/clean.sofa", "is a SOFA file"),
        ("sounds/ramp-4.wav", "is a WAV sound file"),
        ("sounds/ramp-4.caf", "is a CAF sound file"),
        ("sounds/tones-2.flac", "is a FLAC sound file"),
        ("sounds/tones-2.mp3", "is an MP3 sound file"),
        ("sounds/tones-2.ogg", "is an Ogg sound file"),
    ] {
        let error = Layout::open(data.join(file)).unwrap_err();
        assert!(error.cause().contains(words), "{error}");
    }
}
