//! Measures how the listener's rays lose their energy, and describes that as one decay or two.
//!
//! A decay rate is the energy lost over the energy's track, which is energy times metres flown. That ratio needs far
//! fewer rays than the slope of an echogram, and holds although the rays are not followed to the end. Time counts from
//! each ray's first wall, so an open field has no tail.

use std::f32::consts::{LN_10, PI};

use arrayvec::ArrayVec;
use glam::Vec3;

use super::batch::{Batch, FARTHEST_METRES, FIRST_RAYS};
use super::bins::{BINS, EDGES, add_scaled, bin_of, share_beyond};
use crate::maths::SPEED_OF_SOUND;
use crate::propagation::space::HEARD_SPACES;

/// A ray that meets nothing more has left after this far.
const LEAVING_METRES: f32 = 2.0;

/// The nepers of energy in 60 dB.
const SIXTY_DECIBELS: f32 = 6.0 * LN_10;
const DECAY_SECONDS: [f32; 2] = [0.05, 30.0];

/// Two decays are told apart if one is this many times the other: the first while they are, and else the second.
const DISTINCT_RATIOS: [f32; 2] = [1.7, 2.1];

/// With more of the energy in the slower decay, the listener is in its space, and there is no other.
pub(super) const WHOLE_SHARE: f32 = 0.6;

/// At the crossover, the slower decay has lost at most these nepers. Later, few rays would be left to measure it by.
const LATEST_CROSSOVER: f32 = 2.0;

/// Histograms of some rays. The vectors of energy hold the three bands.
#[derive(Clone, Default)]
pub(super) struct Tally {
    track: [Vec3; BINS],
    lost: [Vec3; BINS],
    /// The middle band's track, times the direction that the listener hears it from.
    flow: [Vec3; BINS],
    unfollowed: Vec3,
    /// Of the first rays that met a wall, times their share of all.
    first_metres: f32,
    first_share: f32,
    /// Cubic metres that the listener can see.
    volume: f32,
}

/// One exponential decay.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mode {
    /// Nepers of energy a metre in each band, with the air's.
    pub rate: Vec3,
    /// The share of the listener's energy that it takes.
    pub share: f32,
    /// The mean direction of its sound.
    pub direction: Vec3,
}

/// The listener's surroundings, as a whole.
#[derive(Debug, Clone, Default)]
pub(super) struct Decay {
    /// The slower first.
    pub modes: ArrayVec<Mode, HEARD_SPACES>,
    /// Beyond this, the quicker one has died away under the slower.
    pub crossover_metres: f32,
    /// What the rays' energy is multiplied by, to make up for their being cut short.
    pub completion: Vec3,
    /// The mean distance to a wall that is in sight.
    pub first_metres: f32,
    pub volume: f32,
}

impl Tally {
    pub fn of(batch: &Batch) -> Self {
        let mut tally = Self { unfollowed: batch.unfollowed, ..Self::default() };
        for (index, flight) in batch.flights.iter().enumerate() {
            let metres = batch.ray(index).length;
            let has_left = metres >= FARTHEST_METRES;
            if index < FIRST_RAYS {
                let share = f32::from(!has_left) / FIRST_RAYS as f32;
                tally.first_share += share;
                tally.first_metres += share * metres;
                tally.volume += 4.0 / 3.0 * PI * metres.powi(3) / FIRST_RAYS as f32;
                continue;
            }
            let start = (flight.start_metres - batch.first_metres(flight)).max(0.0);
            let end = start + if has_left { LEAVING_METRES } else { metres };
            let (first, last) = (bin_of(start), bin_of(end));
            let heard_from = batch.heard_from(flight);
            for bin in first..=last {
                let until = if bin == last { end } else { EDGES[bin + 1] };
                let track = flight.energy * (until - start.max(EDGES[bin])).max(0.0);
                tally.track[bin] += track;
                tally.flow[bin] += track.y * heard_from;
            }
            tally.lost[last] += flight.energy - flight.reflected;
        }
        tally
    }

    fn add(&mut self, other: &Self, weight: f32) {
        add_scaled(&mut self.track, &other.track, weight);
        add_scaled(&mut self.lost, &other.lost, weight);
        add_scaled(&mut self.flow, &other.flow, weight);
        self.unfollowed += other.unfollowed * weight;
        self.first_metres += other.first_metres * weight;
        self.first_share += other.first_share * weight;
        self.volume += other.volume * weight;
    }

