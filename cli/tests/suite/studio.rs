//! A folder of test sounds in which scenes are rendered by the real program.

use std::{f32::consts::TAU, fs, path::PathBuf, process::Command};

pub const RATE: usize = 48_000;

pub struct Studio(tempfile::TempDir);

impl Studio {
    /// Holds `click.wav`, and `tone.wav`: a second of 500 Hz at amplitude 0.1.
    pub fn new() -> Self {
        let studio = Self::empty();
        studio.sound("click.wav", 1, [0.1].into_iter().chain([0.0; 99]));
        studio.sound("tone.wav", 1, tone());
        studio
    }

    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes interleaved samples.
    pub fn sound(&self, name: &str, channels: u16, samples: impl Iterator<Item = f32>) {
        let sample_format = hound::SampleFormat::Float;
        let spec = hound::WavSpec {
            channels,
            sample_rate: RATE as u32,
            bits_per_sample: 32,
            sample_format,
        };
        let mut writer = hound::WavWriter::create(self.path(name), spec).unwrap();
        samples.for_each(|sample| writer.write_sample(sample).unwrap());
    }

    /// The command that renders `scene`, to which `-o` must be added.
    pub fn command(&self, scene: impl AsRef<[u8]>) -> Command {
        fs::write(self.path("scene.toml"), scene).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_interaural"));
        command.current_dir(self.path("")).args(["render", "scene.toml"]);
        command
    }

    pub fn render(&self, scene: &str) -> Vec<Vec<f32>> {
        self.render_with(scene, &[])
    }

    pub fn render_with(&self, scene: impl AsRef<[u8]>, options: &[&str]) -> Vec<Vec<f32>> {
        let run = self.command(scene).args(["-o", "out.wav"]).args(options).output().unwrap();
        assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
        self.read("out.wav")
    }

    pub fn read(&self, name: &str) -> Vec<Vec<f32>> {
        let mut reader = hound::WavReader::open(self.path(name)).unwrap();
        let count = reader.spec().channels.into();
        let samples: Vec<f32> = reader.samples().map(Result::unwrap).collect();
        (0..count)
            .map(|first| samples.iter().skip(first).step_by(count).copied().collect())
            .collect()
    }

    /// What the program prints on refusing `scene`.
    pub fn refusal(&self, scene: &str, options: &[&str]) -> String {
        let run = self.command(scene).args(options).output().unwrap();
        let message = String::from_utf8(run.stderr).unwrap();
        assert_eq!(run.status.code(), Some(1), "{scene}\n{message}");
        message
    }
}

pub fn tone() -> impl Iterator<Item = f32> {
    (0..RATE).map(|frame| 0.1 * (TAU * (frame % 96) as f32 / 96.0).sin())
}

pub fn between(samples: &[f32], from_seconds: f32, to_seconds: f32) -> &[f32] {
    let frame = |seconds: f32| (seconds * RATE as f32) as usize;
    &samples[frame(from_seconds)..frame(to_seconds)]
}

/// In decibels, relative to `tone.wav`.
pub fn level(samples: &[f32]) -> f32 {
    let power = samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32;
    10.0 * (power / 0.005).log10()
}

/// The level of `a − b`, relative to that of `b`.
pub fn difference(a: &[f32], b: &[f32]) -> f32 {
    level(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>()) - level(b)
}

/// From the first and last rising zero crossings.
pub fn hertz(samples: &[f32]) -> f32 {
    let rising = samples.windows(2).enumerate().filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0);
    let times: Vec<f32> =
        rising.map(|(at, pair)| at as f32 + pair[0] / (pair[0] - pair[1])).collect();
    (times.len() - 1) as f32 * RATE as f32 / (times[times.len() - 1] - times[0])
}

pub fn peak_frame(samples: &[f32]) -> usize {
    (0..samples.len()).max_by(|&a, &b| samples[a].abs().total_cmp(&samples[b].abs())).unwrap()
}

#[track_caller]
pub fn assert_near(actual: f32, expected: f32, tolerance: f32) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}
