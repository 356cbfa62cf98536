//! Designs pipelines away from the audio thread, and keeps track of which configuration holds.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::config::Config;
use crate::error::{Error, Result};
use crate::render::design::Designer;
use crate::render::pipeline::RenderPipeline;
use crate::sound::BedKind;

/// What a design came to.
pub(crate) enum Outcome {
    /// The pipeline is absent when the effect has taken it directly.
    Designed {
        /// False if it is the last configuration again, with a bed's decoder or at another rate.
        is_new: bool,
        pipeline: Option<Box<RenderPipeline>>,
        /// Buses with effects get their renderers from this.
        copy: Box<RenderPipeline>,
    },
    Failed {
        error: Error,
        still_heard: Option<Config>,
    },
    /// It comes before the design that it is about.
    Warning(Error),
}

struct Requests {
    wanted: Config,
    /// The last that could be designed.
    last_good: Option<Config>,
    /// Every kind of bed that has been played. Each needs a decoder.
    beds: Vec<BedKind>,
    /// How many of those the last good configuration has been asked to decode.
    beds_tried: usize,
    /// Whether something has changed since the last design began.
    is_pending: bool,
    /// Whether the game has asked for a configuration since then.
    is_requested: bool,
    is_worker_running: bool,
    outcomes: VecDeque<Outcome>,
    /// Those of the last good design, so that each is given once while it holds.
    warnings: Vec<Error>,
}

pub(crate) struct DesignWorker {
    /// Held only briefly, so that the game never waits for a design.
    requests: Mutex<Requests>,
    /// Held through a design, so that outcomes are in order.
    designer: Mutex<Designer>,
    /// 0 until the effect is on a track.
    sample_rate: AtomicU32,
    /// Whether the output can have more than two channels.
    has_many_channels: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl DesignWorker {
    pub fn new(wanted: Config, has_many_channels: bool) -> Self {
        let requests = Requests {
            wanted,
            last_good: None,
            beds_tried: 0,
            beds: Vec::new(),
            is_pending: false,
            is_requested: false,
            is_worker_running: false,
            outcomes: VecDeque::new(),
            warnings: Vec::new(),
        };
        Self {
            requests: requests.into(),
            designer: Mutex::default(),
            sample_rate: AtomicU32::new(0),
            has_many_channels,
        }
    }

    pub fn sample_rate(&self) -> Option<u32> {
        Some(self.sample_rate.load(Relaxed)).filter(|&rate| rate != 0)
    }

    pub fn check(&self, config: &Config) -> Result<()> {
        config.validate()?;
        match config.output.channels() {
            channels @ 3.. if !self.has_many_channels => Err(Error::new(
                "output",
                format!(
                    "has {channels} channels, but kira carries two; use `Engine`, or a backend with a `FeedReader`"
                ),
            )),
            _ => Ok(()),
        }
    }

    pub fn request(&self, config: Config) {
        let mut requests = lock(&self.requests);
        requests.wanted = config;
        requests.is_requested = true;
        requests.is_pending = true;
    }

    /// Says whether this kind of bed is new.
    pub fn request_bed_decoder(&self, kind: BedKind) -> bool {
        let mut requests = lock(&self.requests);
        let is_new = !requests.beds.contains(&kind);
        if is_new {
            requests.beds.push(kind);
            requests.is_pending = true;
        }
        is_new
    }

    pub fn is_busy(&self) -> bool {
        let requests = lock(&self.requests);
        requests.is_pending || requests.is_worker_running || !requests.outcomes.is_empty()
    }

    pub fn next_outcome(&self) -> Option<Outcome> {
        lock(&self.requests).outcomes.pop_front()
    }

    /// Sees to a pending request on a worker, or on this thread if asked to or if none can be started.
    pub fn work(self: &Arc<Self>, in_place: bool) {
        if self.sample_rate().is_none()
            || std::mem::replace(&mut lock(&self.requests).is_worker_running, true)
        {
            return;
        }
        let design_worker = Arc::clone(self);
        let thread = std::thread::Builder::new().name("interaural design".into());
        if in_place || thread.spawn(move || design_worker.design_pending()).is_err() {
            self.design_pending();
        }
    }

    fn design_pending(&self) {
        loop {
            let mut requests = lock(&self.requests);
            requests.is_worker_running = requests.is_pending;
            if !requests.is_pending {
                return;
            }
            drop(requests);
            self.design(&mut lock(&self.designer), false);
        }
    }

    /// Designs for a new rate on the calling thread. A configuration that fails leaves the last good one.
    pub fn design_for_rate(&self, sample_rate: u32) -> Option<Box<RenderPipeline>> {
        let mut designer = lock(&self.designer);
        self.sample_rate.store(sample_rate, Relaxed);
        // Pipelines that wait for the game to pass them on are for the old rate.
        for outcome in &mut lock(&self.requests).outcomes {
            if let Outcome::Designed { pipeline, .. } = outcome {
                *pipeline = None;
            }
        }
        let can_fall_back = lock(&self.requests).last_good.is_some();
        let pipeline = self.design(&mut designer, true);
        if pipeline.is_none() && can_fall_back {
            self.design(&mut designer, true)
        } else {
            pipeline
        }
    }

    /// With `take`, the pipeline is returned rather than left for the game.
    fn design(&self, designer: &mut Designer, take: bool) -> Option<Box<RenderPipeline>> {
        let mut requests = lock(&self.requests);
        requests.is_pending = false;
        let is_new = std::mem::take(&mut requests.is_requested) || requests.last_good.is_none();
        let config = requests.wanted.clone();
        let beds = requests.beds.clone();
        drop(requests);

        let design = AssertUnwindSafe(|| {
            self.check(&config)?;
            let pipeline = designer.design(&config, &beds, self.sample_rate.load(Relaxed))?;
            Ok((pipeline.clone(), pipeline))
        });
        let designed = catch_unwind(design).unwrap_or_else(|_| {
            Err(Error::new(config.renderer, "its filters could not be designed"))
        });

        let mut requests = lock(&self.requests);
        match designed {
            Ok((mut pipeline, copy)) => {
                requests.warn(std::mem::take(&mut pipeline.warnings));
                let mut pipeline = Some(pipeline);
                let taken = pipeline.take_if(|_| take);
                requests.last_good = Some(config);
                requests.beds_tried = beds.len();
                requests.outcomes.push_back(Outcome::Designed { is_new, pipeline, copy });
                taken
            }
            Err(error) => {
                let still_heard = requests.fall_back();
                requests.outcomes.push_back(Outcome::Failed { error, still_heard });
                None
            }
        }
    }
}

impl Requests {
    fn warn(&mut self, warnings: Vec<Error>) {
        let new = warnings.iter().filter(|warning| !self.warnings.contains(warning));
        self.outcomes.extend(new.cloned().map(Outcome::Warning));
        self.warnings = warnings;
    }

    /// After a failure, goes back to the last good configuration, unless a newer one has been asked for.
    fn fall_back(&mut self) -> Option<Config> {
        let last_good = self.last_good.clone().filter(|_| !self.is_pending)?;
        self.wanted = last_good.clone();
        // A bed that came with the failed request is still waiting for its decoder.
        self.is_pending = self.beds_tried < self.beds.len();
        self.beds_tried = self.beds.len();
        Some(last_good)
    }
}
