//! Builds the pipeline that a configuration asks for.

use std::sync::LazyLock;

use super::bed_decoder::BedDecoder;
use super::bus::RenderBus;
use super::calibration::Calibrator;
use super::capture::Capture;
use super::loudspeakers::{self, Feeds};
use super::orientation::Orientation;
use super::pipeline::{Destination, RenderPipeline};
use super::side_check::{self, Standard};
use super::virtual_speakers::{HISTORY_LAG_FRAMES, VirtualSpeakers};
use super::{headphones, near_field};
use crate::config::{Config, Output};
use crate::dsp::block::MonoBlock;
use crate::error::{Error, Result};
use crate::hrtf::{Hrtf, PreparedHrtf};
use crate::layout::Layout;
use crate::maths::{direction, harmonic_count, harmonics, lead_frames};
use crate::renderer_name::Renderer;
use crate::sound::BedKind;

/// Places virtual loudspeakers. Their feeds cancel each other at the ears, which magnifies any error in the HRTF.
const VIRTUAL_EARS: Renderer = Renderer::Direct;

/// Keeps the prepared HRTF, which a change of renderer can use again.
#[derive(Default)]
pub(crate) struct Designer {
    prepared: Option<(Preparation, PreparedHrtf)>,
}

/// All that a [`PreparedHrtf`] depends on.
#[derive(PartialEq)]
struct Preparation {
    hrtf: Hrtf,
    sample_rate: u32,
    equalize: bool,
}

/// The renderer that is heard for a configuration.
pub(crate) fn resolve(config: &Config) -> Renderer {
    match (config.output.layout(), config.renderer) {
        (Some(layout), renderer) => loudspeakers::resolve(renderer, layout),
        (None, Renderer::Auto) => headphones::DEFAULT,
        (None, renderer) => renderer,
    }
}

pub(crate) const HIGHEST_RATE: u32 = 384_000;

/// The nearest sample rate that the mixer can run at.
pub(crate) fn nearest_output_rate(sample_rate: u32) -> u32 {
    sample_rate.clamp(8000, HIGHEST_RATE)
}

pub(crate) fn check_output_rate(sample_rate: u32) -> Result<()> {
    if nearest_output_rate(sample_rate) == sample_rate {
        return Ok(());
    }
    Err(Error::new("output", format!("its sample rate is {sample_rate} Hz, outside 8 to 384 kHz")))
}

impl Designer {
    pub fn design(
        &mut self,
        config: &Config,
        beds: &[BedKind],
        sample_rate: u32,
    ) -> Result<Box<RenderPipeline>> {
        config.validate()?;
        check_output_rate(sample_rate)?;
        LazyLock::force(&near_field::TABLE);
        let plan = Plan { config, renderer: resolve(config), beds, sample_rate };
        let pipeline = match &config.output {
            Output::Headphones if plan.renderer.suits_headphones() => {
                plan.headphones(self.prepare_hrtf(config, sample_rate))
            }
            Output::Headphones => plan.virtual_speakers(
                &Layout::built_in("7.1.4")?,
                self.prepare_hrtf(config, sample_rate),
            ),
            Output::VirtualLoudspeakers(layout) => {
                plan.virtual_speakers(layout, self.prepare_hrtf(config, sample_rate))
            }
            Output::Loudspeakers(layout) => plan.real_speakers(layout),
            Output::Ambix { order } => Ok(plan.capture(*order, false)),
            Output::BilateralRecording { order } => Ok(plan.capture(*order, true)),
        };
        pipeline.map(Box::new)
    }

    fn prepare_hrtf(&mut self, config: &Config, sample_rate: u32) -> &PreparedHrtf {
        let hrtf = config.hrtf.clone().unwrap_or_else(Hrtf::built_in);
        let wanted = Preparation { hrtf, sample_rate, equalize: config.equalize };
        self.prepared.take_if(|(held, _)| *held != wanted);
        let (_, prepared) = self.prepared.get_or_insert_with(|| {
            let prepared = PreparedHrtf::new(&wanted.hrtf, sample_rate, wanted.equalize);
            (wanted, prepared)
        });
        prepared
    }
}

/// One design in progress.
struct Plan<'a> {
    config: &'a Config,
    renderer: Renderer,
    beds: &'a [BedKind],
    sample_rate: u32,
}

