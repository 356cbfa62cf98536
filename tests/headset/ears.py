"""Where and when the head is heard, measured on the smallest VR game: `probe.rs`."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from machine import RATE, Machine
from player import EARS_POSITION, HEAD_POSITION, Remote
from recording import Recording, Sound

# One loudspeaker for each of the null sink's channels. None stands at 90 degrees, so that is a true blend.
RING_DEG = np.array([0, 60, 120, 180, -120, -60])
BESIDE_THE_LEFT_EAR = EARS_POSITION + [-0.15, 0, 0]


class Probe(Remote):
    def __init__(self, machine: Machine, *arguments: str) -> None:
        super().__init__(machine)
        self.machine, self.orders = machine, machine.start_probe(*arguments)
        self.order("wait")

    def order(self, *words: object) -> None:
        """Returns once the game has taken the order up."""
        partial = self.orders.with_suffix(".partial")
        partial.write_text(" ".join(map(str, words)))
        partial.rename(self.orders)
        self.machine.wait_until(f"the order {words}", lambda: not self.orders.exists(), interval=0.002)

    def settle(self, *words: object) -> None:
        """Returns once a frame with the order has been sent, and any new filters are ready."""
        for order in (words, ["wait"], ["wait"]):
            self.order(*order)


@contextlib.contextmanager
def probe_alone(machine: Machine, *arguments: str) -> Iterator[Probe]:
    for name in {"demo", "monado"} & set(machine.processes):
        machine.stop(name)
    machine.start_monado(XRT_COMPOSITOR_NULL="1")
    yield Probe(machine, *arguments)
    errors = [line for line in machine.log("probe").splitlines() if " ERROR " in line or "XR_ERROR" in line]
    assert not errors, errors
    machine.stop("probe")


def azimuth_deg(sound: Sound) -> float:
    """VBAP's gains weigh the loudspeakers' directions so that they sum to the source's."""
    gains = np.sqrt((sound.samples**2).mean(axis=0))
    assert gains.max() > 1e-3, "there is no sound"
    return float(np.degrees(np.angle(gains @ np.exp(1j * np.radians(RING_DEG)))))


def a_source_beside_the_ear_is_heard_from_the_side(machine: Machine, recording: Recording) -> str:
    with probe_alone(machine) as probe:
        probe.settle("ring", *RING_DEG)
        probe.settle("place", *BESIDE_THE_LEFT_EAR)
        ahead = azimuth_deg(recording.listen())
        assert abs(ahead - 90) < 5, f"it is heard at {ahead:.1f} degrees"

        # Looking left, the ears swing to the right of the eyes, and the left ear faces the back of the room.
        probe.turn_head(90)
        probe.settle("place", *(HEAD_POSITION + [0.09, 0, 0.15]))
        turned = (azimuth_deg(recording.listen()) - 90) % 360
        assert abs(turned - 90) < 5, f"with the head turned it is heard at {turned:.1f} degrees"

        probe.turn_head(0)
        probe.settle("place", *BESIDE_THE_LEFT_EAR)
        probe.settle("ears", 0, 0, 0)
        from_eyes = azimuth_deg(recording.listen())
        assert abs(from_eyes - 90 - np.degrees(np.arctan2(9, 15))) < 5, f"from the eyes it is at {from_eyes:.1f} degrees"
    return f"{ahead:.1f} degrees, {turned:.1f} with the head turned, and {from_eyes:.1f} with no offset"


def milliseconds_to_cross(probe: Probe, recording: Recording) -> float:
    """Turns the head in a stall of a second, from having the tone on the right to having it on the left."""
    probe.turn_head(60)
    probe.settle("wait")
    assert np.diff(recording.listen().levels_db()[:2]) > 3, "the tone is not on the right"
    stalls = probe.machine.log("probe").count("the stall is over")
    probe.order("stall", 1)
    # Well past any prediction from the last frame.
    recording.between(recording.now(), recording.now() + int(0.35 * RATE))
    # The file lags behind the sink, which can only make the delay seem longer.
    start = recording.now()
    probe.turn_head(-60)
    ears = recording.between(start, start + int(0.3 * RATE)).ears
    assert probe.machine.log("probe").count("the stall is over") == stalls, "the game has run since"
    left, right = (ears.reshape(-1, RATE // 1000, 2) ** 2).sum(axis=1).T
    crossed = np.flatnonzero(left > 2 * right)
    return float(crossed[0] + 1) if crossed.size else np.inf


def a_turn_is_heard_while_the_game_stalls(machine: Machine, recording: Recording) -> str:
    heard = []
    for arguments in [(), ("--no-extensions",)]:
        with probe_alone(machine, *arguments) as probe:
            probe.settle("place", *(EARS_POSITION + [0, 0, -2]))
            # The median, since a busy machine can hold up the null sink or the recorder.
            delays = [milliseconds_to_cross(probe, recording) for _ in range(5)]
            assert np.median(delays) < 100, f"the turn was heard after {delays} ms"
            latency = re.findall(r"device latency (\d+) ms", machine.log("probe"))[-1]
            heard.append(f"{min(delays):.0f} to {max(delays):.0f} ms with {latency} ms of device latency")
    return f"{heard[0]}; without the extensions {heard[1]}"


def sound_pauses_while_the_runtime_hides_the_game(machine: Machine, recording: Recording) -> None:
    """Monado's headset cannot be taken off. It hides a game in the same way when another one starts."""
    with probe_alone(machine) as probe:
        probe.settle("place", *(EARS_POSITION + [0, 0, -2]))
        assert recording.listen().level_db() > -50
        machine.start_probe(name="other-game", PULSE_SERVER="unix:/nonexistent")
        machine.wait_until("the pause", lambda: "paused while the headset is off" in machine.log("probe"))
        assert not recording.listen().samples.any(), "the tone plays on"
        machine.stop("other-game")
        machine.wait_until("the device", lambda: "no longer suspended" in machine.log("probe"))
        probe.turn_head(60)
        assert np.diff(recording.listen().levels_db()[:2]) > 3, "the tone is not back, on the right"


SLOW_CHECKS = [a_turn_is_heard_while_the_game_stalls, sound_pauses_while_the_runtime_hides_the_game]
CHECKS = [a_source_beside_the_ear_is_heard_from_the_side, *SLOW_CHECKS]
