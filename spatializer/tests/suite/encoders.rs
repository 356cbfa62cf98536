//! Makes sound files afresh with ffmpeg and sox, from a known signal.

use std::{
    f64::consts::TAU,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

pub const RATE: u32 = 44_100;
/// Odd, and no multiple of any codec's block.
pub const FRAMES: usize = 30_011;
pub const AMPLITUDE: f32 = 0.5;

/// One way to write a file.
pub struct Variant {
    pub name: String,
    /// A shell command. `$FFMPEG` and `$SOX` already have their input, and `$OUT` is the file to write.
    pub command: String,
    pub channels: usize,
    /// The most frames that the encoder adds at the end, and does not mark as padding.
    pub padding_frames: usize,
    /// The frames that it adds at the start, and does not mark.
    pub delay_frames: usize,
    /// The largest RMS difference from the signal.
    pub tolerance: f32,
}

impl Variant {
    /// Lossless, until it is told otherwise.
    pub fn new(name: impl Into<String>, channels: usize, command: impl Into<String>) -> Self {
        let name = name.into();
        let command = command.into();
        Self { name, command, channels, padding_frames: 0, delay_frames: 0, tolerance: 1e-4 }
    }

    pub fn lossy(self, tolerance: f32) -> Self {
        Self { tolerance, ..self }
    }

    pub fn padded(self, padding_frames: usize) -> Self {
        Self { padding_frames, ..self }
    }

    pub fn delayed(self, delay_frames: usize) -> Self {
        Self { delay_frames, ..self }
    }

    /// Writes the file into `folder`.
    pub fn make(&self, folder: &Path) -> PathBuf {
        let Self { name, command, channels, .. } = self;
        let input = format!("signal-{channels}.raw");
        if !folder.join(&input).exists() {
            fs::write(folder.join(&input), raw_signal(*channels)).unwrap();
        }
        let ffmpeg = format!("ffmpeg -nostdin -v error -y -f s16le -ar {RATE} -ac {channels}");
        let sox = format!("sox -V1 -D -t s16 -L -r {RATE} -c {channels}");
        let output = Command::new("sh")
            .args(["-ec", command])
            .env("FFMPEG", format!("{ffmpeg} -i {input}"))
            .env("SOX", format!("{sox} {input}"))
            // From a pipe, sox cannot know the length.
            .env("SOX_FROM_PIPE", format!("{sox} -"))
            .env("IN", &input)
            .env("OUT", name)
            .current_dir(folder)
            .output()
            .unwrap();
        assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
        folder.join(name)
    }
}

/// Each channel, counted from 0, is a sine of its own pitch.
pub fn pitch_hertz(channel: usize) -> f64 {
    220.0 + 130.0 * channel as f64
}

pub fn signal(channel: usize, frame: usize) -> f32 {
    AMPLITUDE * (TAU * pitch_hertz(channel) * frame as f64 / f64::from(RATE)).sin() as f32
}

fn raw_signal(channels: usize) -> Vec<u8> {
    let frame = |frame| (0..channels).map(move |channel| signal(channel, frame));
    let samples = (0..FRAMES).flat_map(frame);
    samples.flat_map(|sample| ((sample * 32_768.0).round() as i16).to_le_bytes()).collect()
}

const EIGHT_BITS: f32 = 0.01;
/// sox's own IMA ADPCM is 0.023 from the signal, as sox decodes it.
const ADPCM: f32 = 0.03;

fn ffmpeg(extension: &str, codec: &str, channels: usize) -> Variant {
    let name = format!("ffmpeg-{codec}-{channels}.{extension}");
    Variant::new(name, channels, format!("$FFMPEG -c:a {codec} $OUT"))
}

fn sox(extension: &str, options: &str, channels: usize) -> Variant {
    let name = format!("sox{}-{channels}.{extension}", options.replace(' ', ""));
    Variant::new(name, channels, format!("$SOX {options} $OUT"))
}

/// WAV, RF64, Wave64, AIFF, CAF and AU, in each encoding that the two programs commonly write.
pub fn container_variants() -> Vec<Variant> {
    let mut variants = [ffmpeg_variants(), sox_variants(), piped_variants()];
    // ffmpeg counts the padding of a Wave64 chunk, up to 7 bytes, as sound.
    for variant in variants[0].iter_mut().filter(|variant| variant.name.ends_with(".w64")) {
        variant.padding_frames = variant.padding_frames.max(3);
    }
    variants.into_iter().flatten().collect()
}

fn ffmpeg_variants() -> Vec<Variant> {
    let mut variants = Vec::new();
    for (extension, lossless, eight_bit) in [
        ("wav", "s16le s24le s32le f32le f64le", "u8 alaw mulaw"),
        ("w64", "s16le s24le f32le", "u8 mulaw"),
        ("aiff", "s16be s16le s24be s32be f32be f64be", "s8 u8 alaw mulaw"),
        ("caf", "s16be s16le s24be s24le s32le f32be f32le f64be", "s8 alaw mulaw"),
        ("au", "s16be s24be f32be", "mulaw"),
    ] {
        let pcm = |codec, channels| ffmpeg(extension, &format!("pcm_{codec}"), channels);
        variants.extend(lossless.split(' ').map(|codec| pcm(codec, 2)));
        variants.extend(eight_bit.split(' ').map(|codec| pcm(codec, 1).lossy(EIGHT_BITS)));
        let codec = &lossless[..5];
        variants.extend([1, 6].map(|channels| pcm(codec, channels)));
    }
    for channels in [1, 2] {
        for (extension, codec, block_frames) in [
            ("wav", "adpcm_ima_wav", 2041),
            ("wav", "adpcm_ms", 2036),
            ("w64", "adpcm_ima_wav", 2041),
            ("caf", "adpcm_ms", 2036),
            ("caf", "adpcm_ima_qt", 64),
            ("aiff", "adpcm_ima_qt", 64),
        ] {
            variants.push(ffmpeg(extension, codec, channels).lossy(ADPCM).padded(block_frames));
        }
    }
    variants.extend([1, 2, 6].map(|channels| ffmpeg("caf", "alac", channels)));
    for extension in ["wav", "caf"] {
        // LAME's delay is 576 frames, and a decoder's is 529.
        variants.push(ffmpeg(extension, "libmp3lame", 2).lossy(0.03).delayed(1105).padded(1152));
    }
    variants.extend([
        Variant::new("ffmpeg-rf64.wav", 2, "$FFMPEG -rf64 always $OUT"),
        Variant::new("ffmpeg-rf64-auto.wav", 2, "$FFMPEG -rf64 auto $OUT"),
        Variant::new("ffmpeg-bext.wav", 1, "$FFMPEG -write_bext 1 -write_peak on $OUT"),
        Variant::new("ffmpeg-id3.aiff", 2, "$FFMPEG -write_id3v2 1 -metadata title=odd $OUT"),
        Variant::new("ffmpeg-alac-24.caf", 2, "$FFMPEG -c:a alac -sample_fmt s32p $OUT"),
    ]);
    variants
}

fn sox_variants() -> Vec<Variant> {
    let mut variants = Vec::new();
    for extension in ["wav", "w64", "aifc", "caf", "au"] {
        let lossless = ["-b 16", "-b 24", "-b 32", "-e float -b 32"];
        variants.extend(lossless.map(|options| sox(extension, options, 2)));
        variants.push(sox(extension, "-b 24", 1));
        variants.push(sox(extension, "-b 16", 8));
        variants.push(sox(extension, "-b 8", 1).lossy(EIGHT_BITS));
    }
    // In Wave64 and CAF, sox writes such samples 2³¹ times too large.
    variants.extend(["wav", "aifc", "au"].map(|extension| sox(extension, "-e float -b 64", 2)));
    for extension in ["wav", "w64", "caf", "au"] {
        let laws = ["-e u-law", "-e a-law"];
        variants.extend(laws.map(|options| sox(extension, options, 1).lossy(EIGHT_BITS)));
    }
    for options in ["-e ima-adpcm", "-e ms-adpcm"] {
        variants.extend([1, 2, 4].map(|channels| sox("wav", options, channels).lossy(ADPCM)));
        variants.push(sox("w64", options, 2).lossy(ADPCM).padded(2041));
    }
    variants.extend(["-b 16", "-b 24"].map(|options| sox("aiff", options, 1)));
    variants.extend(["-B -b 16", "-B -b 24", "-B -e float"].map(|options| sox("wav", options, 2)));
    variants.push(sox("wav", "-B -e ms-adpcm", 2).lossy(ADPCM));
    variants.push(sox("amb", "-b 16", 4));
    variants
}

/// A program that writes to a pipe cannot go back to fill in the sizes.
fn piped_variants() -> Vec<Variant> {
    let ffmpeg = |name: &str, options: &str| {
        Variant::new(format!("ffmpeg-piped{name}"), 2, format!("$FFMPEG {options} - | cat >$OUT"))
    };
    let sox = |name: &str, options: &str| {
        let command = format!("cat $IN | $SOX_FROM_PIPE {options} - | cat >$OUT");
        Variant::new(format!("sox-piped{name}"), 2, command)
    };
    let mut variants = vec![
        ffmpeg("-rf64.wav", "-rf64 always -f wav"),
        ffmpeg("-ima.wav", "-c:a adpcm_ima_wav -f wav").lossy(ADPCM).padded(1017),
        sox("-24.wav", "-b 24 -t wav"),
        sox("-24.aiff", "-b 24 -t aiff"),
        sox("-ima.wav", "-e ima-adpcm -t wav").lossy(ADPCM).padded(505),
    ];
    for kind in ["wav", "w64", "aiff", "caf", "au"] {
        variants.push(ffmpeg(&format!(".{kind}"), &format!("-f {kind}")));
        variants.push(sox(&format!(".{kind}"), &format!("-t {kind}")));
    }
    variants
}
