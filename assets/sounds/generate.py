#!/usr/bin/env python3
"""Makes the demo's sounds, beside this file: generate.py [NAME...] (default: all).

Everything is synthesised. Speech uses Piper's public-domain en_US-ljspeech voice, fetched from huggingface.co,
and differs a little from run to run; the other sounds are seeded. Loops are built on a circle, so they have no seam.
"""

import sys
import zlib
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

RATE = 48_000
TAU = 2 * np.pi


def clock(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def hertz(midi_note):
    return 440 * 2 ** ((midi_note - 69) / 12)


def add(loop, seconds, sound):
    """Mixes `sound` into `loop`, wrapping round its end."""
    np.add.at(loop, (round(seconds * RATE) + np.arange(len(sound))) % len(loop), sound)


def band(sound, low, high, order=2):
    """Band-passes on a circle, with a Butterworth magnitude."""
    frequency = np.fft.rfftfreq(len(sound), 1 / RATE) + 1e-6
    gain = ((1 + (low / frequency) ** (2 * order)) * (1 + (frequency / high) ** (2 * order))) ** -0.5
    return np.fft.irfft(np.fft.rfft(sound) * gain, len(sound))


def noise(random, seconds, low, high, order=2):
    sound = band(random.standard_normal(len(clock(seconds))), low, high, order)
    return sound / sound.std()


def struck(sound, decay, attack=0.0005):
    """Gives `sound` a quick rise, an exponential decay, and an end at exactly zero."""
    time = np.arange(len(sound)) / RATE
    return sound * np.exp(-time / decay) * np.minimum(time / attack, 1) * np.minimum((time[-1] - time) / 0.01, 1)


def modes(seconds, partials):
    """A struck object, from its (hertz, amplitude, decay) modes."""
    return sum(level * struck(np.sin(TAU * f * clock(seconds)), decay) for f, level, decay in partials if f < 18_000)


def bell(note):
    return modes(2.0, [(hertz(note) * k, level, 0.45 / k**0.7) for k, level in [(1, 1), (2.76, 0.3), (5.4, 0.15), (8.93, 0.05)]])


def drums(random):
    beat = 0.3
    loop = np.zeros_like(clock(32 * beat))
    time = clock(0.6)

    def skin(pitch, decay):
        phase = TAU * np.cumsum(pitch * (1 + 0.7 * np.exp(-time / 0.02))) / RATE
        tone = struck(np.sin(phase) + 0.35 * np.sin(1.59 * phase) * np.exp(-time / 0.05), decay)
        return tone + 0.25 * struck(noise(random, 0.6, 800, 6000), 0.006)

    voices = {
        "k": lambda: skin(58, 0.11),
        "s": lambda: 0.5 * skin(185, 0.05) + 0.33 * struck(noise(random, 0.6, 1200, 9000), 0.05),
        "t": lambda: 0.7 * skin(147, 0.12),
        "l": lambda: 0.7 * skin(110, 0.14),
    }
    for step, key in enumerate("k.s.kks." "k.s..ks." "k.s.kks." "k.sttll."):
        if key != ".":
            add(loop, step * beat + 0.01, voices[key]() * random.uniform(0.85, 1))
        add(loop, step * beat + 0.01, (0.07 if step % 2 else 0.12) * struck(noise(random, 0.2, 6000, 14_000), 0.02))
    return loop


def strings(random):
    """Arpeggios in D. A string plucked at a fraction p of its length has partials sin(pi k p) / k."""
    chords = [(50, 57, 62, 66, 69), (47, 54, 62, 66, 71), (43, 55, 62, 67, 71), (45, 57, 61, 64, 69)]
    loop = np.zeros_like(clock(9.6))
    for bar, chord in enumerate(chords):
        for step, string in enumerate([0, 1, 2, 3, 4, 3, 2, 3]):
            pitch, place = hertz(chord[string]), random.uniform(0.12, 0.2)
            partials = [(k * pitch, np.sin(np.pi * k * place) / k, 0.8 / (1 + k * pitch / 900)) for k in range(1, 40)]
            note = modes(2.5, partials) + 0.06 * struck(noise(random, 2.5, 1500, 9000), 0.005)
            add(loop, (8 * bar + step) * 0.3 + 0.01, note * random.uniform(0.7, 1))
    return loop


def castanets(random):
    loop = np.zeros_like(clock(4.8))
    for bar in range(4):
        roll = [0.3, 0.375, 0.45, 0.525] if bar % 2 else [0.3, 0.45]
        for offset in [0, *roll, 0.6, 0.9]:
            pitch = (1150 if offset in (0, 0.6) else 1480) * random.uniform(0.98, 1.02)
            click = modes(0.12, [(pitch, 1, 0.012), (pitch * 1.83, 0.7, 0.008), (pitch * 3.1, 0.5, 0.005)])
            click += 0.45 * struck(noise(random, 0.12, 400, 14_000), 0.004)
            add(loop, 1.2 * bar + offset + 0.01, click * (1 if offset in (0, 0.6) else random.uniform(0.5, 0.75)))
    return loop


def water(random):
    """Bubbles ring at a pitch set by their size, which rises as they near the surface."""
    loop = 0.035 * noise(random, 8, 500, 6000, order=1)
    time = clock(0.08)
    for _ in range(2600):
        pitch = 450 * 2 ** random.uniform(0, 3.3)
        bubble = struck(np.sin(TAU * pitch * (time + random.uniform(2, 9) * time**2)), 9 / pitch)
        add(loop, random.uniform(0, 8), 0.5 * bubble * random.uniform() ** 3 * (450 / pitch) ** 0.4)
    return loop


def bowl(random):
    """A steady chord with nothing above 3 kHz, so that any click in the renderer stands out."""
    partials = [(147, 0.7), (294, 1), (441, 0.7), (588, 0.5), (882, 0.35), (1176, 0.22), (1764, 0.16), (2352, 0.1), (2940, 0.06)]
    return sum(level * np.sin(TAU * f * clock(1) + random.uniform(0, TAU)) for f, level in partials)


def propeller(random):
    time = clock(2)
    phase = TAU * 110 * time + 0.6 * np.sin(TAU * 3 * time)
    blades = sum(np.sin(k * phase + random.uniform(0, TAU)) / k**1.15 for k in range(1, 40))
    return blades + 0.2 * noise(random, 2, 500, 5000, order=1) * (1 + 0.5 * np.sin(phase))


def shaker(random):
    """Broadband bursts, which carry the pinna cues for front, back and height."""
    loop = np.zeros_like(clock(1.2))
    for start, level in [(0, 1), (0.3, 0.6), (0.45, 0.6), (0.6, 1)]:
        burst = noise(random, 0.3, 200, 3000, order=1) + noise(random, 0.3, 3000, 15_000, order=3)
        add(loop, start, level * struck(burst, 0.05, attack=0.008))
    return loop


def marimba(random: np.random.Generator) -> np.ndarray:
    """Short phrases, with rests in which a room rings on. A tuned bar's modes are at 1, 4 and 10 times its pitch."""
    loop = np.zeros_like(clock(9.6))
    for bar, phrase in enumerate([(62, 69, 74, 78, 76, 74), (59, 66, 71, 74, 78, 83), (67, 71, 74, 79, 78, 74), (69, 73, 76, 81, 76, 69)]):
        for step, note in enumerate(phrase):
            pitch = hertz(note)
            sound = modes(0.6, [(pitch, 1, 0.09), (4 * pitch, 0.6, 0.04), (10 * pitch, 0.3, 0.015)])
            sound += 0.25 * struck(noise(random, 0.6, 500, 8000), 0.004)
            add(loop, 2.4 * bar + 0.3 * step + 0.01, sound * random.uniform(0.75, 1))
    return loop


def pendulum(random: np.random.Generator) -> np.ndarray:
    """A clock's tick and tock."""
    loop = np.zeros_like(clock(1.2))
    for start, pitch in [(0.01, 940), (0.61, 720)]:
        knock = modes(0.15, [(pitch / 3, 0.4, 0.02), (pitch, 1, 0.012), (pitch * 2.4, 0.6, 0.007)])
        add(loop, start, knock + 0.4 * struck(noise(random, 0.15, 1000, 10_000), 0.003))
    return loop


def latch(random: np.random.Generator) -> np.ndarray:
    """A heavy door's thud, and then its bolt."""
    sound = modes(0.4, [(85, 1, 0.05), (160, 0.7, 0.04), (310, 0.5, 0.025)]) + 0.3 * struck(noise(random, 0.4, 200, 2000), 0.015)
    bolt = modes(0.1, [(2100, 0.4, 0.01), (3700, 0.3, 0.006)]) + 0.2 * struck(noise(random, 0.1, 2000, 10_000), 0.004)
    add(sound, 0.06, bolt)
    return sound


def tick(_random):
    return modes(0.1, [(1320, 1, 0.012), (2640, 0.3, 0.006)])


def fanfare(_random):
    """Stereo, for the end of a game."""
    sound = np.zeros((len(clock(2.6)), 2))
    for step, note in enumerate([74, 78, 81, 86]):
        pan = (0.15 + 0.7 * step / 3) * np.pi / 2
        add(sound, 0.14 * step, np.outer(bell(note), [np.cos(pan), np.sin(pan)]))
    return sound


def ambix(azimuth, elevation):
    """Second-order ACN/SN3D harmonics of a direction in radians."""
    x, y, z = np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation), np.sin(elevation)
    root = np.sqrt(3)
    return np.array([1, y, z, x, root * x * y, root * y * z, (3 * z * z - 1) / 2, root * x * z, root * (x * x - y * y) / 2])


