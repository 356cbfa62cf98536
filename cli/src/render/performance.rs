//! Plays a scene through the effect, telling it each block what a game would each frame.

use std::sync::mpsc::{Receiver, Sender, channel};

use interaural::{
    BusId, Error, Offline, Output, Pose, Result, Sound, SoundId, SoundSettings, SpatializerBuilder,
    Start, maths::lead_frames, text,
};

use super::stream::Stream;
use crate::scene::{Content, Cue, MASTER, Scene};

const BLOCK_FRAMES: usize = 128;

/// The engine knows of each sound this long before its start, so that no attack is cut.
const NOTICE_SECONDS: f64 = 0.1;

/// Before the first sound, the engine has this many blocks in which to find the listener's velocity.
const SETTLING_BLOCKS: usize = 4;

pub struct Performance<'a> {
    scene: &'a Scene,
    offline: Offline,
    /// Each bus, with its volume and whether it is paused.
    buses: Vec<(BusId, Option<(f32, bool)>)>,
    waiting: &'a [Cue],
    /// Due, but paused. The engine would put their starts off by the pause, notice and all.
    held: Vec<&'a Cue>,
    playing: Vec<Playing<'a>>,
    /// The scene's time zero, on the audio clock.
    zero_seconds: f64,
    notice_seconds: f64,
    frames_to_drop: usize,
    frames_left: u64,
    block: Vec<f32>,
    stream_errors: (Sender<Error>, Receiver<Error>),
    /// The limiter's lowest gain so far.
    pub limiter_gain: f32,
}

struct Playing<'a> {
    cue: &'a Cue,
    id: SoundId,
    pose: Pose,
    settings: SoundSettings,
    stopping: bool,
}

impl<'a> Performance<'a> {
    pub fn new(scene: &'a Scene) -> Result<Self> {
        let builder = SpatializerBuilder::new(scene.config.clone()).voice_budget(scene.voices);
        let mut offline = Offline::from_builder(builder, scene.sample_rate)?;
        let block = vec![0.0; BLOCK_FRAMES * offline.channels()];
        let spatializer = offline.spatializer();
        for (key, room) in (0..).zip(&scene.rooms) {
            spatializer.set_room(key, room)?;
        }
        let mut buses = Vec::new();
        for bus in &scene.buses {
            let is_master = text::same_word(&bus.name, MASTER);
            buses.push((if is_master { BusId::MASTER } else { spatializer.bus(&bus.name)? }, None));
        }

        let rate = f64::from(scene.sample_rate);
        let notice = ((NOTICE_SECONDS * rate) as usize).max(2048).next_multiple_of(BLOCK_FRAMES);
        let pre_roll = notice + SETTLING_BLOCKS * BLOCK_FRAMES;
        // The nearer ear hears a sound before the head's centre does, and that must not be cut.
        let kept = match scene.config.output {
            Output::Headphones | Output::VirtualLoudspeakers(_) => lead_frames(scene.sample_rate),
            _ => 0,
        };
        let frames_to_drop = pre_roll + spatializer.latency_frames() - kept;
        Ok(Self {
            scene,
            offline,
            buses,
            waiting: &scene.cues,
            held: Vec::new(),
            playing: Vec::new(),
            zero_seconds: pre_roll as f64 / rate,
            notice_seconds: notice as f64 / rate,
            frames_to_drop,
            frames_left: scene.frames,
            block,
            stream_errors: channel(),
            limiter_gain: 1.0,
        })
    }

    pub fn channels(&self) -> usize {
        self.block.len() / BLOCK_FRAMES
    }

    pub fn renderer(&mut self) -> interaural::Renderer {
        self.offline.spatializer().renderer()
    }

    /// The next interleaved samples, which may be none at first; `None` after the last.
    pub fn next_block(&mut self) -> Result<Option<&[f32]>> {
        if self.frames_left == 0 {
            return Ok(None);
        }
        self.commit()?;
        self.offline.render(&mut self.block);
        if let Ok(error) = self.stream_errors.1.try_recv() {
            return Err(error);
        }
        let spatializer = self.offline.spatializer();
        while spatializer.next_event().is_some() {}
        self.playing.retain(|playing| spatializer.state(playing.id).is_some());
        self.limiter_gain = self.limiter_gain.min(spatializer.stats().limiter_gain);

        let dropped = self.frames_to_drop.min(BLOCK_FRAMES);
        let kept = self.frames_left.min((BLOCK_FRAMES - dropped) as u64);
        self.frames_to_drop -= dropped;
        self.frames_left -= kept;
        Ok(Some(&self.block[dropped * self.channels()..][..kept as usize * self.channels()]))
    }

