//! Reads a group's voices once more, for their own meters and for the monitors of their buses.

use super::lanes::VoiceGroup;
use crate::dsp::block::MonoBlock;
use crate::dsp::ramp::Ramp;
use crate::dsp::resampler::Resampler;
use crate::maths::harmonic_count;
use crate::mixer::buses::monitor::Monitors;
use crate::mixer::clock::Clock;
use crate::mixer::indirect::IndirectPool;
use crate::mixer::playhead::Signal;
use crate::mixer::voice::Voice;

impl VoiceGroup {
    pub(in crate::mixer) fn meter(
        &mut self,
        monitors: &mut Monitors,
        pool: &IndirectPool,
        resampler: &mut Resampler,
        clock: &Clock,
    ) {
        let lanes = if monitors.is_any_wanted() { self.occupied } else { self.metered };
        for lane in lanes {
            let Some(voice) = self.voices[lane].as_deref_mut() else { continue };
            let bus_sum = monitors.sum(voice.settings.bus);
            if bus_sum.is_none() && voice.meter.is_none() {
                continue;
            }
            // A source round a corner is heard only by its later arrivals, and a large one as its spread.
            let power = self.smoother.arrival_gain(lane).powi(2)
                + voice.direct.sends.spread.powi(2)
                + pool.power(&voice.indirect);
            let [own_fade, heard_fade] = voice.playback.gains();
            let end = [own_fade, heard_fade * power.sqrt()].map(|gain| gain * voice.amplitude());
            let start = std::mem::replace(&mut self.metered_gains[lane], end);
            let start = if self.from_silence.contains(lane) { end } else { start };
            let [own_gain, heard_gain] = [0, 1].map(|which| Ramp::new(start[which], end[which]));

            let is_needed = !heard_gain.is_zero() || voice.meter.is_some() && !own_gain.is_zero();
            let mut stereo = match is_needed {
                true => read_stereo(voice, self.music.contains(lane), resampler),
                false => [MonoBlock::SILENT; 2],
            };
            for (sum, side) in bus_sum.into_iter().flatten().zip(&stereo) {
                sum.add_ramped(side, heard_gain);
            }
            if let Some(meter) = &mut voice.meter {
                stereo.iter_mut().for_each(|side| side.scale(own_gain));
                meter.measure(&stereo, clock);
            }
        }
    }
}

/// The left and the right of music. Anything else is mono, and a bed is its omnidirectional part.
fn read_stereo(voice: &Voice, is_music: bool, resampler: &mut Resampler) -> [MonoBlock; 2] {
    let Voice { playhead, step, .. } = voice;
    let mut stereo = [MonoBlock::SILENT; 2];
    let mut signal = MonoBlock::SILENT;
    let mut add = |spline, gains: [f32; 2]| {
        if resampler.read(&playhead.read_head(spline, *step), 0.0, &mut signal) {
            stereo.iter_mut().zip(gains).for_each(|(side, gain)| side.add_scaled(&signal, gain));
        }
    };
    if let Signal::Bed(bed) = &playhead.signal
        && let Some(gains) = &bed.loudspeaker_gains
    {
        for (track, gains) in bed.tracks.iter().zip(gains.chunks(harmonic_count(bed.kind.order))) {
            add(playhead.spline(track), [gains[0]; 2]);
        }
    } else {
        add(playhead.mid(), [1.0, 1.0]);
    }
    if is_music {
        add(playhead.side(), [1.0, -1.0]);
    }
    stereo
}