impl Plan<'_> {
    /// A pipeline that ends at the bus's decoder, with music on the first two.
    fn pipeline(&self, main: RenderBus, ears: Option<&PreparedHrtf>) -> RenderPipeline {
        RenderPipeline {
            renderer: self.renderer,
            sample_rate: self.sample_rate,
            channels: main.encoder.method.outputs(),
            latency_frames: lead_frames(self.sample_rate),
            advance_frames: 0,
            cross_fade_side: 0,
            beds: self
                .beds
                .iter()
                .map(|&kind| BedDecoder::new(kind, &main, ears, self.sample_rate))
                .collect(),
            main,
            warnings: Vec::new(),
            stereo_gains: vec![[1.0, 0.0], [0.0, 1.0]],
            near_field: None,
            destination: Destination::Output,
            loudspeaker_signals: Vec::new(),
            orientation: Orientation::default(),
        }
    }

    fn headphone_bus(&self, renderer: Renderer, hrtf: &PreparedHrtf) -> Result<RenderBus> {
        let mut bus = RenderBus::new(headphones::build(renderer, hrtf)?);
        let responses = Calibrator::new(self.sample_rate).calibrate_bus(&mut bus);
        side_check::check(&responses, hrtf, Standard::of_sources(renderer)).map_err(|fault| {
            let part = match renderer == self.renderer {
                true => "it".into(),
                false => format!("`{renderer}`, which it relies on,"),
            };
            let cause = format!(
                "with the HRTF {}, {part} {fault}; choose another renderer or HRTF",
                self.hrtf_name()
            );
            Error::new(format!("renderer `{}`", self.renderer), cause)
        })?;
        Ok(bus)
    }

    fn hrtf_name(&self) -> String {
        self.config.hrtf.clone().unwrap_or_default().name().into()
    }

    /// A decoder that fails its check is replaced. To refuse it would stop the bed, and every later design too.
    fn calibrate_headphone_bed(
        &self,
        pipeline: &mut RenderPipeline,
        bed: usize,
        hrtf: &PreparedHrtf,
    ) {
        let mut calibrator = Calibrator::new(self.sample_rate);
        let responses = calibrator.calibrate_bed(pipeline, bed);
        let kind = pipeline.beds[bed].kind;
        // Order 0 has no directions to get wrong.
        if kind.order > 0
            && let Err(fault) =
                side_check::check(&responses, hrtf, Standard::of_beds(self.renderer, kind))
        {
            let built_in =
                PreparedHrtf::new(&Hrtf::built_in(), self.sample_rate, self.config.equalize);
            pipeline.beds[bed] = BedDecoder::with_own_filters(kind, &pipeline.main, &built_in);
            calibrator.calibrate_bed(pipeline, bed);
            let cause = format!(
                "its decoder for beds of order {} {fault}; they are played through the built-in HRTF",
                kind.order
            );
            pipeline.warnings.push(Error::new(self.hrtf_name(), cause));
        }
    }

    fn calibrate_beds(&self, pipeline: &mut RenderPipeline) {
        for bed in 0..pipeline.beds.len() {
            Calibrator::new(self.sample_rate).calibrate_bed(pipeline, bed);
        }
    }

    fn headphones(&self, hrtf: &PreparedHrtf) -> Result<RenderPipeline> {
        let mut pipeline = self.pipeline(self.headphone_bus(self.renderer, hrtf)?, Some(hrtf));
        if !pipeline.main.is_per_ear() {
            pipeline.near_field = Some(self.headphone_bus(Renderer::Bilateral { order: 2 }, hrtf)?);
        }
        for bed in 0..pipeline.beds.len() {
            self.calibrate_headphone_bed(&mut pipeline, bed, hrtf);
        }
        Ok(pipeline)
    }

    /// The paper's own gains were asked for, so no level is changed.
    fn is_exact(&self) -> bool {
        self.config.regularization.is_some() && matches!(self.renderer, Renderer::Hos { .. })
    }

    fn speakers(&self, layout: &Layout) -> Result<RenderPipeline> {
        let mut main = RenderBus::new(loudspeakers::build(
            self.renderer,
            layout,
            self.config.regularization,
            self.sample_rate,
        )?);
        if !self.is_exact() {
            Calibrator::new(self.sample_rate).calibrate_bus(&mut main);
        }
        let mut pipeline = self.pipeline(main, None);
        if !self.is_exact() {
            self.calibrate_beds(&mut pipeline);
        }
        pipeline.loudspeaker_signals = MonoBlock::silence(pipeline.channels);
        Ok(pipeline)
    }

    fn real_speakers(&self, layout: &Layout) -> Result<RenderPipeline> {
        let mut pipeline = self.speakers(layout)?;
        let feeds = Feeds::new(layout, self.sample_rate);
        pipeline.latency_frames += feeds.latency_frames();
        pipeline.destination = Destination::Loudspeakers(Box::new(feeds));
        pipeline.channels = layout.channels();
        Ok(pipeline)
    }

    fn virtual_speakers(&self, layout: &Layout, hrtf: &PreparedHrtf) -> Result<RenderPipeline> {
        let mut pipeline = self.speakers(layout)?;
        let directions: Vec<_> =
            layout.loudspeakers().iter().map(|speaker| speaker.direction()).collect();
        pipeline.destination = Destination::VirtualLoudspeakers(Box::new(VirtualSpeakers::new(
            self.headphone_bus(VIRTUAL_EARS, hrtf)?,
            &directions,
        )));
        pipeline.advance_frames = lead_frames(self.sample_rate) + HISTORY_LAG_FRAMES;
        pipeline.channels = 2;
        // Feeds add up at the ears by phase, not by power.
        let gain = Calibrator::new(self.sample_rate).source_gain(&mut pipeline);
        if let Destination::VirtualLoudspeakers(speakers) = &mut pipeline.destination {
            speakers.ears.encoder.level *= gain;
        }
        Ok(pipeline)
    }

    fn capture(&self, order: usize, bilateral: bool) -> RenderPipeline {
        let capture = Capture::new(order, bilateral, self.sample_rate);
        let mut pipeline = self.pipeline(RenderBus::new(Box::new(capture)), None);
        let count = harmonic_count(order);
        // Music goes to each ear's own field, or else to where a stereo pair would stand.
        let [left, right] = [30.0, -30.0].map(|azimuth| {
            let mut gains = vec![0.0; count];
            harmonics(order, direction(azimuth, 0.0), &mut gains);
            gains
        });
        pipeline.stereo_gains = match bilateral {
            true => left
                .iter()
                .map(|&gain| [gain, 0.0])
                .chain(right.iter().map(|&gain| [0.0, gain]))
                .collect(),
            false => left.iter().zip(&right).map(|(&left, &right)| [left, right]).collect(),
        };
        pipeline
    }
}