    fn commit(&mut self) -> Result<()> {
        let audio_seconds = self.offline.seconds();
        let block_seconds = BLOCK_FRAMES as f64 / f64::from(self.scene.sample_rate);
        let now = audio_seconds - self.zero_seconds;
        let before = now - block_seconds;
        let head = self.scene.listener.at(now);
        while let [cue, later @ ..] = self.waiting
            && cue.start <= now + self.notice_seconds
        {
            self.held.push(cue);
            self.waiting = later;
        }
        let free: Vec<_> =
            self.held.extract_if(.., |cue| !self.scene.holds_back(cue, now)).collect();
        for cue in free.into_iter().filter(|cue| cue.stop.is_none_or(|stop| stop > now)) {
            self.start(cue, now, head)?;
        }

        let spatializer = self.offline.spatializer();
        spatializer.set_listener(head)?;
        spatializer.set_layout_pose(Some(Pose::at(self.scene.listener.seat_at(now).as_vec3())))?;
        if self.scene.listener.teleports(before, now) {
            spatializer.teleport_listener();
        }
        for (bus, (id, sent)) in self.scene.buses.iter().zip(&mut self.buses) {
            let (volume, paused) = (bus.volume.at(now) as f32, bus.paused.is_on(now));
            let last = sent.replace((volume, paused));
            if last.is_none_or(|last| last.0 != volume) {
                spatializer.set_bus_volume(*id, volume, 0.0)?;
            }
            if last.is_none_or(|last| last.1 != paused) {
                spatializer.set_bus_paused(*id, paused, last.map_or(0.0, |_| bus.fade_seconds))?;
            }
        }
        for Playing { cue, id, pose, settings, stopping } in &mut self.playing {
            let moved = cue.motion.at(now);
            if cue.motion.teleports(before, now) {
                spatializer.teleport(*id, moved)?;
            } else if moved != *pose {
                spatializer.set_pose(*id, moved)?;
            }
            // Left to work it out from poses, the engine would take a while to find the pitch.
            spatializer.set_velocity(*id, cue.motion.velocity(now, now + block_seconds))?;
            let changed = settings_of(cue, now, head, moved).with_bus(settings.bus);
            if changed != *settings {
                spatializer.set_settings(*id, &changed)?;
            }
            (*pose, *settings) = (moved, changed);
            if !*stopping && cue.stop.is_some_and(|stop| stop <= now) {
                spatializer.fade_out(*id, cue.fade_out_seconds)?;
                *stopping = true;
            }
        }
        spatializer.commit(audio_seconds);
        Ok(())
    }

    fn start(&mut self, cue: &'a Cue, now: f64, head: Pose) -> Result<()> {
        let pose = cue.motion.at(now);
        let bus = cue.bus.map_or(BusId::MASTER, |index| self.buses[index].0);
        let settings = settings_of(cue, now, head, pose).with_bus(bus);
        let start =
            Start::at(self.zero_seconds + cue.start).with_fade_in_seconds(cue.fade_in_seconds);
        let (mut sound, offset) = match &cue.content {
            Content::Clip(clip) => (Sound::from(clip), cue.offset_seconds),
            Content::Bed(bed) => (Sound::from(bed), cue.offset_seconds),
            Content::Stream(path) => {
                let errors = self.stream_errors.0.clone();
                let stream = Stream::open(path, cue.offset_seconds, settings.looped, errors)?;
                (Sound::from_kira_sound(Box::new(stream)), 0.0)
            }
        };
        cue.effects.iter().for_each(|effect| effect.add_to(&mut sound));
        let start = start.with_offset_seconds(offset);
        let id = self.offline.spatializer().play_with(sound, &settings, pose, start)?;
        self.playing.push(Playing { cue, id, pose, settings, stopping: false });
        Ok(())
    }
}

fn settings_of(cue: &Cue, seconds: f64, head: Pose, pose: Pose) -> SoundSettings {
    let mut settings = cue.settings_at(seconds.max(cue.start));
    if let (Some(which), Content::Bed(bed)) = (cue.paper_cutoff, &cue.content) {
        let turn_degrees = head.rotation.angle_between(pose.rotation).to_degrees();
        settings.translation_cutoff_hertz = bed.translation_cutoffs(turn_degrees)[which];
    }
    settings
}
