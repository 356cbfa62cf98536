//! Plays a scene through the effect, telling it each block what a game would each frame.

use interaural::{
    Error, Offline, Output, Pose, Result, Sound, SoundId, SoundSettings, SpatializerBuilder, Start,
    files::{SoundFile, StreamReport},
    maths::lead_frames,
};

use super::{
    buses::Buses,
    level::{self, Level},
};
use crate::scene::{
    Scene,
    files::Content,
    sounds::{PaperCutoff, ScheduledSound},
};

const BLOCK_FRAMES: usize = 128;

/// The engine knows of each sound this long before its start, so that no attack is cut.
const LOOKAHEAD_SECONDS: f64 = 0.1;

/// Before the first sound, the engine has this many blocks in which to find the listener's velocity.
const SETTLING_BLOCKS: usize = 4;

pub struct ScenePlayer<'a> {
    scene: &'a Scene,
    offline: Offline,
    level: Level<'a>,
    buses: Buses<'a>,
    waiting: &'a [ScheduledSound],
    /// Due, but paused. The engine would put their starts off by the pause, lookahead and all.
    held: Vec<&'a ScheduledSound>,
    playing: Vec<PlayingSound<'a>>,
    /// The scene's time zero, on the audio clock.
    zero_seconds: f64,
    lookahead_seconds: f64,
    frames_to_drop: usize,
    frames_left: u64,
    block: Vec<f32>,
    stream_warnings: Vec<Error>,
    /// Those that have not been shown yet.
    pub design_warnings: Vec<Error>,
    /// The limiter's lowest gain so far.
    pub limiter_gain: f32,
}

/// A sound, and what the engine was last told of it.
struct PlayingSound<'a> {
    sound: &'a ScheduledSound,
    id: SoundId,
    pose: Pose,
    settings: SoundSettings,
    stopping: bool,
    stream: Option<StreamReport>,
}

