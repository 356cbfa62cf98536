//! Makes what each condition of a blind test plays, and finds the gain that makes it as loud as the reference.

use std::sync::Arc;

use bevy_interaural::{
    interaural::{
        Clip, Config, Error, Offline, Output, Placement, Pose, Result, Sound, SoundSettings,
        direction,
    },
    kira::sound::static_sound::StaticSoundData,
    prelude::*,
};

use super::{
    filters::{SAMPLE_RATE, anchor_filtered, loudness, low_passed},
    presets::{Preset, Signal},
};

/// Leaves headroom for a condition that must be raised, so that the limiter stays out of the test.
const REFERENCE_GAIN_DB: f32 = -6.0;
const MEASURING_GAIN_DB: f32 = -20.0;
/// Loudness is measured on this much of the sound.
const MEASURED_FRAMES: usize = 5 * SAMPLE_RATE as usize;
/// From the centre of the head to an ear: 8.75 cm at 343 m/s.
const EAR_SECONDS: f32 = 0.0875 / 343.0;

pub enum StimulusSound {
    /// The same samples from each azimuth.
    PlaneWaves {
        samples: Arc<[f32]>,
        azimuths_deg: Vec<f32>,
    },
    Recording(Bed),
}

pub struct Stimulus {
    pub renderer: Renderer,
    /// The virtual loudspeakers, if any.
    pub layout: Option<Layout>,
    pub sound: StimulusSound,
    pub seconds: f64,
    pub gain_db: f32,
}

/// One stimulus for each of the preset's conditions, in their order.
pub fn prepare(
    preset: &Preset,
    sound: &StaticSoundData,
    azimuth_deg: f32,
    hrtf: Option<Hrtf>,
) -> Result<Vec<Stimulus>> {
    if sound.sample_rate != SAMPLE_RATE {
        return Err(Error::new(
            "the test's sound",
            format!("is at {} Hz, but must be at {SAMPLE_RATE}", sound.sample_rate),
        ));
    }
    let mono: Vec<f32> =
        sound.frames.iter().map(|frame| frame.left.midpoint(frame.right)).collect();
    let samples: Arc<[f32]> =
        preset.low_pass_hz.map_or_else(|| mono.clone(), |hertz| low_passed(&mono, hertz)).into();

    let mut reference_lufs = None;
    let mut stimuli = Vec::new();
    for condition in preset.conditions {
        let mut stimulus = Stimulus {
            renderer: condition.renderer.parse()?,
            layout: condition.layout.map(Layout::built_in).transpose()?,
            sound: StimulusSound::of(condition.signal, &samples, azimuth_deg)?,
            seconds: samples.len() as f64 / f64::from(SAMPLE_RATE),
            gain_db: MEASURING_GAIN_DB,
        };
        let lufs = loudness(stimulus.at_the_ears(preset, hrtf.clone())?);
        if !lufs.is_finite() {
            return Err(Error::new(condition.name, "is silent, so its loudness cannot be matched"));
        }
        // The reference comes first.
        let reference_lufs = *reference_lufs.get_or_insert(lufs);
        stimulus.gain_db = REFERENCE_GAIN_DB + reference_lufs - lufs;
        stimuli.push(stimulus);
    }
    Ok(stimuli)
}

impl StimulusSound {
    fn of(signal: Signal, samples: &Arc<[f32]>, azimuth_deg: f32) -> Result<Self> {
        let plane_waves = |samples, azimuths_deg| Ok(Self::PlaneWaves { samples, azimuths_deg });
        match signal {
            Signal::Source => plane_waves(samples.clone(), vec![azimuth_deg]),
            Signal::BilateralRecording { order } => {
                let channels = record_at_the_ears(samples, azimuth_deg, order);
                Bed::from_bilateral(SAMPLE_RATE, &channels).map(Self::Recording)
            }
            Signal::DullAnchor { cutoff_hz } => {
                plane_waves(anchor_filtered(samples, cutoff_hz).into(), vec![azimuth_deg])
            }
            Signal::DiffuseAnchor { cutoff_hz } => {
                let all_round = (0..9).map(|step| 40.0 * step as f32).collect();
                plane_waves(low_passed(samples, cutoff_hz).into(), all_round)
            }
        }
    }
}

