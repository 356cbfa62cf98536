//! Makes bevy_kira_audio's asset with the core's reader.

use bevy_kira_audio::AudioSource;
use interaural::{
    Error, Result,
    files::SoundFile,
    kira::{Frame, sound::static_sound::StaticSoundData},
};

use super::notes::FileNotes;

pub(super) fn decode_sound(name: &str, bytes: &[u8], notes: &FileNotes) -> Result<AudioSource> {
    let mut file = SoundFile::from_bytes(name, bytes)?;
    check_channels(name, &file)?;
    let channels = file.read_remaining()?;

    // In a mono file these are the same channel.
    let left = &channels[0];
    let right = &channels[channels.len() - 1];
    let frames = left.iter().zip(right).map(|(&left, &right)| Frame { left, right }).collect();
    // A loop region in kira's settings would make it loop even when it is played once.
    if let Some(loop_frames) = file.fit_loop_frames(left.len() as u64) {
        notes.keep_loop(&frames, loop_frames);
    }
    notes.warn(file.warnings());
    let sample_rate = file.sample_rate();
    let sound = StaticSoundData { sample_rate, frames, settings: Default::default(), slice: None };
    Ok(AudioSource { sound })
}

/// Refuses a file that only a bed can play, and says how to play it.
pub(crate) fn check_channels(name: &str, file: &SoundFile) -> Result<()> {
    let count = file.channels();
    let kind = match count {
        0..=2 => return Ok(()),
        _ if file.is_b_format() => "B-format Ambisonics",
        4 => "first-order Ambisonics or quad",
        6 => "5.1 surround",
        8 => "7.1 surround",
        9 | 16 | 25 | 36 | 49 | 64 => "higher-order Ambisonics",
        _ => "a surround or Ambisonic recording",
    };
    let cause = format!(
        "has {count} channels, like {kind}, but a clip or a stream takes 1 or 2; \
         load it as a BedAsset and play it with SoundSource::bed"
    );
    Err(Error::new(name, cause))
}
