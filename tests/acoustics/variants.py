#!/usr/bin/env python3
"""Writes the scored cases again, each turned and moved at random, and resized if asked. Needs numpy and scipy.

A rigid move changes nothing but the directions. Rays obey scaling laws too: at K times the size, lengths, delays and
decay times are K times as long, levels are 20 log10 K lower, and ratios stay. Diffraction depends on the wavelength, so
barriers keep their size. Figures that are measured in a window of fixed length are dropped from a resized case.
"""

import argparse
import json
import math
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.transform import Rotation

Case = dict[str, Any]

SCENES = Path(__file__).resolve().parents[3] / "shared/geometry/scenes"
FARTHEST_MOVE_METRES = 50.0

DIRECTIONS = {"direction", "late_direction", "echo_direction"}
LENGTHS = {"path_length_m", "echo_delay_s", "t30_s", "early_decay_s", "late_decay_s"}
LEVELS = {
    "reverberant_level_db",
    "total_level_db",
    "total_level_max_db",
    "echo_level_db",
    "late_level_db",
    "late_level_max_db",
}
UNCHANGED = {
    "line_of_sight",
    "no_path",
    "reverberant_to_direct_db",
    "late_directness",
    "insertion_loss_db",
    "insertion_loss_rigid_db",
}
# The scorer looks for an echo after 80 ms, and measures it over 15 ms to either side.
EARLIEST_ECHO_SECONDS = 0.095


@dataclass(frozen=True)
class Similarity:
    """Resizes about the origin, then turns, then moves."""

    scale: float
    rotation: Rotation
    offset: NDArray[np.float64]

    def points(self, points: ArrayLike) -> NDArray[np.float64]:
        return self.rotation.apply(self.scale * np.asarray(points, dtype=float)) + self.offset


def similarity_for(case: Case, seed: int, scale: float) -> Similarity:
    """Each case has its own turn, whichever others are written."""
    random = np.random.default_rng([seed, zlib.crc32(case["name"].encode())])
    # A normal vector in four dimensions is uniform over all turns.
    rotation = Rotation.from_quat(random.normal(size=4))
    offset = random.uniform(-FARTHEST_MOVE_METRES, FARTHEST_MOVE_METRES, 3)
    return Similarity(1.0 if case["kind"] == "barrier" else scale, rotation, offset)


def moved_mesh(text: str, similarity: Similarity) -> str:
    lines = text.splitlines()
    rows = [row for row, line in enumerate(lines) if line.startswith("v ")]
    vertices = similarity.points([[float(word) for word in lines[row].split()[1:4]] for row in rows])
    for row, (x, y, z) in zip(rows, vertices):
        lines[row] = f"v {x:.6f} {y:.6f} {z:.6f}"
    return "\n".join(lines) + "\n"


def moved_expectations(expected: dict[str, Any], similarity: Similarity) -> dict[str, Any]:
    scale = similarity.scale
    dropped: tuple[str, ...] = () if scale == 1 else ("late_",)
    if scale * expected.get("echo_delay_s", math.inf) < EARLIEST_ECHO_SECONDS:
        dropped += ("echo_",)
    moved = {}
    for key, value in expected.items():
        if key.startswith(dropped):
            continue
        if key in DIRECTIONS:
            moved[key] = similarity.rotation.apply(value).tolist()
        elif key in LENGTHS:
            moved[key] = (np.array(value) * scale).tolist()
        elif key in LEVELS:
            moved[key] = (np.array(value) - 20 * math.log10(scale)).tolist()
        elif key in UNCHANGED:
            moved[key] = value
        else:
            raise SystemExit(f"no scaling law is known for `{key}`")
    return moved


def write_variant(case: Case, similarity: Similarity, scenes: Path, out: Path) -> Case:
    meshes = []
    for mesh in case["meshes"]:
        name = f"{case['name']}.{mesh['file']}"
        (out / name).write_text(moved_mesh((scenes / mesh["file"]).read_text(), similarity))
        meshes.append(mesh | {"file": name})
    return case | {
        "meshes": meshes,
        "source": similarity.points(case["source"]).tolist(),
        "listener": similarity.points(case["listener"]).tolist(),
        "expect": moved_expectations(case["expect"], similarity),
        "info": {
            "scale": similarity.scale,
            "rotation_xyzw": similarity.rotation.as_quat().tolist(),
            "offset": similarity.offset.tolist(),
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, metavar="OUT_FOLDER", help="for score.py's --scenes")
    parser.add_argument("--seed", type=int, default=1, metavar="N")
    parser.add_argument("--scale", type=float, default=1.0, metavar="K")
    parser.add_argument("--scenes", type=Path, default=SCENES, metavar="FOLDER", help="the original cases")
    arguments = parser.parse_args()
    if not 0 < arguments.scale < math.inf or arguments.seed < 0:
        parser.error("--scale must be above 0, and --seed at least 0")
    if not (arguments.scenes / "expected.json").is_file():
        parser.error(f"{arguments.scenes} holds no expected.json; name the cases' folder with --scenes")
    if arguments.out.resolve() == arguments.scenes.resolve():
        parser.error("OUT_FOLDER would replace the original cases")

    arguments.out.mkdir(parents=True, exist_ok=True)
    variants = [
        write_variant(case, similarity_for(case, arguments.seed, arguments.scale), arguments.scenes, arguments.out)
        for case in json.loads((arguments.scenes / "expected.json").read_text())
    ]
    (arguments.out / "expected.json").write_text(json.dumps(variants, indent=1) + "\n")
    print(f"{arguments.out}: {len(variants)} cases, seed {arguments.seed}, scale {arguments.scale}")


if __name__ == "__main__":
    main()
