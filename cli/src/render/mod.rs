//! `interaural render`: a scene file to a WAV file.

mod buses;
mod length;
mod level;
mod player;

use std::{
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use interaural::{Error, Output, Renderer, Result, files::float_wav_header, text};

use crate::{
    output_file::{OutputFile, is_same_file},
    scene::{Scene, layout_name::warn_of_layout, overrides::Overrides},
};
use player::ScenePlayer;

/// A render that is over sooner than this shows no progress bar.
const PROGRESS_BAR_DELAY: Duration = Duration::from_millis(500);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
pub struct Arguments {
    /// The scene, in TOML
    scene: PathBuf,
    /// The WAV file to write, which is replaced only once the new one is whole
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Print only warnings and errors
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    overrides: Overrides,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let Arguments { scene: path, output, quiet, overrides } = arguments;
    let scene = Scene::parse(&path, &text::read(&path)?, &overrides)?;
    check_output(&output, &scene)?;
    // The command line may have chosen what cannot be designed.
    let is_as_written = overrides.renderer.is_none();
    let in_scene = |error: Error| if is_as_written { error.within(path.display()) } else { error };
    let frames =
        scene.frames.map_or_else(|| length::measure_frames(&scene), Ok).map_err(in_scene)?;
    let seconds = scene.seconds_of(frames);
    let mut player = ScenePlayer::new(&scene, frames).map_err(in_scene)?;
    warn_of_inputs(&scene, seconds);
    write(&mut player, &scene, frames, &path, &output, quiet)?;
    // A stream's warnings come as it is read.
    for warning in player.stream_warnings().iter().filter(|it| !scene.warnings.contains(it)) {
        eprintln!("warning: {warning}");
    }

    let turned_down = -20.0 * player.limiter_gain.log10();
    if turned_down >= 0.1 {
        eprintln!(
            "warning: the limiter turned the sound down by up to {turned_down:.1} dB; lower `volume`"
        );
    }
    if !quiet {
        let content = describe_output(&scene.config.output, player.renderer());
        let channels = player.channels();
        let rate = scene.sample_rate;
        eprintln!(
            "{}: {seconds:.2} s, {channels} channels at {rate} Hz, {content}",
            output.display()
        );
    }
    Ok(())
}

fn describe_output(output: &Output, renderer: Renderer) -> String {
    match output {
        Output::Ambix { order } => format!("AmbiX of order {order}"),
        Output::BilateralRecording { order } => format!("a bilateral recording of order {order}"),
        Output::Loudspeakers(layout) => format!("{renderer} on {}", layout.name()),
        Output::VirtualLoudspeakers(layout) => {
            format!("{renderer} on virtual {}, for headphones", layout.name())
        }
        _ => format!("{renderer} for headphones"),
    }
}

fn check_output(output: &Path, scene: &Scene) -> Result<()> {
    let refuse = |cause| Err(Error::new(output.display(), cause));
    if output == Path::new("-") {
        return refuse("is no file name; for a pipe, write to /dev/stdout");
    }
    if scene.inputs.iter().any(|input| is_same_file(input, output)) {
        return refuse("is one of the scene's own files, and would be lost; choose another name");
    }
    let extension = output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if ["aiff", "amb", "caf", "flac", "m4a", "mp3", "ogg", "opus", "toml"]
        .contains(&extension.as_str())
    {
        return refuse("the output is always WAV; give it a name that ends in .wav");
    }
    Ok(())
}

fn warn_of_inputs(scene: &Scene, seconds: f64) {
    for warning in &scene.warnings {
        eprintln!("warning: {warning}");
    }
    if let Some(hrtf) = &scene.config.hrtf {
        for warning in hrtf.warnings() {
            eprintln!("warning: {}: {warning}", hrtf.name());
        }
    }
    if let Some(layout) = scene.config.output.layout() {
        warn_of_layout(layout);
    }
    if scene.sounds.is_empty() {
        eprintln!("warning: the scene has no source or bed");
    }
    let late = scene.sounds.iter().filter(|sound| sound.start >= seconds).count();
    if late > 0 {
        eprintln!("warning: {late} of the scene's sounds would start after its end");
    }
}

fn write(
    player: &mut ScenePlayer,
    scene: &Scene,
    length_frames: u64,
    path: &Path,
    output: &Path,
    quiet: bool,
) -> Result<()> {
    // Without a handler, Ctrl-C still leaves the old file, but also a partial one beside it.
    _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    });
    let channels = player.channels();
    let mut file = OutputFile::create(output)?;
    let mask = scene.config.output.channel_mask();
    file.write(&float_wav_header(channels as u16, mask, scene.sample_rate, length_frames))?;

    let began = Instant::now();
    let mut bar = None;
    let mut frames = 0;
    let mut bytes = Vec::new();
    while let Some(samples) = player.next_block().map_err(|error| error.within(path.display()))? {
        if INTERRUPTED.load(Ordering::Relaxed) {
            return Err(Error::new(
                output.display(),
                "was not written: the render was interrupted",
            ));
        }
        bytes.clear();
        bytes.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
        file.write(&bytes)?;
        frames += (samples.len() / channels) as u64;
        for warning in player.design_warnings.drain(..) {
            eprintln!("warning: {warning}");
        }
        if !quiet && began.elapsed() > PROGRESS_BAR_DELAY {
            bar.get_or_insert_with(|| progress_bar(length_frames, frames)).set_position(frames);
        }
    }
    file.finish()
}

/// It draws only on a terminal.
fn progress_bar(frames: u64, done: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("Rendering {wide_bar} {percent:>3}%, {eta} left");
    ProgressBar::new(frames)
        .with_position(done)
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear)
}
