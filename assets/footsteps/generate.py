#!/usr/bin/env python3
"""Synthesises the footsteps beside this file. It needs numpy, scipy and soundfile."""

from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

RATE = 32_000
TIME = np.arange(RATE // 5) / RATE


def step(random: np.random.Generator) -> np.ndarray:
    """A heel's thud, and the crunch of stones under the heel and then the toe."""
    toe = np.maximum(TIME - random.uniform(0.05, 0.08), 0)
    pressure = np.exp(-TIME / 0.025) + 0.5 * (toe / 0.015) * np.exp(1 - toe / 0.015)
    stones = random.standard_normal(len(TIME)) * (0.25 + (random.random(len(TIME)) < 0.04) * 2)
    crunch = signal.sosfilt(signal.butter(2, [500, 7000], "bandpass", fs=RATE, output="sos"), stones * pressure)
    thud = 0.4 * np.sin(2 * np.pi * random.uniform(80, 110) * TIME) * np.exp(-TIME / 0.02)
    sound = (crunch + thud) * np.minimum(TIME / 0.002, 1) * np.minimum((TIME[-1] - TIME) / 0.03, 1)
    return 0.05 * sound / sound.std()


if __name__ == "__main__":
    for number in (1, 2, 3):
        soundfile.write(Path(__file__).with_name(f"gravel-{number}.flac"), step(np.random.default_rng(number)), RATE)
