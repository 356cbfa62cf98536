//! Track names say what a recording's channels are.

use std::f32::consts::FRAC_1_SQRT_2;

use interaural::{Bed, BedFormat, direction, glam::Vec3, maths::harmonics};

use super::writer::*;
use crate::ears::shared;

/// What each track holds of a wave from azimuth 60° and elevation 20°. `w` is FuMa's W, and `-` another microphone.
fn gains(tracks: &str) -> Vec<f32> {
    let wave = direction(60.0, 20.0);
    let axis = |letter| match letter {
        'F' | 'X' => Vec3::NEG_Z,
        'B' => Vec3::Z,
        'L' | 'Y' => Vec3::NEG_X,
        'R' => Vec3::X,
        'U' | 'Z' => Vec3::Y,
        _ => Vec3::NEG_Y,
    };
    let gain = |track: &str| match track {
        "W" => 1.0,
        "w" => FRAC_1_SQRT_2,
        "-" => -0.9,
        _ => {
            let cosine = track.chars().map(axis).sum::<Vec3>().normalize().dot(wave);
            if track.len() == 1 { cosine } else { 0.5 + 0.5 * cosine }
        }
    };
    tracks.split(' ').map(gain).collect()
}

/// The tracks are listed last first, after a note that is not well-formed.
fn ixml(names: &str) -> Vec<u8> {
    let track = |(index, name): (usize, &str)| {
        format!(
            "\n <TRACK><CHANNEL_INDEX>{}</CHANNEL_INDEX><INTERLEAVE_INDEX>{}</INTERLEAVE_INDEX>\
             <NAME>{name}</NAME><FUNCTION/></TRACK>",
            index + 3,
            index + 1
        )
    };
    let mut tracks: Vec<String> = names.split(',').enumerate().map(track).collect();
    tracks.reverse();
    let list = format!("<TRACK_LIST>{}</TRACK_LIST>", tracks.concat());
    chunk(b"iXML", format!("<BWFXML><NOTE>wind & <rain</NOTE>{list}</BWFXML>\0\0").as_bytes())
}

fn bext(description: &str, history: &str) -> Vec<u8> {
    chunk(b"bext", format!("{description:\0<602}{history}").as_bytes())
}

/// As Sound Devices number them, where tracks 1 and 2 are the mix.
fn bext_names(names: &str) -> Vec<u8> {
    let line = |(index, name)| format!("sTRK{}={name}\r\n", index + 3);
    bext(&format!("sTAKE=01\r\n{}", names.split(',').enumerate().map(line).collect::<String>()), "")
}

fn recording(gains: &[f32], notes: Vec<u8>) -> Vec<u8> {
    riff(&[format(gains.len(), Some(0x33)), chunk(b"data", &tone(gains)), notes])
}

#[track_caller]
fn assert_read(file: &[u8], stated: BedFormat, format: &str, warning: &str) {
    let bed = Bed::from_bytes("take.wav", file, stated).unwrap();
    assert_eq!(bed.format_name(), format);
    assert_from(&bed, 60.0, 20.0);
    assert_warns(bed.warnings(), warning);
}

#[test]
fn names_in_ixml_or_bext_decide_the_format_and_the_order() {
    for (names, tracks, format, warning) in [
        ("W,X,Y,Z", "w X Y Z", "fuma", ""),
        ("w,y,z,x", "W Y Z X", "ambix", ""),
        ("Ambi_W1,Ambi_X1,Ambi_Y1,Ambi_Z1", "w X Y Z", "fuma", ""),
        ("AmbiX W,AmbiX X,AmbiX Y,AmbiX Z", "W X Y Z", "ambix", ""),
        ("ACN0,ACN 1,acn_2,ACN-3", "W Y Z X", "ambix", ""),
        ("X,Y,Z,W", "X Y Z W", "ambix", "neither AmbiX nor FuMa"),
        ("FLU,FRD,BLD,BRU", "FLU FRD BLD BRU", "a-format", ""),
        ("Ambeo lfu,Ambeo rbu,Ambeo rfd,Ambeo lbd", "FLU BRU FRD BLD", "a-format", ""),
        ("Front Left Up,FRD,Rear-Left-Down,4 (BRU)", "FLU FRD BLD BRU", "a-format", ""),
        ("FLD,FRU,BLU,BRD", "FLD FRU BLU BRD", "a-format", ""),
        ("MixL,MixR,W,Y,Z,X", "- - W Y Z X", "ambix", "do not play: 1 MixL, 2 MixR"),
        ("W,X,Y,Z,L,R", "w X Y Z - -", "fuma", "do not play: 5 L, 6 R"),
        ("FLU,FRD,BLD,BRU,W,X,Y,Z", "- - - - w X Y Z", "fuma", "do not play: 1 FLU"),
        ("FuMa 1,FuMa 2,FuMa 3,FuMa 4", "w X Y Z", "fuma", ""),
        ("A-Format 1,A-Format 2,A-Format 3,A-Format 4", "FLU FRD BLD BRU", "a-format", ""),
        ("Boom,AmbiX1,AmbiX2,AmbiX3,AmbiX4", "- W Y Z X", "ambix", "do not play: 1 Boom"),
        ("W,Y,Z,X,MixL,MixR,Boom,Lav1,Lav2", "W Y Z X - - - - -", "ambix", "do not play: 5 MixL"),
        ("Tr1,Tr2,Tr3,Tr4", "W Y Z X", "ambix", "mask of quad"),
    ] {
        for notes in [ixml(names), bext_names(names)] {
            assert_read(&recording(&gains(tracks), notes), BedFormat::Auto, format, warning);
        }
    }
}

