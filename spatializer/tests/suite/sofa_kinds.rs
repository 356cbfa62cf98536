//! SOFA files of spectra in either sign convention, and files that are no HRTF.

use interaural::{
    Hrtf, Renderer,
    analysis::{CueErrors, Cues},
    direction,
};
use realfft::num_complex::Complex64;

use crate::{
    ears::{cues, headphones, responses, spectrum},
    sofa_writer::{Sofa, sample},
};

fn is_conjugated(hrtf: &Hrtf) -> bool {
    hrtf.warnings().iter().any(|warning| warning.contains("conjugates"))
}

#[test]
fn conjugate_spectra_give_a_left_lead_of_755_microseconds() {
    let hrtf = Hrtf::open(sample("conjugate-spectra.sofa")).unwrap();
    let config = headphones(Renderer::Auto, &hrtf, true);
    let ears = &responses(&config, 48_000, &[direction(90.0, 0.0)])[0];
    // As for a tone of 500 Hz, whose period is 2,000 µs.
    let [left, right] = [0, 1].map(|ear| spectrum(&ears[ear], 960)[10]);
    let lead_us = (left / right).arg() / std::f32::consts::TAU * 2_000.0;
    println!("a left lead of {lead_us:.0} µs");
    assert!((lead_us - 755.0).abs() < 15.0 && is_conjugated(&hrtf), "{lead_us} µs");
}

#[test]
fn spectra_of_either_sign_give_the_cues_of_their_responses() {
    let clean = Sofa::clean;
    let swapped = clean().edit("Data.IR", |_, ears| ears.rotate_left(96));
    let one_inverted =
        clean().edit("Data.IR", |_, ears| ears[96..].iter_mut().for_each(|tap| *tap = -*tap));
    // Each has the tap that becomes time zero, the size of the transform, and its first bin.
    for (what, sofa, zero, size, first_bin) in [
        ("a common delay", clean(), 0, 192, 0),
        ("no common delay", clean(), 35, 192, 0),
        ("steps of 100 Hz from 100 Hz, like Mesh2HRTF's", clean(), 35, 480, 1),
        ("coarse steps", clean(), 35, 96, 1),
        ("inverted, with no 0 Hz", clean().filtered(|_| -Complex64::ONE), 100, 256, 1),
        ("one ear inverted", one_inverted, 35, 192, 0),
        ("swapped ears", swapped, 35, 192, 0),
        ("the left half", clean().only(|azimuth, _| azimuth <= 180.0), 35, 192, 1),
        ("delays apart", clean().with_onsets_as_delays(), 0, 192, 0),
    ] {
        let heard = |hrtf: &Hrtf| {
            let around = [20.0, 90.0, 140.0].map(|azimuth| direction(azimuth, 10.0));
            cues(&headphones(Renderer::Auto, hrtf, false), 48_000, &around)
        };
        let of_responses = sofa.load().unwrap();
        let reference = heard(&of_responses);
        let usual = sofa.into_spectra(zero, size, first_bin);
        let conjugate = usual
            .clone()
            .edit("Data.Imag", |_, row| row.iter_mut().for_each(|part| *part = -*part));
        for (sofa, is_conjugate) in [(usual, false), (conjugate, true)] {
            let hrtf = sofa.load().unwrap();
            assert_eq!(is_conjugated(&hrtf), is_conjugate, "{what}");
            assert_eq!(
                hrtf.warnings()[usize::from(is_conjugate)..],
                *of_responses.warnings(),
                "{what}"
            );
            let errors = CueErrors::between(&heard(&hrtf), &reference);
            assert!(errors.itd_us < 10.0 && errors.ild_db < 0.4, "{what}: {errors:?}");
        }
    }
}

#[test]
fn with_no_lateral_sources_the_sign_is_told_by_the_ringing() {
    let median = Sofa::clean().only(|azimuth, _| azimuth % 180.0 == 0.0);
    // An ear canal's resonance, at 3 kHz.
    let usual =
        median.filtered(|hertz| Complex64::new(1.0 - (hertz / 3e3).powi(2), hertz / 9e3).inv());
    let usual = usual.into_spectra(0, 256, 0);
    let conjugate =
        usual.clone().edit("Data.Imag", |_, row| row.iter_mut().for_each(|part| *part = -*part));
    let [usual, conjugate] = [usual, conjugate].map(|sofa| sofa.load().unwrap());
    assert!(!is_conjugated(&usual) && is_conjugated(&conjugate));
    assert!(
        CueErrors::between(&Cues::of_head(&conjugate), &Cues::of_head(&usual)).spectral_db < 0.01
    );
}

#[test]
fn a_refusal_names_the_convention() {
    let at_the_ears = || Sofa::clean().edit("SourcePosition", |_, row| row.fill(0.0));
    let at_the_ears = || at_the_ears().with_text("SourcePosition", "Type", "cartesian");
    let array = || Sofa::clean().with("Data.IR", &[1, 32, 8], vec![1.0; 256]);
    let loudspeakers = Sofa::clean().with("Data.IR", &[1, 2, 4, 8], vec![1.0; 64]);
    for (sofa, convention, content) in [
        (at_the_ears(), "SimpleHeadphoneIR", "a headphone filter"),
        (Sofa::clean(), "SimpleHeadphoneIR", "a headphone filter"),
        (array(), "FreeFieldDirectivityTF", "the directivity of a source"),
        (array(), "SingleRoomSRIR", "room impulse responses"),
        (array(), "SingleRoomDRIR", "room impulse responses"),
        (array(), "SingleRoomMIMOSRIR", "room impulse responses"),
        (loudspeakers, "MultiSpeakerBRIR", "binaural room impulse responses"),
        (Sofa::clean().without("Data.IR"), "AnnotatedEmitterAudio", "a sound recording"),
    ] {
        let error = sofa.load_as(convention).unwrap_err().to_string();
        println!("{error}");
        let opening =
            format!("odd.sofa: it holds {content} (SOFA convention {convention}), not an HRTF");
        assert!(error.starts_with(&opening), "{error}");
    }
    assert!(at_the_ears().load_as("GeneralFIR").unwrap_err().cause().contains("headphone filter"));

    // A dummy head that was turned in a room still serves.
    let in_a_room = Sofa::clean().load_as("SingleRoomDRIR").unwrap();
    assert!(in_a_room.warnings()[0].contains("room impulse responses"));
    assert_eq!(Sofa::clean().load_as("SimpleFreeFieldHRIR").unwrap().warnings(), [""; 0]);
}

#[test]
fn a_refusal_names_a_file_that_is_not_sofa() {
    let weather = Sofa([].into()).with("temperature", &[2], [11.0, 12.0]).bytes(|_| ());
    let files: [(&[u8], &str); 8] = [
        (b"RIFF\x24\0\0\0WAVEfmt ", "a WAV sound file"),
        (b"MinPHR03\x80\xbb\0\0", "OpenAL Soft's MHR format"),
        (b"MATLAB 5.0 MAT-file", "a MATLAB MAT-file"),
        (b"PK\x03\x04\x14\0", "a ZIP archive"),
        (b"\n<!DOCTYPE html><title>404</title>", "a web page"),
        (b"{ \"Name\": \"a layout\" }", "JSON text"),
        (b"\x01\x02\x03\x04", "no HDF5 signature"),
        (&weather, "an HDF5 or netCDF file"),
    ];
    for (bytes, format) in files {
        let error = Hrtf::from_bytes("head.sofa", bytes).unwrap_err();
        assert!(
            error.cause().contains(format) && error.cause().contains("not a SOFA file"),
            "{error}"
        );
    }
}
