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
