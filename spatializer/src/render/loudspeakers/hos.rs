//! Dynamic higher-order stereophony (HOS) on loudspeakers, after Hollebon and Fazi.
//!
//! The bus holds powers of each source's sine, which is how far it lies to the left along the axis through the ears. A
//! matrix that follows the head turns those into loudspeaker signals (equation 12).
//!
//! With the paper's gains the bus is just those powers. With the guard, which keeps gains bounded where the paper's are
//! unstable, it has two bands, below and above the aliasing frequency. Each is the powers, and then one channel that
//! all loudspeakers share evenly.

use std::f32::consts::TAU;

use glam::Vec3;

use super::geometry::ListeningArea;
use super::hos_bed::bed_matrix;
use super::hos_gains::{Beta, Guard, MAX_TERMS, Polynomial, Remainder, order_matching};
use super::loudspeaker_method::{Band, LoudspeakerMethod, apply_matrix};
use crate::dsp::block::MonoBlock;
use crate::dsp::crossover::Crossover;
use crate::dsp::lanes::{LANES, Lanes, Vec3Lanes};
use crate::dsp::mix::mix_matrix;
use crate::dsp::ramp::{Edge, Ramp};
use crate::dsp::simd::vectorized;
use crate::layout::Layout;
use crate::maths::{HEAD_RADIUS, SPEED_OF_SOUND};
use crate::pose::Pose;
use crate::render::method::{BedRoute, BusShape, Method};

/// The frequency at which the order equals the wave number times the head's radius, N = kr (section VI-B). Above it,
/// the order no longer describes the sound sines the head.
fn aliasing_hertz(order: usize) -> f32 {
    order as f32 * SPEED_OF_SOUND / (TAU * HEAD_RADIUS)
}

#[derive(Clone)]
pub(super) struct Hos {
    order: usize,
    beta: Beta,
    area: ListeningArea,
    guard: Option<Guard>,
    decoders: Ramp<Decoder>,
    /// The pose that the decoder at the end of the block is for.
    head: Option<Pose>,
    /// For each channel of a band, its low and its high filter.
    crossovers: Vec<[Crossover; 2]>,
    /// The two bands as one.
    joined: Vec<MonoBlock>,
}

/// Everything that depends on the head's pose.
#[derive(Clone)]
struct Decoder {
    /// Flat `[loudspeaker][channel of a band]`.
    matrix: Vec<f32>,
    remainder: Option<Remainder>,
    /// A bed has no single direction, so the decoder guards the whole bus: it scales the remainder
    /// for the worst direction and the high band for the average one. A source undoes both when it
    /// is encoded, and so gets exactly its own guard.
    remainder_scale: f32,
    high_scale: f32,
}

impl Hos {
    pub fn new(
        order: usize,
        layout: &Layout,
        regularization: Option<f32>,
        sample_rate: u32,
    ) -> Self {
        let count = layout.loudspeakers().len();
        let band = order + 1 + usize::from(regularization.is_none());
        let matrix = vec![0.0; count * band];
        let decoder = Decoder { matrix, remainder: None, remainder_scale: 1.0, high_scale: 1.0 };
        let crossover = Crossover::new(aliasing_hertz(order), sample_rate);
        let is_unstable_ahead = layout.is_near_instability(order, Pose::IDENTITY.rotation);
        let guarded = Beta::Guarded { is_unstable_ahead };
        let mut hos = Self {
            order,
            beta: regularization.map_or(guarded, |beta| Beta::Fixed(beta.into())),
            area: ListeningArea::new(layout),
            guard: None,
            decoders: Ramp::new(decoder.clone(), decoder),
            head: None,
            crossovers: vec![[crossover.clone(), crossover]; band],
            joined: MonoBlock::silence(band),
        };
        if regularization.is_none() {
            let ahead = Remainder::split_from(order, &mut hos.rows(Pose::IDENTITY)[..count]);
            hos.guard = Some(Guard::new(count, &ahead));
        }
        hos.steer(Pose::IDENTITY);
        // The first real pose is taken at once.
        hos.head = None;
        hos
    }

    fn band_channels(&self) -> usize {
        self.joined.len()
    }

    /// Each loudspeaker's gain for this pose, as a polynomial in a source's sine.
    fn rows(&self, head: Pose) -> [Polynomial; Layout::MAX_CHANNELS] {
        let left = head.rotation * Vec3::NEG_X;
        let centre = self.area.clamp(head.position);
        let mut sines = [0.0; Layout::MAX_CHANNELS];
        for (sine, position) in sines.iter_mut().zip(&self.area.loudspeakers) {
            *sine = (position - centre).as_dvec3().normalize().dot(left.as_dvec3());
        }
        let mut rows = [[0.0; MAX_TERMS]; Layout::MAX_CHANNELS];
        order_matching(self.order, &sines[..self.outputs()], self.beta, &mut rows);
        rows
    }

    /// Finds the decoder for the end of the block.
    fn solve_end(&mut self, head: Pose) {
        let terms = self.order + 1;
        let band = self.band_channels();
        let count = self.outputs();
        let rows = &mut self.rows(head)[..count];
        let end = &mut self.decoders.end;
        if let Some(guard) = self.guard {
            let remainder = Remainder::split_from(self.order, rows);
            let sines: Lanes =
                std::array::from_fn(|step| 2.0 * step as f32 / (LANES - 1) as f32 - 1.0);
            let powers = remainder.power(&sines);
            let worst_power = powers.into_iter().fold(0.0, f32::max);
            let scale = guard.scales(worst_power).remainder;
            let mean_power =
                guard.share + scale * scale * powers.iter().sum::<f32>() / LANES as f32;
            end.remainder = Some(remainder);
            end.remainder_scale = scale;
            end.high_scale = mean_power.sqrt().recip();
        }
        for (gains, row) in end.matrix.chunks_exact_mut(band).zip(rows) {
            gains[..terms].copy_from_slice(&row[..terms]);
            gains[terms..].fill(1.0 / count as f32);
        }
    }
}