    /// The flow and the middle band's track, after a distance.
    fn flow_beyond(&self, metres: f32) -> (Vec3, f32) {
        (bin_of(metres)..BINS).fold((Vec3::ZERO, 0.0), |(flow, track), bin| {
            let share = share_beyond(bin, metres);
            (flow + share * self.flow[bin], track + share * self.track[bin].y)
        })
    }
}

impl Decay {
    /// From tallies whose weights add up to 1. `air` is in nepers of energy a metre.
    pub fn fit<'a>(
        tallies: impl Iterator<Item = (&'a Tally, f32)> + Clone,
        air: Vec3,
        had_two_modes: bool,
    ) -> Self {
        let mut sum = Tally::default();
        for (tally, weight) in tallies.clone() {
            sum.add(tally, weight);
        }
        let mut decay = Self {
            first_metres: sum.first_metres / sum.first_share.max(1e-6),
            volume: sum.volume,
            completion: Vec3::ONE,
            ..Self::default()
        };
        let curves = [0, 1, 2].map(|band| Curve::new(&sum, band));
        let Some(guide) = [1, 0, 2].into_iter().find_map(|band| curves[band].as_ref()) else {
            return decay;
        };
        let each_band = |measure: fn(&Curve) -> f32| {
            Vec3::from(curves.each_ref().map(|curve| measure(curve.as_ref().unwrap_or(guide))))
        };
        let in_range = |rate: Vec3| {
            let [quickest, slowest] = DECAY_SECONDS.map(|it| SIXTY_DECIBELS / SPEED_OF_SOUND / it);
            (rate + air).clamp(Vec3::splat(slowest), Vec3::splat(quickest))
        };
        decay.completion = each_band(Curve::completion);

        let (slow, quick, share) = (guide.tail_rate(), guide.early_rate(), guide.tail_share());
        if quick > DISTINCT_RATIOS[usize::from(!had_two_modes)] * slow && share < WHOLE_SHARE {
            // From a source beside the listener, the slower decay has had to pass its opening twice.
            let crossover_metres = (1.5 - 2.0 * share.ln()) / (quick - slow);
            decay.crossover_metres = crossover_metres.min(LATEST_CROSSOVER / slow);
            let direction = mean_direction(tallies, decay.crossover_metres);
            let [slow, quick] = [Curve::tail_rate, Curve::early_rate].map(each_band).map(in_range);
            decay.modes.push(Mode { rate: slow, share, direction });
            let rate = quick.max(1.2 * slow);
            decay.modes.push(Mode { rate, share: 1.0 - share, direction: Vec3::ZERO });
        } else {
            let direction = mean_direction(tallies, guide.where_track_is(0.7));
            let rate = in_range(each_band(Curve::overall_rate));
            decay.modes.push(Mode { rate, share: 1.0, direction });
        }
        decay
    }
}

impl Mode {
    pub fn decay_seconds(&self) -> [f32; 3] {
        (SIXTY_DECIBELS / SPEED_OF_SOUND / self.rate).into()
    }
}

/// It is shrunk by as much as the batches disagree, so that chance gives a diffuse field no direction.
fn mean_direction<'a>(tallies: impl Iterator<Item = (&'a Tally, f32)>, beyond_metres: f32) -> Vec3 {
    let weighted = |(tally, weight): (&Tally, f32)| {
        let (flow, track) = tally.flow_beyond(beyond_metres);
        (flow * weight, track * weight)
    };
    let parts: Vec<_> = tallies.map(weighted).collect();
    let track = parts.iter().map(|(_, track)| track).sum::<f32>().max(1e-15);
    let mean = parts.iter().map(|(flow, _)| *flow).sum::<Vec3>() / track;
    let deviations = parts.iter().map(|&(flow, own_track)| (flow - own_track * mean) / track);
    let variance: f32 = deviations.map(Vec3::length_squared).sum();
    mean * (1.0 - variance / mean.length_squared().max(1e-12)).max(0.0)
}

/// One band's sums from each edge to the end.
struct Curve {
    /// Schroeder's backward integral.
    track: [f32; BINS + 1],
    /// With what was not followed, this is the energy in the air.
    lost: [f32; BINS + 1],
    unfollowed: f32,
}

