//! Writes files chunk by chunk, and reads them back.

use std::path::PathBuf;

use interaural::{
    Bed, Config, Error, Offline, Output, Pose, SoundSettings, azimuth_elevation, files::SoundFile,
    glam::Vec3,
};

pub const RATE: u32 = 48_000;

pub fn sample(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/data/containers", name].iter().collect()
}

/// A RIFF chunk, with its padding.
pub fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

pub fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    let body = [b"WAVE".to_vec(), chunks.concat()].concat();
    [&b"RIFF"[..], &(body.len() as u32).to_le_bytes(), &body].concat()
}

/// The format chunk of 16-bit PCM, which is extensible if it has a mask.
pub fn format(channels: usize, mask: Option<u32>) -> Vec<u8> {
    let channels = channels as u16;
    let mut body = [mask.map_or(1, |_| 0xfffe), channels].map(u16::to_le_bytes).concat();
    body.extend([RATE, RATE * 2 * u32::from(channels)].map(u32::to_le_bytes).concat());
    body.extend([2 * channels, 16].map(u16::to_le_bytes).concat());
    if let Some(mask) = mask {
        body.extend([22 | 16 << 16, mask].map(u32::to_le_bytes).concat());
        body.extend(b"\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71");
    }
    chunk(b"fmt ", &body)
}

/// 50 ms of a tone that fades in and out, with a gain for each channel, as little-endian 16-bit PCM.
pub fn tone(gains: &[f32]) -> Vec<u8> {
    let frame = |frame: u16| {
        let time = f32::from(frame);
        let level = 8192.0 * (time * 0.05).sin() * (time / 2400.0 * std::f32::consts::PI).sin();
        gains.iter().flat_map(move |gain| ((gain * level).round() as i16).to_le_bytes())
    };
    (0..2400).flat_map(frame).collect()
}

/// A CAF file of little-endian 16-bit PCM, with the words of its channel layout.
pub fn caf(gains: &[f32], layout: &[u32]) -> Vec<u8> {
    let channels = gains.len() as u32;
    let fields = [2, 2 * channels, 1, channels, 16].map(u32::to_be_bytes).concat();
    let layout: Vec<u8> = layout.iter().flat_map(|word| word.to_be_bytes()).collect();
    [
        b"caff\0\x01\0\0".to_vec(),
        caf_chunk(b"desc", &[&f64::from(RATE).to_be_bytes()[..], b"lpcm", &fields].concat()),
        caf_chunk(b"chan", &layout),
        caf_chunk(b"data", &[vec![0; 4], tone(gains)].concat()),
    ]
    .concat()
}

pub fn caf_chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&id[..], &(body.len() as u64).to_be_bytes(), body].concat()
}

/// Where `mark` first is.
pub fn find(file: &[u8], mark: &[u8]) -> usize {
    file.windows(mark.len()).position(|bytes| bytes == mark).unwrap()
}

/// `file` with `bytes` put `offset` bytes from the start of `mark`.
pub fn altered(file: &[u8], mark: &[u8], offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut altered = file.to_vec();
    altered[find(file, mark) + offset..][..bytes.len()].copy_from_slice(bytes);
    altered
}

/// The samples and the warnings.
pub fn read(bytes: &[u8]) -> (Vec<Vec<f32>>, Vec<Error>) {
    let mut file = SoundFile::from_bytes("sound", bytes).unwrap();
    (file.read_remaining().unwrap(), file.warnings().to_vec())
}

/// That there is one warning with this phrase, or none if it is empty.
#[track_caller]
pub fn assert_warns(warnings: &[Error], phrase: &str) {
    let is_right = match warnings {
        [] => phrase.is_empty(),
        [warning] => !phrase.is_empty() && warning.cause().contains(phrase),
        _ => false,
    };
    assert!(is_right, "expected `{phrase}`, and got {warnings:?}");
}

pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// What a bed gives as first-order AmbiX, times its W channel: the energy, and the intensity as a share of that.
pub fn intensity(bed: &Bed) -> (f32, Vec3) {
    let config = Config::default().with_output(Output::Ambix { order: 1 });
    let mut offline = Offline::new(config, RATE).unwrap();
    offline.spatializer().play(bed, &SoundSettings::default(), Pose::IDENTITY).unwrap();
    let field = offline.render_frames((bed.duration() * f64::from(RATE)) as usize + 1024);
    let [energy, left, up, ahead] = [0, 1, 2, 3].map(|acn| dot(&field[0], &field[acn]));
    (energy, Vec3::new(-left, up, -ahead) / energy)
}

/// That a bed is a plane wave from this azimuth and elevation. Returns the measured ones.
#[track_caller]
pub fn assert_from(bed: &Bed, azimuth: f32, elevation: f32) -> (f32, f32) {
    let (_, intensity) = intensity(bed);
    let measured = azimuth_elevation(intensity);
    assert!(
        intensity.distance(interaural::direction(azimuth, elevation)) < 0.01,
        "{}: {measured:?} with a strength of {}, not {azimuth}°, {elevation}°",
        bed.format_name(),
        intensity.length()
    );
    measured
}