impl Decoder {
    /// What it multiplies a channel of a band by. `is_share` picks the channel that all loudspeakers share.
    #[inline]
    fn scale(&self, band: Band, is_share: bool) -> f32 {
        let low = if is_share { 1.0 } else { self.remainder_scale };
        match band {
            Band::Low => low,
            Band::High => low * self.high_scale,
        }
    }

    /// Becomes the same as `other`, without allocating.
    fn copy_from(&mut self, other: &Self) {
        self.matrix.copy_from_slice(&other.matrix);
        self.remainder = other.remainder;
        self.remainder_scale = other.remainder_scale;
        self.high_scale = other.high_scale;
    }

    /// Writes both bands' gains for sources with these sines. Each band is `terms` powers and the shared channel.
    #[inline(always)]
    fn encode_guarded(
        &self,
        guard: Guard,
        remainder: &Remainder,
        terms: usize,
        sines: &Lanes,
        gains: &mut [Lanes],
    ) {
        let powers = remainder.power(sines);
        let [mut low, mut high, mut placed] = [[0.0; LANES]; 3];
        for lane in 0..LANES {
            let scales = guard.scales(powers[lane]);
            low[lane] = scales.low;
            high[lane] = 1.0 / (scales.power.sqrt() * self.high_scale);
            placed[lane] = scales.remainder / self.remainder_scale;
        }
        for (band, level) in gains.chunks_exact_mut(terms + 1).zip([low, high]) {
            write_powers(sines, product(&level, &placed), &mut band[..terms]);
            band[terms] = level;
        }
    }
}

impl Method for Hos {
    fn shape(&self) -> BusShape {
        let bands = if self.guard.is_some() { 2 } else { 1 };
        BusShape { shared: self.band_channels() * bands, per_ear: 0 }
    }

    fn outputs(&self) -> usize {
        self.area.loudspeakers.len()
    }

    fn steer(&mut self, head: Pose) {
        self.decoders.start.copy_from(&self.decoders.end);
        let before = self.head.replace(head);
        if before != Some(head) {
            self.solve_end(head);
        }
        if before.is_none() {
            self.decoders.start.copy_from(&self.decoders.end);
        }
    }

    fn encode(&self, edge: Edge, directions: &Vec3Lanes, gains: &mut [Lanes], _: &mut [Lanes; 2]) {
        let decoder = &self.decoders[edge];
        let terms = self.order + 1;
        vectorized!({
            let sines = directions.x.map(|right| -right);
            match (self.guard, &decoder.remainder) {
                (Some(guard), Some(remainder)) => {
                    decoder.encode_guarded(guard, remainder, terms, &sines, gains)
                }
                _ => write_powers(&sines, [1.0; LANES], &mut gains[..terms]),
            }
        });
    }

    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]) {
        let decoders = self.decoders.as_ref();
        let matrix = decoders.map(|decoder| &decoder.matrix[..]);
        if self.guard.is_none() {
            return mix_matrix(bus, matrix, out);
        }
        let channels = self.band_channels();
        for (channel, joined) in self.joined.iter_mut().enumerate() {
            let is_share = channel == channels - 1;
            let [mut low, mut high, mut unused] = [MonoBlock::SILENT; 3];
            low.add_ramped(&bus[channel], decoders.map(|it| it.scale(Band::Low, is_share)));
            high.add_ramped(
                &bus[channels + channel],
                decoders.map(|it| it.scale(Band::High, is_share)),
            );

            let [low_pass, high_pass] = &mut self.crossovers[channel];
            low_pass.split(&low, joined, &mut unused);
            let treble = &mut low;
            high_pass.split(&high, &mut unused, treble);
            joined.add_scaled(treble, 1.0);
        }
        mix_matrix(&self.joined, matrix, out);
    }

    fn bed_route(&self, bed_order: usize) -> BedRoute {
        // The channel that all loudspeakers share is the zeroth power again.
        let of_band = (0..=self.order).chain(self.guard.map(|_| 0));
        let powers = of_band.cycle().take(self.shape().shared);
        BedRoute::Matrix(bed_matrix(bed_order, powers))
    }
}

impl LoudspeakerMethod for Hos {
    fn loudspeaker_gains(&self, bus: &[f32], band: Band) -> Vec<f32> {
        let decoder = &self.decoders.end;
        if self.guard.is_none() {
            return apply_matrix(&decoder.matrix, bus);
        }
        let channels = self.band_channels();
        let first = if band == Band::High { channels } else { 0 };
        let scaled = |channel| bus[first + channel] * decoder.scale(band, channel == channels - 1);
        let of_band: Vec<f32> = (0..channels).map(scaled).collect();
        apply_matrix(&decoder.matrix, &of_band)
    }
}

#[inline(always)]
fn product(a: &Lanes, b: &Lanes) -> Lanes {
    let mut out = *a;
    out.iter_mut().zip(b).for_each(|(out, b)| *out *= b);
    out
}

/// The p of equation 11, times `level`.
#[inline(always)]
fn write_powers(sines: &Lanes, mut level: Lanes, gains: &mut [Lanes]) {
    for gains in gains {
        *gains = level;
        level = product(&level, sines);
    }
}
