"""Renders the same scenes with two builds of the command line, and holds one against the other.

renders.py [--kernels] REFERENCE_COMMAND OTHER_COMMAND
"""

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

SCENES = Path(__file__).resolve().parents[2] / "assets/scenes"
LIMIT_DB = -100

# Between them, these run every vector kernel: each renderer, each kind of output, a room, the near field and a bed.
HEADPHONES = ["bilateral:3", "fitted:16", "hos:5", "ambisonics:3", "mixed:3/1", "dual-mode", "direct"]
KERNEL_CASES = [
    *(f"room.toml --renderer {renderer}" for renderer in HEADPHONES),
    *(f"room.toml --layout 7.1.4 --renderer {renderer}" for renderer in ["hos:2", "ambisonics:2", "vbap"]),
    "loudspeakers.toml --virtual",
    "near-field.toml",
    "fly-by.toml",
    "directivity.toml",
    "ambience.toml",
]
# Turning the head in a bilateral recording is the one use of the kernel that moves an ear through a sound field.
RECORDING_SCENE = """duration = 1
[listener]
key = [{ time = 1, yaw = 40 }]
[[bed]]
file = "recording.wav"
format = "bilateral"
"""


def render(command: str, folder: Path, case: str, output: Path) -> np.ndarray:
    arguments = ["render", *case.split(), "-q", "-o", str(output)]
    run = subprocess.run([*shlex.split(command), *arguments], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, f"{command} {' '.join(arguments)}: {run.stderr}"
    return np.frombuffer(output.read_bytes().split(b"data", 1)[1][4:], "<f4").astype(float)


def difference_db(reference: np.ndarray, other: np.ndarray) -> float:
    """The energy of the difference against that of the sound."""
    assert reference.shape == other.shape and np.abs(reference).max() > 1e-3, "a render is silent or cut short"
    return float(10 * np.log10(max(((other - reference) ** 2).sum() / (reference**2).sum(), 1e-30)))


def main(arguments: list[str]) -> None:
    kernels = arguments[0] == "--kernels"
    commands = arguments[-2:]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if kernels:
            render(commands[0], SCENES, "orbit.toml --duration 1 --export bilateral:2", folder / "recording.wav")
            (folder / "recording.toml").write_text(RECORDING_SCENE)
            cases = [(SCENES, f"{case} --duration 2") for case in KERNEL_CASES] + [(folder, "recording.toml")]
        else:
            cases = [(SCENES, scene.name) for scene in sorted(SCENES.glob("*.toml"))]
        failed = 0
        for place, case in cases:
            level = difference_db(*(render(command, place, case, folder / "out.wav") for command in commands))
            # The same samples would mean that the same kernels ran twice.
            passes = level < LIMIT_DB and not (kernels and level <= -300)
            failed += not passes
            print(f"{'ok' if passes else 'FAILED'} {case}: {level:.1f} dB")
    print(f"{len(cases) - failed} passed, {failed} failed")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main(sys.argv[1:])