def garden(random):
    """Second-order AmbiX: gusts that travel round the horizon, and birds in five trees."""
    seconds = 20
    time = clock(seconds)
    field = np.zeros((len(time), 9))
    for azimuth in np.arange(12) * TAU / 12:
        gust = 1 + 0.45 * np.sin(TAU * time / seconds - azimuth) + 0.25 * np.sin(3 * TAU * time / seconds + 2 * azimuth)
        wind = noise(random, seconds, 90, 500, order=1) * gust + 0.15 * noise(random, seconds, 2000, 6000) * gust**2
        field += 0.012 * np.outer(wind, ambix(azimuth, random.uniform(0, 0.6)))
    for azimuth in np.radians([35, 100, 170, 230, 305]):
        place, pitch, length = ambix(azimuth, random.uniform(0.3, 0.8)), random.uniform(2300, 4200), random.uniform(0.06, 0.15)
        chirp_time = clock(length)
        for start in random.uniform(0, seconds, 3):
            for note in range(random.integers(3, 7)):
                bend = random.uniform(-0.3, 0.3) * chirp_time / length + 0.04 * np.sin(TAU * 45 * chirp_time)
                chirp = np.sin(TAU * np.cumsum(pitch * (1 + bend)) / RATE) * np.hanning(len(chirp_time))
                add(field, start + 1.4 * length * note, random.uniform(0.06, 0.14) * np.outer(chirp, place))
    return field


