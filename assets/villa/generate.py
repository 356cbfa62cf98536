#!/usr/bin/env python3
"""Makes villa.glb, beside this file: a corridor with a corner, a stone hall, and a dead room behind a door.

It needs only Python. Lengths are metres from the player's start, with +y up and -z ahead.
demo-game/src/place/villa.rs reads the nodes called "Door" and "Solid". villa_plan.rs, beside it, says where
the rooms are.
"""

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from glb import Colour, Glb, Json, Point, Primitive

Cell = tuple[int, ...]
Mesh = defaultdict[str, Primitive]

# The walls are cubes of this size, one thick.
CELL = 0.5


def material(name: str, **acoustics: object) -> Json:
    extras = {"extras": {"acoustic_material": acoustics}} if acoustics else {}
    return {"name": name, "pbrMetallicRoughness": {"metallicFactor": 0}, **extras}


# A material without extras takes its acoustics from its name.
MATERIALS = [
    material("Sandstone", material="concrete", absorption=[0.05, 0.06, 0.08], scattering=0.3),
    material("Foam", material="fabric", absorption=[0.7, 0.95, 0.95]),
    material("Heavy door", material="wood", transmission=[0.04, 0.015, 0.005]),
    *map(material, ["Carpet", "Wood", "Glass", "Metal", "Brick"]),
]
STONE, TRIM, OAK, BRASS, ROOF, LAMP = 0xE3CFAE, 0xF4ECDC, 0x8A5230, 0xE0A93C, 0x4F7F86, 0xFFE9B8


@dataclass(frozen=True)
class Box:
    x: tuple[float, float]
    y: tuple[float, float]
    z: tuple[float, float]

    @staticmethod
    def around(centre: Point, *size: float) -> "Box":
        return Box(*((middle - length / 2, middle + length / 2) for middle, length in zip(centre, size)))

    def spans(self) -> tuple[tuple[float, float], ...]:
        return self.x, self.y, self.z

    def grown(self, margin: float) -> "Box":
        return Box(*((low - margin, high + margin) for low, high in self.spans()))

    def cells(self) -> Iterator[Cell]:
        return product(*(range(round(low / CELL), round(high / CELL)) for low, high in self.spans()))

    def face(self, axis: int, side: int) -> list[Point]:
        """The corners at the low (-1) or the high (1) end of an axis, anticlockwise from outside."""
        corners = []
        for across, up in [(0, 0), (1, 0), (1, 1), (0, 1)][::side]:
            ends = {axis: int(side > 0), (axis + 1) % 3: across, (axis + 2) % 3: up}
            corners.append(tuple(span[ends[index]] for index, span in enumerate(self.spans())))
        return corners


@dataclass(frozen=True)
class Room:
    air: list[Box]
    # These cut through walls, and have none of their own.
    openings: list[Box]
    lamps: list[Point]
    # The light on a surface that faces a lamp from close by.
    lamp_strength: float


HALL_AIR = Box((-19, -11), (0, 5.5), (-20, -9.5))
DOORWAY = Box((-11, -10.5), (0, 2.5), (-16.5, -15))
CORRIDOR = Room(
    air=[Box((-7.5, -5.5), (0, 3), (-12.5, -6.5)), Box((-10.5, -7.5), (0, 3), (-12.5, -10.5))],
    openings=[Box((-7.5, -5.5), (0, 2.5), (-6.5, -6)), Box((-11, -10.5), (0, 2.5), (-12.5, -10.5))],
    lamps=[(-6.5, 2.6, -8), (-6.5, 2.6, -11.5), (-9.5, 2.6, -11.5)],
    lamp_strength=0.6,
)
HALL = Room([HALL_AIR], [DOORWAY], [(x, 3.4, z) for x in (-17, -13) for z in (-18, -14.75, -11.5)], 0.6)
DEAD_ROOM = Room([Box((-10.5, -5.5), (0, 3), (-18, -13))], [], [(-8, 2.6, -16.75), (-8, 2.6, -14.25)], 1.1)
ROOMS = [CORRIDOR, HALL, DEAD_ROOM]
DIRECTIONS = list(product(range(3), (-1, 1)))

