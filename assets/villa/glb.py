"""Writes coloured triangles and empty nodes as one binary glTF 2.0 file."""

import json
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

Json = dict[str, Any]
Point = tuple[float, ...]
# Linear red, green and blue, and how far the surface shines by itself.
Colour = tuple[float, ...]
Vertex = tuple[Point, Colour]

UNSIGNED_SHORT, FLOAT = 5123, 5126
VERTEX_BUFFER, INDEX_BUFFER = 34962, 34963


@dataclass
class Primitive:
    vertices: dict[Vertex, int] = field(default_factory=dict)
    indices: list[int] = field(default_factory=list)

    def add_polygon(self, corners: Sequence[Vertex]) -> None:
        """It must be convex, and go anticlockwise as seen from outside."""
        first, *rest = (self.vertices.setdefault(corner, len(self.vertices)) for corner in corners)
        for second, third in zip(rest, rest[1:]):
            self.indices += [first, second, third]


class Glb:
    def __init__(self, materials: list[Json]) -> None:
        self.binary = bytearray()
        self.document: Json = {"asset": {"version": "2.0"}, "scene": 0, "materials": materials}
        self.document |= {key: [] for key in ("nodes", "meshes", "accessors", "bufferViews")}

    def append(self, key: str, entry: Json) -> int:
        self.document[key].append(entry)
        return len(self.document[key]) - 1

    def add_accessor(self, rows: Sequence[Sequence[float]], component: int, target: int, **more: Any) -> int:
        width = len(rows[0])
        layout = struct.Struct(f"<{width}{'f' if component == FLOAT else 'H'}")
        data = b"".join(layout.pack(*row) for row in rows)
        view = {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data), "target": target}
        self.binary += data + bytes(-len(data) % 4)
        kind = "SCALAR" if width == 1 else f"VEC{width}"
        accessor = {"componentType": component, "type": kind, "count": len(rows), **more}
        return self.append("accessors", {"bufferView": self.append("bufferViews", view), **accessor})

    def add_primitive(self, material: str, primitive: Primitive) -> Json:
        """It has no normals, so a reader makes flat ones."""
        points = [struct.unpack("3f", struct.pack("3f", *point)) for point, _ in primitive.vertices]
        bounds = {"min": [min(axis) for axis in zip(*points)], "max": [max(axis) for axis in zip(*points)]}
        colours = [[round(65535 * min(part, 1)) for part in colour] for _, colour in primitive.vertices]
        return {
            "attributes": {
                "POSITION": self.add_accessor(points, FLOAT, VERTEX_BUFFER, **bounds),
                "COLOR_0": self.add_accessor(colours, UNSIGNED_SHORT, VERTEX_BUFFER, normalized=True),
            },
            "indices": self.add_accessor([[index] for index in primitive.indices], UNSIGNED_SHORT, INDEX_BUFFER),
            "material": [known["name"] for known in self.document["materials"]].index(material),
        }

    def add_mesh(self, by_material: dict[str, Primitive]) -> int:
        return self.append("meshes", {"primitives": [self.add_primitive(*part) for part in by_material.items()]})

    def add_node(self, name: str, **properties: Any) -> int:
        return self.append("nodes", {"name": name, **properties})

    def to_bytes(self, roots: list[int]) -> bytes:
        document = self.document | {"scenes": [{"nodes": roots}], "buffers": [{"byteLength": len(self.binary)}]}
        text = json.dumps(document, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        chunks = struct.pack("<I4s", len(text), b"JSON") + text
        chunks += struct.pack("<I4s", len(self.binary), b"BIN\0") + self.binary
        return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks
