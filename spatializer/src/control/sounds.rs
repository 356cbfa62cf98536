//! Starting, steering and stopping sounds.

use glam::Vec3;

use super::record::{Kind, Record};
use super::sound_table::SoundId;
use super::spatializer::Spatializer;
use crate::config::Output;
use crate::easing::Fade;
use crate::error::{Error, Result};
use crate::mixer::{DECLICK_SECONDS, Signal, Voice};
use crate::pose::Pose;
use crate::propagation::arrival::MAX_DELAY_SECONDS;
use crate::protocol::Place;
use crate::sound::generator::{Generator, Recording};
use crate::sound::stream::Stream;
use crate::sound::{Content, Occlusion, SPEEDS, Sound, SoundSettings, Start};
use crate::validate::{amplitude, check_fade, check_range, check_velocity};

/// How a sound is getting on.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SoundState {
    /// How far into the sound it is. For a virtual one this can be a tenth of a second old.
    pub position_seconds: f64,
    /// Whether it only keeps time: it is inaudible, paused or over the budget.
    #[doc(alias = "isVirtual")]
    pub is_virtual: bool,
    /// False while it waits for its first start. For a virtual sound this can be as old as its position.
    pub has_begun: bool,
}

impl Spatializer {
    /// Starts a sound at the next commit.
    #[doc(alias = "playSound", alias = "alSourcePlay", alias = "AudioPlayer")]
    pub fn play(
        &mut self,
        sound: impl Into<Sound>,
        settings: &SoundSettings,
        pose: Pose,
    ) -> Result<SoundId> {
        self.play_with(sound, settings, pose, Start::default())
    }

    /// Starts a sound at a set time, from part way through, or with a fade.
    #[doc(alias = "setDelay", alias = "alSourcePlayAtTimeSOFT", alias = "schedule")]
    pub fn play_with(
        &mut self,
        sound: impl Into<Sound>,
        settings: &SoundSettings,
        pose: Pose,
        start: Start,
    ) -> Result<SoundId> {
        self.check_settings(settings)?;
        start.validate()?;
        let pose = pose.checked("pose")?;
        self.check_capacity()?;
        let (kind, signal) = self.signal_of(sound.into(), &start)?;
        let records_each_ear = matches!(self.config().output, Output::BilateralRecording { .. });
        let meters = &self.queues.meters;
        let id = self.sounds.insert(|slot, serial| {
            let mut voice = Box::new(Voice::new(slot, signal, settings, &start, records_each_ear));
            voice.serial = serial;
            meters.set_place(slot, voice.place());
            meters.presences[slot as usize].set(voice.presence());
            Record::new(voice, kind, settings, pose, start.at_seconds.unwrap_or(0.0))
        });
        self.limits.may_be_over = true;
        Ok(id)
    }

    fn check_capacity(&mut self) -> Result<()> {
        let capacity = self.queues.meters.slots();
        if self.sounds.len() == capacity {
            self.collect();
        }
        if self.sounds.len() == capacity {
            let cause = format!("{capacity} sounds are playing already, which is the capacity");
            return Err(Error::new("sound", cause));
        }
        Ok(())
    }

    fn signal_of(
        &mut self,
        Sound { content, effects }: Sound,
        start: &Start,
    ) -> Result<(Kind, Signal)> {
        let (kind, generator) = match content {
            Content::Clip(clip) if effects.is_empty() => {
                return Ok((Kind::Clip, Signal::Clip(clip)));
            }
            Content::Bed(_) if !effects.is_empty() => {
                return Err(Error::new("effects", "a bed cannot take kira's stereo effects"));
            }
            Content::Bed(bed) => {
                if self.design_worker.request_bed_decoder(bed.kind) {
                    self.design_worker.work(self.designs_in_place);
                }
                return Ok((Kind::Bed, Signal::Bed(bed)));
            }
            Content::Clip(clip) => {
                (Kind::RecordedStream, Generator::recorded(Recording::Clip(clip)))
            }
            Content::File(mut file) => {
                file.waits = self.designs_in_place;
                (Kind::RecordedStream, Generator::recorded(Recording::File(file)))
            }
            _ if start.offset_seconds > 0.0 => return Err(cannot_seek("offset_seconds")),
            Content::Kira(sound) => (Kind::Stream, Generator::Kira(sound)),
            Content::Live(reader) => {
                reader.refuse_samples_while(&self.suspended);
                (Kind::Stream, Generator::Live(reader))
            }
        };
        let stream = Stream::new(generator, effects, self.sample_rate(), MAX_DELAY_SECONDS)?;
        Ok((kind, Signal::Stream(Box::new(stream))))
    }

    fn check_settings(&self, settings: &SoundSettings) -> Result<()> {
        self.buses.check(settings.bus)?;
        settings.validate()
    }

    /// Moves and turns a sound. Its velocity follows from its moves between commits, and a jump is left out of that.
    /// After an error it stays where it was.
    #[doc(alias = "set3DAttributes", alias = "AL_POSITION")]
    #[inline]
    pub fn set_pose(&mut self, id: SoundId, pose: Pose) -> Result<()> {
        let pose = pose.checked("pose")?;
        if let Some(record) = self.sounds.get_mut(id) {
            record.tracker.set_pose(pose);
        }
        Ok(())
    }

    /// [`Self::set_pose`] for a move that is no motion, however short it is. The velocity carries on through it.
    pub fn teleport(&mut self, id: SoundId, pose: Pose) -> Result<()> {
        self.set_pose(id, pose)?;
        if let Some(record) = self.sounds.get_mut(id) {
            record.tracker.declare_jump();
        }
        Ok(())
    }

