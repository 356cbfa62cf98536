//! Plays a long file while a thread of its own decodes it, a page at a time.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use kira::Frame;

use super::sound_file::SoundFile;
use crate::error::{Error, Result};
use crate::sound::file_reader::FileReader;
use crate::sound::pages::{self, Page, PageRequests};
use crate::sound::presence::presence_of;
use crate::sound::{Content, LOUDEST_SAMPLE, Sound};

/// The audio thread may not wake the decoder, so that looks for requests this often. It is well within a seek's fade.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Tells what a [stream](Sound::stream) finds wrong with its file while it plays. It may be dropped.
#[derive(Debug)]
pub struct StreamReport {
    warnings: Mutex<Receiver<Error>>,
    error: Arc<OnceLock<Error>>,
}

impl StreamReport {
    /// The oldest of the file's [warnings](SoundFile::warnings) that has not been taken.
    pub fn next_warning(&self) -> Option<Error> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).try_recv().ok()
    }

    /// Why the file cannot be read past some place. The sound ends there, even if it is looped.
    pub fn error(&self) -> Option<&Error> {
        self.error.get()
    }
}

impl Sound {
    /// Plays a mono or stereo file while reading it, so that a long one takes little memory.
    ///
    /// It starts, loops, seeks and pauses as a [`Clip`](crate::Clip) of the same file does, and keeps the same time.
    ///
    /// ```no_run
    /// use interaural::{Sound, files::SoundFile};
    ///
    /// let (music, _report) = Sound::stream(SoundFile::open("theme.ogg")?)?;
    /// # Ok::<(), interaural::Error>(())
    /// ```
    #[doc(alias = "createStream", alias = "streaming", alias = "FMOD_CREATESTREAM")]
    pub fn stream(file: SoundFile<'static>) -> Result<(Self, StreamReport)> {
        file.check_is_source()?;
        let name = file.name().to_owned();
        let (cache, requests) = pages::channel(file.sample_rate());
        let page_frames = cache.page_frames;
        let mut reader = FileReader::new(cache, file.sample_rate());
        reader.loop_frames = file.loop_frames();
        reader.stated_frames = file.frames();
        let (warn, warnings) = channel();
        let report = StreamReport { warnings: warnings.into(), error: Arc::default() };
        let mut decoder = PageDecoder {
            file,
            requests,
            page_frames,
            unused: Vec::new(),
            next_frame: None,
            file_frames: None,
            warn,
            warnings_told: 0,
            error: report.error.clone(),
        };

        // The opening is decoded here, so that the sound can start at once, and a hopeless file is refused.
        decoder.serve();
        if let Some(error) = report.error() {
            return Err(error.clone());
        }
        if decoder.file_frames == Some(0) {
            return Err(Error::new(name, "holds no samples"));
        }
        let thread = std::thread::Builder::new().name("interaural-stream".into());
        let thread = thread
            .spawn(move || decoder.run())
            .map_err(|cause| Error::new(name, format!("cannot be streamed: {cause}")))?;
        reader.pages.decoder_thread = Some(thread.thread().clone());
        Ok((Content::File(Box::new(reader)).into(), report))
    }
}

struct PageDecoder {
    file: SoundFile<'static>,
    requests: PageRequests,
    page_frames: u64,
    /// Decoded, but past the last page.
    unused: Vec<Frame>,
    /// Where the last page ended.
    next_frame: Option<u64>,
    file_frames: Option<u64>,
    warn: Sender<Error>,
    warnings_told: usize,
    error: Arc<OnceLock<Error>>,
}

impl PageDecoder {
    /// Until the sound is dropped.
    fn run(mut self) {
        while !self.requests.to_fill.is_abandoned() {
            self.serve();
            std::thread::park_timeout(POLL_INTERVAL);
        }
    }

    fn serve(&mut self) {
        while let Ok(mut page) = self.requests.to_fill.pop() {
            let first_frame = page.index * self.page_frames;
            page.frames.clear();
            if self.file_frames.is_none_or(|end| first_frame < end)
                && self.error.get().is_none()
                && let Err(error) = self.fill(first_frame, &mut page)
            {
                _ = self.error.set(error);
            }
            for warning in &self.file.warnings()[self.warnings_told..] {
                _ = self.warn.send(warning.clone());
                self.warnings_told += 1;
            }
            let peaks = page.frames.iter().map(|frame| frame.left.abs().max(frame.right.abs()));
            page.presence = presence_of(peaks.fold(0.0, f32::max));
            page.file_frames = self.file_frames;
            page.has_failed = self.error.get().is_some();
            // The queue has room for every page.
            _ = self.requests.filled.push(page);
        }
    }

    fn fill(&mut self, first_frame: u64, page: &mut Page) -> Result<()> {
        if self.next_frame != Some(first_frame) {
            self.unused.clear();
            self.file.seek(first_frame)?;
        }
        self.next_frame = Some(first_frame + self.page_frames);
        loop {
            let missing = self.page_frames as usize - page.frames.len();
            page.frames.extend(self.unused.drain(..missing.min(self.unused.len())));
            if page.frames.len() == self.page_frames as usize || !self.decode_block()? {
                return Ok(());
            }
        }
    }

    /// False at the file's end.
    fn decode_block(&mut self) -> Result<bool> {
        let Some(block) = self.file.next_block()? else {
            let length = self.file.frames_decoded();
            self.file.fit_loop_frames(length);
            self.file_frames = Some(length);
            return Ok(false);
        };
        if let Some(&sample) = block.iter().flatten().find(|sample| sample.abs() > LOUDEST_SAMPLE) {
            let cause =
                format!("has a sample of {sample:?}, but full scale is ±1 and the limit ±1000");
            return Err(self.file.refuse(cause));
        }
        // A mono file's one channel is both.
        let pairs = block[0].iter().zip(&block[block.len() - 1]);
        self.unused.extend(pairs.map(|(&left, &right)| Frame::new(left, right)));
        Ok(true)
    }
}