impl<'a> ScenePlayer<'a> {
    pub fn new(scene: &'a Scene, frames: u64) -> Result<Self> {
        let builder = SpatializerBuilder::new(scene.config.clone()).voice_budget(scene.voices);
        let mut offline = Offline::from_builder(builder, scene.sample_rate)?;
        let mut block = vec![0.0; BLOCK_FRAMES * offline.channels()];
        let spatializer = offline.spatializer();
        for (key, room) in (0..).zip(&scene.rooms) {
            spatializer.set_room(key, room)?;
        }
        let buses = Buses::new(&scene.buses, spatializer)?;

        let rate = f64::from(scene.sample_rate);
        let lookahead_frames =
            ((LOOKAHEAD_SECONDS * rate) as usize).max(2048).next_multiple_of(BLOCK_FRAMES);
        let pre_roll = lookahead_frames + SETTLING_BLOCKS * BLOCK_FRAMES;
        // The nearer ear hears a sound before the head's centre does, and that must not be cut.
        let kept = match scene.config.output {
            Output::Headphones | Output::VirtualLoudspeakers(_) => lead_frames(scene.sample_rate),
            _ => 0,
        };
        let frames_to_drop = pre_roll + spatializer.latency_frames() - kept;

        let pre_roll_seconds = pre_roll as f64 / rate;
        let level = Level::new(scene, spatializer, -pre_roll_seconds)?;
        if !scene.meshes.is_empty() {
            spatializer.set_listener(scene.listener.at(-pre_roll_seconds))?;
            level::warm_up(&mut offline, &mut block);
        }
        let zero_seconds = offline.seconds() + pre_roll_seconds;
        Ok(Self {
            scene,
            offline,
            level,
            buses,
            waiting: &scene.sounds,
            held: Vec::new(),
            playing: Vec::new(),
            zero_seconds,
            lookahead_seconds: lookahead_frames as f64 / rate,
            frames_to_drop,
            frames_left: frames,
            block,
            stream_warnings: Vec::new(),
            design_warnings: Vec::new(),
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
        self.check_streams()?;
        let spatializer = self.offline.spatializer();
        while let Some(event) = spatializer.next_event() {
            if let interaural::Event::DesignWarning(warning) = event {
                self.design_warnings.push(warning);
            }
        }
        self.playing.retain(|playing| spatializer.state(playing.id).is_some());
        self.limiter_gain = self.limiter_gain.min(spatializer.stats().limiter_gain);

        let dropped = self.frames_to_drop.min(BLOCK_FRAMES);
        let kept = self.frames_left.min((BLOCK_FRAMES - dropped) as u64);
        self.frames_to_drop -= dropped;
        self.frames_left -= kept;
        let start = dropped * self.channels();
        let end = start + kept as usize * self.channels();
        Ok(Some(&self.block[start..end]))
    }

    /// Whether any sound is playing, or has yet to begin.
    pub fn has_sounds_left(&self) -> bool {
        !(self.waiting.is_empty() && self.held.is_empty() && self.playing.is_empty())
    }

    fn check_streams(&mut self) -> Result<()> {
        for stream in self.playing.iter().flat_map(|playing| &playing.stream) {
            while let Some(warning) = stream.next_warning() {
                if !self.stream_warnings.contains(&warning) {
                    self.stream_warnings.push(warning);
                }
            }
            if let Some(error) = stream.error() {
                return Err(error.clone());
            }
        }
        Ok(())
    }

    /// What may be wrong with the files that have been streamed.
    pub fn stream_warnings(&self) -> &[Error] {
        &self.stream_warnings
    }

    /// Tells the engine the state of the scene at the start of the next block.
    fn commit(&mut self) -> Result<()> {
        let audio_seconds = self.offline.seconds();
        let now = audio_seconds - self.zero_seconds;
        let head = self.scene.listener.at(now);
        self.start_due_sounds(now, head)?;
        self.update_listener(now, head)?;
        self.level.update(self.offline.spatializer(), now)?;
        self.buses.update(self.offline.spatializer(), now)?;
        self.update_sounds(now, head)?;
        self.offline.spatializer().commit(audio_seconds);
        Ok(())
    }

    fn block_seconds(&self) -> f64 {
        BLOCK_FRAMES as f64 / f64::from(self.scene.sample_rate)
    }

    fn start_due_sounds(&mut self, now: f64, head: Pose) -> Result<()> {
        while let [sound, later @ ..] = self.waiting
            && sound.start <= now + self.lookahead_seconds
        {
            self.held.push(sound);
            self.waiting = later;
        }
        let released: Vec<_> =
            self.held.extract_if(.., |sound| !self.scene.holds_back(sound, now)).collect();
        for sound in released {
            if sound.stop.is_none_or(|stop| stop > now) {
                self.start(sound, now, head)?;
            }
        }
        Ok(())
    }

    fn update_listener(&mut self, now: f64, head: Pose) -> Result<()> {
        let listener = &self.scene.listener;
        let layout_pose = Pose::at(listener.base_position_at(now).as_vec3());
        let has_teleported = listener.teleports(now - self.block_seconds(), now);
        let velocity = listener.velocity(now, now + self.block_seconds());
        let spatializer = self.offline.spatializer();
        spatializer.set_listener(head)?;
        spatializer.set_listener_velocity(velocity)?;
        spatializer.set_layout_pose(Some(layout_pose))?;
        if has_teleported {
            spatializer.teleport_listener();
        }
        Ok(())
    }

    fn update_sounds(&mut self, now: f64, head: Pose) -> Result<()> {
        let block_seconds = self.block_seconds();
        let spatializer = self.offline.spatializer();
        for playing in &mut self.playing {
            let PlayingSound { sound, id, .. } = *playing;
            let pose = sound.motion.at(now);
            if sound.motion.teleports(now - block_seconds, now) {
                spatializer.teleport(id, pose)?;
            } else if pose != playing.pose {
                spatializer.set_pose(id, pose)?;
            }
            playing.pose = pose;
            // Left to work it out from poses, the engine would take a while to find the pitch.
            spatializer.set_velocity(id, sound.motion.velocity(now, now + block_seconds))?;

            let settings = settings_of(sound, now, head, pose).with_bus(playing.settings.bus);
            if settings != playing.settings {
                spatializer.set_settings(id, &settings)?;
                playing.settings = settings;
            }
            if !playing.stopping && sound.stop.is_some_and(|stop| stop <= now) {
                spatializer.fade_out(id, sound.fade_out_seconds)?;
                playing.stopping = true;
            }
        }
        Ok(())
    }

    fn start(&mut self, sound: &'a ScheduledSound, now: f64, head: Pose) -> Result<()> {
        let pose = sound.motion.at(now);
        let bus = self.buses.id(sound.bus);
        let settings = settings_of(sound, now, head, pose).with_bus(bus);
        let start =
            Start::at(self.zero_seconds + sound.start).with_fade_in_seconds(sound.fade_in_seconds);
        let (mut playable, stream) = match &sound.content {
            Content::Clip(clip) => (Sound::from(clip), None),
            Content::Bed(bed) => (Sound::from(bed), None),
            Content::Stream(path) => {
                let (playable, report) = Sound::stream(SoundFile::open(path)?)?;
                (playable, Some(report))
            }
        };
        if let Some(seconds) = sound.loop_seconds.clone() {
            playable = playable.with_loop_seconds(seconds)?;
        }
        for effect in &sound.effects {
            effect.add_to(&mut playable)?;
        }
        let start = start.with_offset_seconds(sound.offset_seconds);
        let id = self.offline.spatializer().play_with(playable, &settings, pose, start)?;
        self.playing.push(PlayingSound { sound, id, pose, settings, stopping: false, stream });
        Ok(())
    }
}

fn settings_of(sound: &ScheduledSound, seconds: f64, head: Pose, pose: Pose) -> SoundSettings {
    let mut settings = sound.settings_at(seconds.max(sound.start));
    if let Some(cutoff) = sound.paper_cutoff
        && let Content::Bed(bed) = &sound.content
    {
        let turn_degrees = head.rotation.angle_between(pose.rotation).to_degrees();
        let [f1, f2] = bed.translation_cutoffs(turn_degrees);
        settings.translation_cutoff_hertz = match cutoff {
            PaperCutoff::F1 => f1,
            PaperCutoff::F2 => f2,
        };
    }
    settings
}