/// What an AmbiX microphone of order 1 or 2 at each ear picks up from a looped plane wave on the horizon.
fn record_at_the_ears(samples: &[f32], azimuth_deg: f32, order: usize) -> Vec<Vec<f32>> {
    let (sine, cosine) = azimuth_deg.to_radians().sin_cos();
    let root_3 = 3f32.sqrt();
    // The real spherical harmonics at zero elevation, in ACN order with SN3D weights.
    let harmonics = [
        1.0,
        sine,
        0.0,
        cosine,
        root_3 * sine * cosine,
        0.0,
        -0.5,
        0.0,
        root_3 * (cosine * cosine - 0.5),
    ];
    let mut channels = Vec::new();
    for leftwards in [1.0, -1.0] {
        // Whole frames put each ear within 10 µs of its time, and leave the spectrum untouched.
        let lead_frames = (leftwards * sine * EAR_SECONDS * SAMPLE_RATE as f32).round() as isize;
        let mut pressure = samples.to_vec();
        pressure.rotate_left(lead_frames.rem_euclid(samples.len().max(1) as isize) as usize);
        let weighted = |&weight: &f32| pressure.iter().map(|sample| weight * sample).collect();
        channels.extend(harmonics[..(order + 1).pow(2)].iter().map(weighted));
    }
    channels
}

impl Stimulus {
    /// What a head that faces ahead hears.
    fn at_the_ears(&self, preset: &Preset, hrtf: Option<Hrtf>) -> Result<Vec<Vec<f32>>> {
        let output = self.layout.clone().map_or(Output::Headphones, Output::VirtualLoudspeakers);
        let mut config = Config::new(self.renderer)
            .with_output(output)
            .with_regularization(preset.regularization);
        config.hrtf = hrtf;
        let mut offline = Offline::new(config, SAMPLE_RATE)?;
        let settings = SoundSettings::default().with_looped(true).with_volume_db(self.gain_db);
        match &self.sound {
            StimulusSound::Recording(bed) => {
                offline.spatializer().play(Sound::from(bed), &settings, Pose::IDENTITY)?;
            }
            StimulusSound::PlaneWaves { samples, azimuths_deg } => {
                let clip = Clip::from_channels(SAMPLE_RATE, &[samples.to_vec()])?;
                let settings = settings.with_placement(Placement::Direction);
                for &azimuth_deg in azimuths_deg {
                    let pose = Pose::at(direction(azimuth_deg, 0.0));
                    offline.spatializer().play(Sound::from(&clip), &settings, pose)?;
                }
            }
        }
        let frames = (self.seconds * f64::from(SAMPLE_RATE)) as usize;
        Ok(offline.render_frames(frames.min(MEASURED_FRAMES)))
    }
}

#[cfg(test)]
mod tests {
    use bevy_interaural::kira::Frame;

    use super::{
        super::presets::{BILATERAL, HOS},
        *,
    };

    fn noise(seed: u64) -> StaticSoundData {
        let mut random = fastrand::Rng::with_seed(seed);
        let frames =
            (0..SAMPLE_RATE / 2).map(|_| Frame::from_mono(0.2 * (random.f32() - 0.5))).collect();
        StaticSoundData {
            sample_rate: SAMPLE_RATE,
            frames,
            settings: Default::default(),
            slice: None,
        }
    }

    #[test]
    fn every_condition_is_as_loud_as_the_reference_and_on_its_side() {
        for (preset, azimuth_deg) in [(&HOS, 60.0), (&BILATERAL, -30.0)] {
            let stimuli = prepare(preset, &noise(1), azimuth_deg, None).unwrap();
            let ears: Vec<_> = stimuli
                .iter()
                .map(|stimulus| stimulus.at_the_ears(preset, None).unwrap())
                .collect();
            for (condition, heard) in preset.conditions.iter().zip(&ears) {
                let louder = loudness(heard.clone()) - loudness(ears[0].clone());
                assert!(louder.abs() < 0.1, "{} is {louder} dB louder", condition.name);
                let leftwards = loudness([heard[0].clone()]) - loudness([heard[1].clone()]);
                match condition.signal {
                    Signal::DiffuseAnchor { .. } => {
                        assert!(leftwards.abs() < 0.5, "the anchor leans by {leftwards} dB")
                    }
                    _ => assert!(
                        leftwards * azimuth_deg.signum() > 2.0,
                        "{} leans by {leftwards} dB",
                        condition.name
                    ),
                }
            }
        }
    }

    #[test]
    fn a_wave_from_the_left_reaches_the_left_microphone_half_a_millisecond_sooner() {
        let mut click = vec![0.0; 100];
        click[50] = 1.0;
        let channels = record_at_the_ears(&click, 90.0, 1);
        let arrival = |channel: usize| channels[channel].iter().position(|&sample| sample > 0.99);
        // 17.5 cm at 343 m/s is 24.5 frames. The second channel of each ear is the figure of eight that faces left.
        assert_eq!([0, 1, 3, 4, 5].map(arrival), [Some(38), Some(38), None, Some(62), Some(62)]);
    }
}
