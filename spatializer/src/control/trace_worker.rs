//! Runs the tracer on a thread of its own, or offline on the game's.
//!
//! A sound must not be heard at a new place before it has been traced there. So a commit that starts a sound, or moves
//! one in a jump, goes to the audio thread by way of the tracer. That takes a fraction of a frame. Later commits queue
//! behind it, and all others go straight there.

use std::sync::mpsc::{self, Receiver, Sender};

use super::sound_table::SoundId;
use crate::mixer::queues::Outbox;
use crate::protocol::Command;
use crate::tracing::request::{Answer, Request};
use crate::tracing::tracer::Tracer;

struct Job {
    number: u64,
    request: Request,
    /// Whether routine work is due too.
    advances: bool,
}

/// An answer, with the number of the last request that it has taken in.
type Numbered = (u64, Answer);

enum Place {
    Here(Box<Tracer>),
    /// It ends when this is dropped.
    Thread(Sender<Job>),
}

pub(super) struct TraceWorker {
    place: Place,
    outbox: Outbox,
    answers: (Sender<Numbered>, Receiver<Numbered>),
}

impl TraceWorker {
    /// Where no thread can be had, it works in place too.
    pub fn new(outbox: Outbox, works_in_place: bool) -> Self {
        let answers = mpsc::channel();
        let spawn = || {
            let (send_jobs, jobs) = mpsc::channel();
            let (outbox, answers) = (outbox.clone(), answers.0.clone());
            let thread = std::thread::Builder::new().name("interaural-tracer".into());
            thread
                .spawn(move || serve(&jobs, &outbox, &answers))
                .ok()
                .map(|_| Place::Thread(send_jobs))
        };
        let thread = if works_in_place { None } else { spawn() };
        let place = thread.unwrap_or_else(|| Place::Here(Box::new(Tracer::new(true))));
        Self { place, outbox, answers }
    }

    /// Says whether the tracer is still there.
    pub fn ask(&mut self, number: u64, request: Request, advances: bool) -> bool {
        let job = Job { number, request, advances };
        match &mut self.place {
            Place::Here(tracer) => work(tracer, job, &self.outbox, &self.answers.0),
            Place::Thread(jobs) => return jobs.send(job).is_ok(),
        }
        true
    }

    pub fn answers(&self) -> impl Iterator<Item = Numbered> {
        self.answers.1.try_iter()
    }
}

fn serve(jobs: &Receiver<Job>, outbox: &Outbox, answers: &Sender<Numbered>) {
    let mut tracer = Tracer::new(false);
    while let Ok(mut job) = jobs.recv() {
        // One that has fallen behind catches up on what is urgent first.
        for next in jobs.try_iter() {
            let advances = job.advances || next.advances;
            work(&mut tracer, Job { advances: false, ..job }, outbox, answers);
            job = Job { advances, ..next };
        }
        work(&mut tracer, job, outbox, answers);
    }
}

fn work(tracer: &mut Tracer, job: Job, outbox: &Outbox, answers: &Sender<Numbered>) {
    let mut urgent = tracer.take(job.request);
    outbox.set_traced_spaces(urgent.reverbs);
    // If the packet could not wait, the traces stay in the answer and go with a later one.
    outbox.complete(job.number, |update| {
        for source in &mut urgent.sources {
            update
                .commands
                .push((SoundId::from_key(source.key).slot, Command::Trace(source.trace.take())));
        }
    });
    let _ = answers.send((job.number, urgent));
    if job.advances {
        let routine = tracer.advance();
        outbox.set_traced_spaces(routine.reverbs);
        let _ = answers.send((job.number, routine));
    }
}
