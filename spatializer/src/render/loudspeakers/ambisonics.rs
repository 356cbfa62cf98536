//! Ambisonics, of full or mixed order, on loudspeakers: a bus of spherical harmonics and a fixed decoding matrix.

use glam::Vec3;
use nalgebra::DMatrix;

use super::geometry::loudspeaker_directions;
use super::loudspeaker_method::{Band, LoudspeakerMethod, apply_matrix};
use super::vbap::Vbap;
use crate::dsp::block::MonoBlock;
use crate::dsp::lanes::{Lanes, Vec3Lanes};
use crate::dsp::mix::mix_matrix;
use crate::dsp::ramp::{Edge, Ramp};
use crate::dsp::simd::vectorized;
use crate::layout::Layout;
use crate::maths::{direction, fibonacci_sphere};
use crate::render::basis::{Basis, order_weights};
use crate::render::method::{Axes, BusShape, Method};
use crate::renderer_name::{AmbisonicsDecoder, AmbisonicsOptions, MixedScheme, OrderWeights};

/// Virtual loudspeakers for AllRAD: many more than the 64 harmonics of order 7.
const VIRTUAL_LOUDSPEAKERS: usize = 2400;

/// Mode matching leaves out its weakest modes until no direction has more power than this, since
/// a source below a dome or behind a frontal array would otherwise blast.
const MOST_POWER: f32 = 4.0;

#[derive(Clone)]
pub(super) struct Ambisonics {
    basis: Basis,
    /// Flat `[loudspeaker][bus channel]`.
    matrix: Vec<f32>,
}

impl Ambisonics {
    pub fn new(order: usize, options: AmbisonicsOptions, layout: &Layout) -> Self {
        let matches_modes = options.decoder == AmbisonicsDecoder::ModeMatching;
        let is_flat = options.horizontal || (matches_modes && layout.is_horizontal());
        let basis = if is_flat { Basis::horizontal(order) } else { Basis::full(order) };
        let mut decoder =
            if matches_modes { mode_matching(basis, layout) } else { all_round(basis, layout) };
        let usual_weights = if matches_modes { OrderWeights::Basic } else { OrderWeights::MaxRe };
        let weights = order_weights(options.weights.unwrap_or(usual_weights), order, is_flat);
        for (channel, mut column) in decoder.column_iter_mut().enumerate() {
            column *= weights[basis.order_of(channel)];
        }
        Self::with_decoder(basis, &decoder)
    }

    /// Käsbach, Favrot and Buchholz, section 2: mode matching on the mixed set of harmonics.
    pub fn mixed(
        horizontal: usize,
        periphonic: usize,
        scheme: MixedScheme,
        layout: &Layout,
    ) -> Self {
        let basis = Basis::mixed(horizontal, periphonic, scheme);
        Self::with_decoder(basis, &mode_matching(basis, layout))
    }

    fn with_decoder(basis: Basis, decoder: &DMatrix<f32>) -> Self {
        Self { basis, matrix: decoder.transpose().as_slice().to_vec() }
    }
}

/// Evenly spread directions: round the horizon for a flat basis, and otherwise over the sphere.
fn even_directions(basis: Basis) -> Vec<Vec3> {
    match basis.is_flat() {
        true => (0..720).map(|step| direction(step as f32 / 2.0, 0.0)).collect(),
        false => fibonacci_sphere(VIRTUAL_LOUDSPEAKERS),
    }
}

/// The mean square of each harmonic, given its values in [`even_directions`].
fn mean_squares(harmonics: &DMatrix<f32>) -> Vec<f32> {
    harmonics.column_iter().map(|it| it.norm_squared() / harmonics.nrows() as f32).collect()
}

/// AllRAD: decode to an even virtual array, and pan that with VBAP. Zotter and Frank, "All-round Ambisonic panning and
/// decoding" (2012).
fn all_round(basis: Basis, layout: &Layout) -> DMatrix<f32> {
    let directions = even_directions(basis);
    let vbap = Vbap::new(layout);
    let mut panning = DMatrix::zeros(layout.loudspeakers().len(), directions.len());
    for (mut gains, &direction) in panning.column_iter_mut().zip(&directions) {
        vbap.pan(direction, gains.as_mut_slice());
    }
    let harmonics = basis.matrix(&directions);
    let mut decoder = panning * &harmonics / directions.len() as f32;
    decoder.column_iter_mut().zip(mean_squares(&harmonics)).for_each(|(mut it, power)| it /= power);
    decoder
}

/// The pseudo-inverse of the loudspeakers' harmonics, each scaled to the same mean square. At first order it is Chang
/// and Cho's equation 2.
fn mode_matching(basis: Basis, layout: &Layout) -> DMatrix<f32> {
    let everywhere = basis.matrix(&even_directions(basis));
    let scales = mean_squares(&everywhere).into_iter().map(|power| power.sqrt().recip());
    let scales = DMatrix::from_diagonal(&scales.collect::<Vec<_>>().into());
    let directions = loudspeaker_directions(layout);
    let harmonics = basis.matrix(&directions) * &scales;
    let modes = harmonics.transpose().cast::<f64>().svd(true, true);
    let strengths = modes.singular_values.as_slice();

    // Each cut lies in a gap between strengths, so that a symmetric layout stays symmetric.
    let gaps = strengths.windows(2).rev().filter(|pair| pair[1] < 0.99 * pair[0]);
    let least = 1e-3 * strengths[0];
    let cuts = gaps.map(|pair| (pair[0] + pair[1]) / 2.0).filter(|&cut| cut > least);
    let mut decoder = DMatrix::zeros(directions.len(), basis.channels());
    for cut in std::iter::once(least).chain(cuts) {
        let Ok(inverse) = modes.clone().pseudo_inverse(cut) else { continue };
        decoder = inverse.cast::<f32>() * &scales;
        let gains = &everywhere * decoder.transpose();
        if gains.row_iter().all(|gains| gains.norm_squared() <= MOST_POWER) {
            break;
        }
    }
    decoder
}

impl Method for Ambisonics {
    fn shape(&self) -> BusShape {
        BusShape { shared: self.basis.channels(), per_ear: 0 }
    }

    fn outputs(&self) -> usize {
        self.matrix.len() / self.basis.channels()
    }

    fn axes(&self) -> Axes {
        Axes::Layout
    }

    fn encode(&self, _: Edge, directions: &Vec3Lanes, gains: &mut [Lanes], _: &mut [Lanes; 2]) {
        vectorized!(self.basis.encode(directions, gains));
    }

    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]) {
        mix_matrix(bus, Ramp::constant(&self.matrix), out);
    }
}

impl LoudspeakerMethod for Ambisonics {
    fn loudspeaker_gains(&self, bus: &[f32], _: Band) -> Vec<f32> {
        apply_matrix(&self.matrix, bus)
    }
}
