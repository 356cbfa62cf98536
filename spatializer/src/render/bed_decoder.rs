//! Plays beds, which are recorded Ambisonic sound fields, through a renderer.
//!
//! All beds of one kind are summed into one field, which is decoded once a block: into the renderer's bus, or past it
//! through binaural filters of its own.

use glam::Vec3;

use super::bus::RenderBus;
use super::encoder::sample_gains;
use super::headphones::{axial_filters, field_filters};
use super::method::BedRoute;
use crate::dsp::block::MonoBlock;
use crate::dsp::convolver::Convolver;
use crate::dsp::mix::mix_matrix;
use crate::dsp::ramp::Ramp;
use crate::hrtf::PreparedHrtf;
use crate::maths::{EAR_SECONDS, degree_and_index, harmonic_count, harmonics};
use crate::sound::BedKind;

#[derive(Clone)]
enum Route {
    /// Straight to the ears.
    Filters(Convolver),
    /// Through a matrix to one channel for each degree, and then through filters.
    Axial { matrix: Vec<f32>, degrees: Vec<MonoBlock>, convolver: Convolver },
    /// Into the main bus, from each field to its own section of it.
    Matrix(Vec<f32>),
}

impl Route {
    fn new(kind: BedKind, main: &RenderBus, hrtf: Option<&PreparedHrtf>) -> Self {
        match (main.encoder.method.bed_route(kind.order), hrtf) {
            (route, Some(hrtf)) if kind.bilateral || matches!(route, BedRoute::OwnFilters) => {
                Self::filters(kind, hrtf)
            }
            (BedRoute::OwnAxialFilters, Some(hrtf)) => Self::Axial {
                matrix: axial_matrix(kind.order),
                degrees: MonoBlock::silence(kind.order + 1),
                convolver: Convolver::new(kind.order + 1, &axial_filters(kind.order, hrtf)),
            },
            (BedRoute::Matrix(matrix), _) => Self::Matrix(matrix),
            _ => Self::Matrix(project(main, kind.order)),
        }
    }

    fn filters(kind: BedKind, hrtf: &PreparedHrtf) -> Self {
        let shared = if kind.bilateral { 0 } else { harmonic_count(kind.order) };
        Self::Filters(Convolver::new(shared, &field_filters(kind.order, kind.bilateral, hrtf)))
    }
}

/// Decodes the beds of one kind.
#[derive(Clone)]
pub(crate) struct BedDecoder {
    pub kind: BedKind,
    /// Whether it takes a field for each ear, rather than one for both.
    pub per_ear: bool,
    /// What beds must be delayed by to line up with sources.
    pub delay_frames: f32,
    /// Brings beds to the loudness of sources.
    pub level: f32,
    field: Vec<MonoBlock>,
    in_use: bool,
    route: Route,
}

impl BedDecoder {
    /// `hrtf` is given when the main bus ends at two ears.
    pub fn new(
        kind: BedKind,
        main: &RenderBus,
        hrtf: Option<&PreparedHrtf>,
        sample_rate: u32,
    ) -> Self {
        Self::with_route(kind, Route::new(kind, main, hrtf), main, sample_rate)
    }

    /// A decoder that goes past the main bus, whatever the renderer.
    pub fn with_own_filters(kind: BedKind, main: &RenderBus, hrtf: &PreparedHrtf) -> Self {
        Self::with_route(kind, Route::filters(kind, hrtf), main, hrtf.sample_rate)
    }

    fn with_route(kind: BedKind, route: Route, main: &RenderBus, sample_rate: u32) -> Self {
        let per_ear = match route {
            Route::Filters(_) => kind.bilateral,
            Route::Axial { .. } => false,
            Route::Matrix(_) => main.is_per_ear(),
        };
        let fields = if per_ear { 2 } else { 1 };
        let joins_delayed_sources = per_ear && matches!(route, Route::Matrix(_));
        let ear_frames = (EAR_SECONDS * sample_rate as f32).ceil();
        Self {
            kind,
            per_ear,
            delay_frames: if joins_delayed_sources { ear_frames } else { 0.0 },
            level: 1.0,
            field: MonoBlock::silence(harmonic_count(kind.order) * fields),
            in_use: false,
            route,
        }
    }

    /// The harmonics that this block's beds add to, on the main bus's axes.
    pub fn field_mut(&mut self) -> &mut [MonoBlock] {
        self.in_use = true;
        &mut self.field
    }

    /// Adds this block's field to the main bus or to `out`, and clears it.
    pub fn finish(&mut self, main: &mut RenderBus, out: &mut [MonoBlock]) {
        match &mut self.route {
            Route::Filters(convolver) => convolver.process(&self.field, out),
            Route::Axial { matrix, degrees, convolver } => {
                degrees.fill(MonoBlock::SILENT);
                if self.in_use {
                    mix_matrix(&self.field, Ramp::constant(matrix), degrees);
                }
                convolver.process(degrees, out);
            }
            Route::Matrix(matrix) if self.in_use => {
                let fields = if self.per_ear { 2 } else { 1 };
                let bus = main.bus_mut();
                let sections = bus.chunks_mut(bus.len() / fields);
                let matrices = matrix.chunks(matrix.len() / fields);
                let fields = self.field.chunks(self.field.len() / fields);
                for ((bus, matrix), field) in sections.zip(matrices).zip(fields) {
                    mix_matrix(field, Ramp::constant(matrix), bus);
                }
            }
            Route::Matrix(_) => {}
        }
        if std::mem::take(&mut self.in_use) {
            self.field.fill(MonoBlock::SILENT);
        }
    }
}

/// From harmonics to Legendre polynomials of x, as `[degree][ACN channel]`. By the addition theorem, a degree's
/// harmonics weighted by their values along x sum to its polynomial.
fn axial_matrix(order: usize) -> Vec<f32> {
    let mut along_x = vec![0.0; harmonic_count(order)];
    harmonics(order, Vec3::X, &mut along_x);
    let row = |degree: usize| {
        along_x
            .iter()
            .enumerate()
            .map(move |(channel, value)| value * f32::from(channel.isqrt() == degree))
    };
    (0..=order).flat_map(row).collect()
}

/// Expands each of the method's gains g in harmonics Y, so that a plane wave in a bed gets the gains of that source,
/// smoothed to the bed's order. With SN3D weights, an entry of degree n is (2n + 1) times the mean of g·Y over the
/// sphere.
fn project(main: &RenderBus, order: usize) -> Vec<f32> {
    let count = harmonic_count(order);
    let mut matrix = vec![0.0; main.bus.len() * count];
    let mut values = vec![0.0; count];
    sample_gains(&*main.encoder.method, |direction, weight, gains, _| {
        harmonics(order, direction, &mut values);
        for (channel, value) in values.iter_mut().enumerate() {
            *value *= weight * (2 * degree_and_index(channel).0 + 1) as f32;
        }
        for (row, gain) in matrix.chunks_exact_mut(count).zip(gains) {
            row.iter_mut().zip(&values).for_each(|(entry, value)| *entry += gain * value);
        }
    });
    // What is left of an exact zero would cost the mix as much as any other entry.
    matrix.iter_mut().filter(|entry| entry.abs() < 2e-3).for_each(|entry| *entry = 0.0);
    matrix
}
