"""Records the null sink, and measures the bowl: a steady chord of multiples of 147 Hz, with nothing above 3 kHz."""

import numpy as np

from machine import CHANNELS, RATE

PARTIALS = 147 * np.array([1, 2, 3, 4, 6, 8, 12, 16, 20])
FRAME_BYTES = 4 * len(CHANNELS)
# The demo's buffers, the sink's and the recorder's, and the longest fade.
SETTLING_SECONDS = 0.7


class Recording:
    def __init__(self, machine):
        self.machine, self.path = machine, machine.folder / "recording.f32"
        layout = f"--format=float32le --rate={RATE} --channels={len(CHANNELS)} --channel-map={','.join(CHANNELS)}"
        machine.start("recorder", ["parec", "-d", "out.monitor", "--raw", "--latency-msec=10", *layout.split(), self.path])
        machine.favour("recorder")
        machine.wait_until("the recording", self.path.exists)

    def now(self):
        return self.path.stat().st_size // FRAME_BYTES

    def between(self, start, end):
        self.machine.wait_until("more sound", lambda: self.now() >= end)
        samples = np.fromfile(self.path, "<f4", (end - start) * len(CHANNELS), offset=start * FRAME_BYTES)
        return Sound(samples.reshape(-1, len(CHANNELS)).astype(float))

    def listen(self, seconds=0.3):
        """The sound once everything done so far can be heard."""
        start = self.now() + int(SETTLING_SECONDS * RATE)
        return self.between(start, start + int(seconds * RATE))


def decibels(power):
    return 10 * np.log10(np.maximum(power, 1e-20))


class Sound:
    def __init__(self, samples):
        assert np.isfinite(samples).all() and np.abs(samples).max() <= 1, "the sound is out of range"
        self.samples, self.ears = samples, samples[:, :2]

    def levels_db(self):
        return decibels((self.samples**2).mean(axis=0))

    def level_db(self):
        return decibels((self.samples**2).mean(axis=0).sum())

    def loudest_channel(self):
        return CHANNELS[self.levels_db().argmax()]

    def partials(self):
        """The complex amplitude of each partial at each ear."""
        frames = len(self.ears)
        return np.exp(-2j * np.pi * np.outer(PARTIALS, np.arange(frames)) / RATE) * np.hanning(frames) @ self.ears / frames

    def left_leads_us(self):
        left, right = self.partials()[1:3].T
        return 1e6 * np.mean(np.angle(left / right) / (2 * np.pi * PARTIALS[1:3]))

    def left_louder_db(self):
        left, right = np.abs(self.partials()[4:]).T
        return np.mean(20 * np.log10(left / right))

    def difference_db(self, other):
        """The largest change in the level of a partial."""
        return np.abs(20 * np.log10(np.abs(self.partials() / other.partials()))).max()

    def click_db(self):
        """The highest peak above 6 kHz, against the RMS level. A hard switch of the bowl would give about -10."""
        taps = np.arange(-128, 129)
        high_pass = ((taps == 0) - 2 * 6000 / RATE * np.sinc(2 * 6000 / RATE * taps)) * np.kaiser(len(taps), 12)
        peak = max(np.abs(np.convolve(ear, high_pass, "valid")).max() for ear in self.ears.T)
        return decibels(peak**2) - self.level_db()

    def dip_db(self):
        """How far the quietest period of the chord lies below the quieter of the first and the last."""
        period = round(RATE / PARTIALS[0])
        energy = np.cumsum((self.ears**2).sum(axis=1))
        levels = decibels(energy[period:] - energy[:-period])
        return min(levels[0], levels[-1]) - levels.min()

    def share_above_db(self, hertz):
        power = np.abs(np.fft.rfft(self.ears.T * np.hanning(len(self.ears)))) ** 2
        return decibels(power[:, np.fft.rfftfreq(len(self.ears), 1 / RATE) > hertz].sum() / power.sum())