def speak(sentences, pause):
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice

    model = "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx"
    voice = PiperVoice.load(*(hf_hub_download("rhasspy/piper-voices", name) for name in (model, model + ".json")))
    parts = []
    for chunk in voice.synthesize(sentences):
        words = signal.resample_poly(chunk.audio_float_array, RATE, chunk.sample_rate)
        parts += [struck(words, np.inf, attack=0.005), np.zeros_like(clock(pause))]
    return np.concatenate(parts)


def speech(_random):
    return speak("She sells fresh peaches at the stall beside the station.", 0.5)


def radio(_random):
    return speak(
        "Welcome to the listening garden. Pick me up, and hold me close to one ear. "
        "Now pass me slowly behind your head. Then carry me into the stone hall, and hear how the walls answer.",
        1.0,
    )


SOUNDS = [bowl, castanets, drums, fanfare, garden, latch, marimba, pendulum, propeller, radio, shaker, speech, strings, tick, water]


def write(make):
    name = make.__name__
    sound = make(np.random.default_rng(zlib.crc32(name.encode())))
    first = sound if sound.ndim == 1 else sound[:, 0]
    # -20 dB RMS, or less where the peaks would pass -1 dB.
    sound = sound * min(0.1 / first.std(), 0.89 / np.abs(sound).max())
    # FLAC loops to the sample, but holds at most eight channels.
    path = Path(__file__).with_name(name + (".ogg" if make is garden else ".flac"))
    with soundfile.SoundFile(path, "w", RATE, sound[0].size) as file:
        for start in range(0, len(sound), RATE):  # libsndfile's Vorbis encoder overflows its stack on long writes
            file.write(sound[start : start + RATE])
    print(f"{path.name}: {len(sound) / RATE:.1f} s, {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    by_name = {make.__name__: make for make in SOUNDS}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no sound is called {', '.join(sorted(unknown))}; choose from {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        write(by_name[name])