ROOM_AT = {cell: room for room in ROOMS for box in room.air + room.openings for cell in box.cells()}
WALLS = {cell for room in ROOMS for box in room.air for cell in box.grown(CELL).cells()} - set(ROOM_AT)


def linear(rgb: int, shade: float = 1) -> Colour:
    return tuple(shade * (part / 255) ** 2.2 for part in rgb.to_bytes(3, "big"))


def normal_of(corners: Sequence[Point]) -> Point:
    (ax, ay, az), (bx, by, bz) = ([end - start for start, end in zip(corners[0], other)] for other in corners[1:3])
    cross = (ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)
    return tuple(part / math.hypot(*cross) for part in cross)


def lamplit(colour: Colour, point: Point, normal: Point, room: Room) -> Colour:
    """The demo has no lights, so a room's lamps are painted on to it."""
    light = 0.0
    for lamp in room.lamps:
        distance = math.dist(lamp, point)
        facing = sum(part * (to - at) for part, to, at in zip(normal, lamp, point)) / distance
        light += room.lamp_strength * max(facing, 0) / (1 + (distance / 2) ** 2)
    # Corners are darker: these are the four cells that touch the point from in front.
    front = [at + 0.2 * part for at, part in zip(point, normal)]
    nudges = product(*([0.0] if abs(part) > 0.6 else [-0.01, 0.01] for part in normal))
    shut = [tuple(math.floor((at + by) / CELL) for at, by in zip(front, nudge)) in WALLS for nudge in nudges]
    openness = 1 - 0.6 * sum(shut) / len(shut)
    tints = zip(colour, (0.2, 0.19, 0.21), (1, 0.84, 0.62))
    return (*(part * openness * (ambient + lamp * light) for part, ambient, lamp in tints), 1)


def add_polygon(mesh: Mesh, name: str, corners: Sequence[Point], colour: Colour, room: Room | None) -> None:
    """Outside a room, the demo's sun lights it."""
    normal = normal_of(corners)
    mesh[name].add_polygon([(at, lamplit(colour, at, normal, room) if room else (*colour, 0)) for at in corners])


def add_box(mesh: Mesh, name: str, box: Box, rgb: int, room: Room | None = None) -> None:
    for direction in DIRECTIONS:
        add_polygon(mesh, name, box.face(*direction), linear(rgb), room)


def add_glowing_box(mesh: Mesh, name: str, box: Box, rgb: int) -> None:
    for axis, side in DIRECTIONS:
        colour = (*linear(rgb, (0.8, 1, 0.9)[axis]), 1)
        mesh[name].add_polygon([(corner, colour) for corner in box.face(axis, side)])