    /// Gives a velocity in metres a second, such as a physics engine's, in place of the one worked out from poses.
    ///
    /// Give one to a new sound that is already moving, and its pitch is right from its first sample. `None` hands
    /// back to the poses, from the velocity last given.
    #[doc(alias = "AL_VELOCITY", alias = "doppler")]
    #[inline]
    pub fn set_velocity(&mut self, id: SoundId, velocity: Option<Vec3>) -> Result<()> {
        check_velocity("velocity", velocity)?;
        if let Some(record) = self.sounds.get_mut(id) {
            record.tracker.set_velocity(velocity);
        }
        Ok(())
    }

    /// Changes a sound's settings smoothly. After an error the old ones hold.
    #[doc(alias = "iplSourceSetInputs", alias = "alSourcef")]
    pub fn set_settings(&mut self, id: SoundId, settings: &SoundSettings) -> Result<()> {
        self.check_settings(settings)?;
        if let Some(record) = self.sounds.get_mut(id) {
            self.limits.may_be_over |= record.summary.bus != settings.bus;
            record.set_settings(settings);
        }
        Ok(())
    }

    /// Fades a sound to a volume, which its [settings](Self::settings) hold from now on. Other settings may change
    /// meanwhile, but another volume ends the fade. A fade begins when its sound does, and a pause holds it.
    ///
    /// The easing shapes the cube root of the amplitude, which sounds even and can start from silence.
    #[doc(alias = "tween", alias = "addFadePoint")]
    pub fn fade_volume(
        &mut self,
        id: SoundId,
        volume_db: f32,
        fade: impl Into<Fade>,
    ) -> Result<()> {
        let fade = fade.into();
        amplitude("volume_db", volume_db)?;
        fade.validate()?;
        if let Some(record) = self.sounds.get_mut(id) {
            record.fade_volume(volume_db, fade);
        }
        Ok(())
    }

    /// [`Self::fade_volume`] for the speed and pitch, from 0.01 to 16. The easing shapes the pitch in semitones.
    ///
    /// A fade steeper than four octaves a second is smoothed, and so lags by about 50 ms.
    #[doc(alias = "set_playback_rate", alias = "pitch bend")]
    pub fn fade_speed(&mut self, id: SoundId, speed: f32, fade: impl Into<Fade>) -> Result<()> {
        let fade = fade.into();
        check_range("speed", speed, SPEEDS)?;
        fade.validate()?;
        for id in self.stems.with_fellows(id) {
            if let Some(record) = self.sounds.get_mut(id) {
                record.fade_speed(speed, fade);
            }
        }
        Ok(())
    }

    /// The settings that hold for a sound, until its end has been collected.
    pub fn settings(&self, id: SoundId) -> Option<&SoundSettings> {
        self.sounds.get(id).map(Record::settings)
    }

    /// Changes only [`SoundSettings::occlusion`].
    #[doc(alias = "set3DOcclusion")]
    pub fn set_occlusion(&mut self, id: SoundId, occlusion: Occlusion) -> Result<()> {
        let settings = self.settings(id).cloned().unwrap_or_default();
        self.set_settings(id, &settings.with_occlusion(occlusion))
    }

    /// Fades out, jumps to this far into a clip, bed or streamed file, and fades in.
    /// At 0, a sound that does not loop and has no effects keeps its attack.
    #[doc(alias = "setPosition", alias = "AL_SEC_OFFSET", alias = "try_seek")]
    pub fn seek(&mut self, id: SoundId, seconds: f64) -> Result<()> {
        check_range("seek", seconds as f32, 0.0..=1e9)?;
        let seconds =
            if self.stems.group_of(id).is_some() { self.nearest_frame(seconds) } else { seconds };
        for id in self.stems.with_fellows(id) {
            let Some(record) = self.sounds.get_mut(id) else { continue };
            if record.kind == Kind::Stream {
                return Err(cannot_seek("seek"));
            }
            record.seek(seconds);
            // The new place is taken to sound until the mixer has looked.
            self.queues.meters.presences[id.slot as usize].set(1.0);
        }
        Ok(())
    }

    /// Ends a sound with a fade just long enough not to click. Its reverb rings on.
    #[doc(alias = "alSourceStop")]
    pub fn stop(&mut self, id: SoundId) {
        if let Some(record) = self.sounds.get_mut(id) {
            record.stop();
        }
    }

    /// Ends a sound with a longer fade, which a pause holds. One that is silent, stands still or has not begun
    /// ends at once.
    #[doc(alias = "addFadePoint")]
    pub fn fade_out(&mut self, id: SoundId, seconds: f32) -> Result<()> {
        check_fade("fade_seconds", seconds)?;
        if seconds <= DECLICK_SECONDS {
            self.stop(id);
        } else if let Some(record) = self.sounds.get_mut(id) {
            record.fade_out(seconds);
        }
        Ok(())
    }

    /// `None` once the sound's end has been collected.
    #[doc(alias = "AL_SOURCE_STATE", alias = "getPosition", alias = "isPlaying")]
    pub fn state(&self, id: SoundId) -> Option<SoundState> {
        let record = self.sounds.get(id)?;
        let Place { seconds, has_begun } = self.queues.meters.place(id.slot);
        Some(SoundState {
            position_seconds: seconds.into(),
            has_begun,
            is_virtual: record.is_virtual(),
        })
    }
}

fn cannot_seek(field: &str) -> Error {
    Error::new(
        field,
        "only clips, beds and streamed files can be moved through; a live sound cannot, and a kira sound has its own handle for that",
    )
}