#[test]
fn a_recording_mode_or_a_layout_tag_serves_where_there_are_no_names() {
    for (mode, tracks, format) in [
        ("FuMa", "w X Y Z", "fuma"),
        ("AmbiX", "W Y Z X", "ambix"),
        ("Ambisonics A", "FLU FRD BLD BRU", "a-format"),
    ] {
        let notes = bext("", &format!("A=PCM,F=48000,T=H3-VR;Rec Mode={mode};"));
        assert_read(&recording(&gains(tracks), notes), BedFormat::Auto, format, "");
    }
    let n3d: Vec<f32> =
        [&[1.0][..], &gains("Y Z X").iter().map(|gain| gain * 3f32.sqrt()).collect::<Vec<_>>()]
            .concat();
    assert_read(&caf(&gains("w X Y Z"), &[107 << 16 | 4]), BedFormat::Auto, "fuma", "");
    assert_read(&caf(&n3d, &[191 << 16 | 4]), BedFormat::Auto, "n3d", "");
}

#[test]
fn a_stated_format_wins_with_a_warning_if_the_file_disagrees() {
    use BedFormat::*;
    for (names, tracks, stated, warning) in [
        ("W,X,Y,Z", "W Y Z X", Ambix, "says that it is `fuma`, but plays as `ambix`"),
        ("W,Y,Z,X", "FLU FRD BLD BRU", AFormat, "says that it is `ambix`"),
        ("FLU,FRD,BLD,BRU", "w X Y Z", Fuma, "says that it is `a-format`"),
        ("W,X,Y,Z", "w X Y Z", Fuma, ""),
        ("X,Y,Z,W", "X Y Z w", Fuma, ""),
        ("FLU,FRD,BLD,BRU,W,Y,Z,X", "FLU FRD BLD BRU - - - -", AFormat, "do not play: 5 W"),
        ("Tr1,Tr2,Tr3,Tr4", "W Y Z X", Ambix, ""),
    ] {
        assert_read(&recording(&gains(tracks), ixml(names)), stated, &stated.to_string(), warning);
    }
}

#[test]
fn a_high_order_keeps_the_tracks_that_have_no_names() {
    let mut gains = [0.0; 16];
    harmonics(3, direction(60.0, 20.0), &mut gains);
    let file = recording(&gains, bext("zTRK1=W\r\nzTRK2=Y\r\nzTRK3=Z\r\nzTRK4=X\r\n", ""));
    assert_read(&file, BedFormat::Auto, "ambix", "");
    assert_eq!(Bed::from_bytes("take.wav", &file, BedFormat::Auto).unwrap().order(), 3);
}

#[test]
fn a_file_for_each_track_is_put_in_order_by_its_name() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["BLD", "BRU", "FLU", "FRD"].map(|name| {
        let path = folder.path().join(format!("{name}.wav"));
        std::fs::write(&path, recording(&gains(name), ixml(name))).unwrap();
        path
    });
    assert_from(&Bed::open_parts(&paths, BedFormat::Auto).unwrap(), 60.0, 20.0);
}

#[test]
#[ignore = "reads ../shared/inputs"]
fn the_beds_that_were_misread_are_right_or_warned_of() {
    let open = |name: &str, format| {
        Bed::open(shared(&format!("inputs/bed-misread/{name}")), format).unwrap()
    };
    let recorded = open("rec_fuma.WAV", BedFormat::Auto);
    println!("rec_fuma.WAV: {:.2?}", assert_from(&recorded, 60.0, 20.0));
    assert_warns(recorded.warnings(), "");

    let quad = open("quad_FR.wav", BedFormat::Auto);
    println!("{}", quad.warnings()[0]);
    assert_eq!(quad.format_name(), "ambix");
    assert_warns(quad.warnings(), "mask of quad");
    assert_from(&open("quad_FR.wav", BedFormat::Quad), -45.0, 0.0);
}