def add_wall_face(mesh: Mesh, cell: Cell, axis: int, side: int, room: Room | None) -> None:
    x, y, z = cell
    corners = Box(*((CELL * index, CELL * (index + 1)) for index in cell)).face(axis, side)
    is_floor = (axis, side) == (1, 1)
    if room is DEAD_ROOM and is_floor:
        add_polygon(mesh, "Carpet", corners, linear(0x9C4652, 1 - 0.08 * ((x + z) % 2)), room)
    elif room is DEAD_ROOM:
        hollow = tuple(CELL * (index + 0.5) + 0.05 * side * (along == axis) for along, index in enumerate(cell))
        for edge in zip(corners, corners[1:] + corners[:1]):
            add_polygon(mesh, "Foam", [*edge, hollow], linear(0x7FA3C4), room)
    elif room and is_floor:
        add_polygon(mesh, "Sandstone", corners, linear(0xE8DCC8 if (x // 2 + z // 2) % 2 else 0x8C9A9A), room)
    elif axis == 1:
        add_polygon(mesh, "Sandstone", corners, linear(TRIM), room)
    else:
        # Blocks are two cells long, and each course is shifted by one.
        block = random.Random(f"{y} {((z if axis == 0 else x) + y) // 2}")
        add_polygon(mesh, "Sandstone", corners, linear(STONE, block.uniform(0.78, 1) - 0.25 * (y == 0)), room)


def add_walls(mesh: Mesh) -> None:
    for cell, (axis, side) in product(sorted(WALLS), DIRECTIONS):
        beside = tuple(index + side * (along == axis) for along, index in enumerate(cell))
        is_underside = beside[1] < -1
        if beside not in WALLS and not is_underside:
            add_wall_face(mesh, cell, axis, side, ROOM_AT.get(beside))
    # The garden's lawn is not in this file, so without foundations sound would pass under the floor.
    for box in (box.grown(CELL) for room in ROOMS for box in room.air):
        add_box(mesh, "Sandstone", Box(box.x, (-6, -CELL), box.z), STONE)


def add_gabled_roof(mesh: Mesh, walls: Box, rise: float) -> None:
    """Its ridge runs along z."""
    (west, east), (_, top), (north, south) = walls.spans()
    ridge, eaves = (west + east) / 2, top + 0.2
    add_box(mesh, "Sandstone", Box((west - 0.15, east + 0.15), (top - 0.1, eaves), (north - 0.15, south + 0.15)), TRIM)
    for z, order in [(south, 1), (north, -1)]:
        gable = [(west, eaves, z), (east, eaves, z), (ridge, eaves + rise, z)]
        add_polygon(mesh, "Sandstone", gable[::order], linear(STONE), None)
    for edge, order in [(west - 0.4, 1), (east + 0.4, -1)]:
        slope = [(edge, eaves - 0.1), (ridge, eaves + rise), (ridge, eaves + rise + 0.18), (edge, eaves + 0.08)]
        near, far = ([(x, y, z) for x, y in slope[::order]] for z in (south + 0.4, north - 0.4))
        sides = [[near[at], near[at - 1], far[at - 1], far[at]] for at in range(4)]
        for corners in [near, far[::-1], *sides]:
            add_polygon(mesh, "Brick", corners, linear(ROOF), None)


def add_outside(mesh: Mesh) -> None:
    add_gabled_roof(mesh, HALL_AIR.grown(CELL), rise=1.7)
    add_gabled_roof(mesh, CORRIDOR.air[0].grown(CELL), rise=0.7)
    add_box(mesh, "Sandstone", Box((-10.5, -4.84), (3.41, 3.69), (-18.65, -9.85)), TRIM)
    for x in (-7.7, -5.3):
        add_box(mesh, "Sandstone", Box.around((x, 1.25, -5.93), 0.36, 2.5, 0.2), TRIM)
    add_box(mesh, "Sandstone", Box((-8, -5), (2.49, 2.75), (-6.02, -5.75)), TRIM)


def add_windows(mesh: Mesh) -> None:
    """They are set on both faces of the hall's walls, and do not cut them."""
    south = [((x, 3.6, -9.25), (1, 2.2, 0.56), (1.3, 2.5, 0.53)) for x in (-17, -15, -13)]
    west = [((-19.25, 3.6, z), (0.56, 2.2, 1), (0.53, 2.5, 1.3)) for z in (-18, -14.75, -11.5)]
    for centre, pane, frame in south + west:
        add_glowing_box(mesh, "Glass", Box.around(centre, *pane), 0xA9CBEA)
        add_glowing_box(mesh, "Wood", Box.around(centre, *frame), 0x5C4030)
        for bar in (Box.around(centre, pane[0] + 0.02, 0.06, pane[2] + 0.02), Box.around(centre, *mullion(pane))):
            add_glowing_box(mesh, "Wood", bar, 0x5C4030)


def mullion(pane: Point) -> Point:
    width, height, depth = pane
    return (0.06, height, depth + 0.03) if width > depth else (width + 0.03, height, 0.06)


def add_inside(mesh: Mesh) -> None:
    for z in (-19.25, -16.4, -13.1, -10.25):
        add_box(mesh, "Wood", Box(HALL_AIR.x, (5.15, 5.49), (z - 0.15, z + 0.15)), OAK, HALL)
        add_box(mesh, "Sandstone", Box((-18.99, -18.9), (0, 5.15), (z - 0.25, z + 0.25)), TRIM, HALL)
    for z in (-16.63, -14.87):
        add_box(mesh, "Sandstone", Box.around((-11.04, 1.25, z), 0.06, 2.5, 0.24), TRIM, HALL)
    add_box(mesh, "Sandstone", Box((-11.1, -11.01), (2.51, 2.75), (-16.85, -14.65)), TRIM, HALL)
    for room in ROOMS:
        ceiling = room.air[0].y[1]
        for x, y, z in room.lamps:
            add_glowing_box(mesh, "Glass", Box.around((x, y, z), 0.18, 0.24, 0.18), LAMP)
            add_glowing_box(mesh, "Metal", Box.around((x, y + 0.14, z), 0.26, 0.04, 0.26), 0x3A302A)
            add_glowing_box(mesh, "Metal", Box.around((x, (y + ceiling) / 2, z), 0.02, ceiling - y, 0.02), 0x3A302A)


def wall_boxes() -> Iterator[Box]:
    """The walls and ceilings as a few boxes, each grown from a corner for as far as it can be."""
    left = {cell for cell in WALLS if cell[1] >= 0}
    while left:
        spans = [(CELL * index, CELL * (index + 1)) for index in min(left)]
        for axis in (1, 0, 2):
            while True:
                longer = [(low, high + CELL * (along == axis)) for along, (low, high) in enumerate(spans)]
                if not left.issuperset(Box(*longer).cells()):
                    break
                spans = longer
        left.difference_update(Box(*spans).cells())
        yield Box(*spans)


def add_solid(file: Glb, box: Box) -> int:
    """An empty node that the player cannot pass. As with Blender's cube, its scale is half its size."""
    centre, half_size = zip(*(((low + high) / 2, (high - low) / 2) for low, high in box.spans()))
    return file.add_node("Solid", translation=centre, scale=half_size)


def add_door(file: Glb) -> int:
    """Its origin is its hinge. It reaches a centimetre into its frame, since a gap would leak sound."""
    mesh: Mesh = defaultdict(Primitive)
    width, height = DOORWAY.z[1] - DOORWAY.z[0], DOORWAY.y[1]
    leaf = Box((-0.035, 0.035), (-0.01, height + 0.01), (-0.01, width + 0.01))
    add_glowing_box(mesh, "Heavy door", leaf, 0x774428)
    for y, z in product([(0.2, 0.95), (1.2, 2.3)], [(0.18, 0.68), (0.82, 1.32)]):
        add_glowing_box(mesh, "Heavy door", Box((-0.05, 0.05), y, z), 0x935A36)
    add_glowing_box(mesh, "Metal", Box((-0.09, 0.09), (1.04, 1.1), (1.2, 1.42)), BRASS)
    hinge = (sum(DOORWAY.x) / 2, 0, DOORWAY.z[0])
    return file.add_node("Door", mesh=file.add_mesh(mesh), translation=hinge, children=[add_solid(file, leaf)])


def main() -> None:
    file = Glb(MATERIALS)
    mesh: Mesh = defaultdict(Primitive)
    for add_part in (add_walls, add_outside, add_windows, add_inside):
        add_part(mesh)
    walls = file.add_node("Walls", mesh=file.add_mesh(mesh), children=[add_solid(file, box) for box in wall_boxes()])
    path = Path(__file__).with_name("villa.glb")
    path.write_bytes(file.to_bytes([walls, add_door(file)]))
    triangles = sum(len(primitive.indices) for primitive in mesh.values()) // 3
    print(f"{path.name}: {triangles} triangles in the walls, {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