impl Curve {
    fn new(tally: &Tally, band: usize) -> Option<Self> {
        let from_the_end = |bins: &[Vec3; BINS]| {
            let mut sums = [0.0; BINS + 1];
            for bin in (0..BINS).rev() {
                sums[bin] = sums[bin + 1] + bins[bin][band].max(0.0);
            }
            sums
        };
        let (track, lost) = (from_the_end(&tally.track), from_the_end(&tally.lost));
        (track[0] > 1e-9).then_some(Self { track, lost, unfollowed: tally.unfollowed[band] })
    }

    /// The distance at which this share of the track is still to come. It is kept clear of where rays were cut short.
    fn where_track_is(&self, share: f32) -> f32 {
        let well_followed = (2.0 * self.unfollowed).min(0.5 * self.lost[0]);
        metres_at(&self.track, share * self.track[0]).min(metres_at(&self.lost, well_followed))
    }

    /// The energy lost and the track between two distances.
    fn between(&self, from: f32, to: f32) -> [f32; 2] {
        [&self.lost, &self.track].map(|sums| sum_at(sums, from) - sum_at(sums, to))
    }

    fn rate_between(&self, from: f32, to: f32) -> f32 {
        // An empty stretch takes the rate of all that follows it.
        let to = if to > 1.1 * from { to } else { f32::INFINITY };
        let [lost, track] = self.between(from, to);
        (lost / track.max(1e-20)).max(1e-5)
    }

    /// The rate once 99% of the track is past.
    fn tail_rate(&self) -> f32 {
        self.rate_between(self.where_track_is(0.01), f32::INFINITY)
    }

    /// The share of the energy that the tail has, when it is drawn back to the start.
    fn tail_share(&self) -> f32 {
        let metres = self.where_track_is(0.01);
        let [energy, whole] = [metres, 0.0].map(|it| sum_at(&self.lost, it) + self.unfollowed);
        (energy / whole * (self.tail_rate() * metres).min(40.0).exp()).clamp(1e-6, 1.0)
    }

    /// The rate of what the tail leaves, while that falls from 60% to 10%.
    fn early_rate(&self) -> f32 {
        let (tail_rate, share) = (self.tail_rate(), self.tail_share().min(WHOLE_SHARE));
        let whole = self.lost[0] + self.unfollowed;
        let [from, to] = [0.6, 0.1].map(|left| {
            metres_at(&self.lost, whole * (share + (1.0 - share) * left) - self.unfollowed)
        });
        let [lost, track] = self.between(from, to);
        let tail_lost = whole * share * ((-tail_rate * from).exp() - (-tail_rate * to).exp());
        let tail_track = (tail_lost / tail_rate).min(0.6 * track);
        ((lost - tail_track * tail_rate) / (track - tail_track).max(1e-20)).max(tail_rate)
    }

    /// As T30 is measured: over the fall from −5 to −35 dB.
    fn overall_rate(&self) -> f32 {
        let [a, b, c] = [0.3, 0.03, 0.003].map(|share| self.where_track_is(share));
        let thirds = [(a, b, 0.3), (b, c, 0.45), (c, f32::INFINITY, 0.25)];
        thirds
            .map(|(from, to, weight)| weight / self.rate_between(from, to))
            .iter()
            .sum::<f32>()
            .recip()
    }

    fn completion(&self) -> f32 {
        (1.0 + self.unfollowed / self.tail_rate() / self.track[0]).min(30.0)
    }
}

/// Reads a falling sum between its edges, where it is taken to fall exponentially.
fn sum_at(sums: &[f32; BINS + 1], metres: f32) -> f32 {
    let bin = bin_of(metres);
    let past = 1.0 - share_beyond(bin, metres);
    match sums[bin + 1] > 0.0 {
        true => sums[bin] * (sums[bin + 1] / sums[bin]).powf(past),
        false => sums[bin] * (1.0 - past),
    }
}

/// The inverse of [`sum_at`].
fn metres_at(sums: &[f32; BINS + 1], sum: f32) -> f32 {
    let bin = sums[1..].iter().position(|&later| later <= sum).unwrap_or(BINS - 1);
    let past = match sums[bin + 1] > 0.0 {
        true => (sum / sums[bin]).ln() / (sums[bin + 1] / sums[bin]).ln(),
        false => 1.0 - sum / sums[bin],
    };
    let past = if past.is_nan() { 0.0 } else { past.clamp(0.0, 1.0) };
    EDGES[bin] + past * (EDGES[bin + 1] - EDGES[bin])
}
