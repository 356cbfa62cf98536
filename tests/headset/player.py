"""A player made of packets for Monado's remote driver. The demo's report says where to point and when to go on."""

import json
import socket
import struct

import numpy as np

from machine import Machine

PACKET_BYTES = 376
HEAD, LEFT_HAND, RIGHT_HAND = 104, 136, 256
# Offsets from the start of a controller.
TRIGGER, STICK, HAND_TRACKING, ACTIVE = 72, 84, 104, 105
BUTTONS = {"A": 108, "B": 110, "stick": 114}
HEAD_POSITION = np.array([0.0, 1.6, 0.0])
# The point between the ears, facing ahead.
EARS_POSITION = HEAD_POSITION + [0.0, 0.0, 0.09]
HAND_POSITION = np.array([0.2, 1.3, -0.3])


def orientation(yaw, pitch):
    """A quaternion, xyzw, that turns left by `yaw` and then lifts the nose by `pitch`, in radians."""
    (sin_yaw, sin_pitch), (cos_yaw, cos_pitch) = np.sin([yaw / 2, pitch / 2]), np.cos([yaw / 2, pitch / 2])
    return cos_yaw * sin_pitch, sin_yaw * cos_pitch, -sin_yaw * sin_pitch, cos_yaw * cos_pitch


class Onlooker:
    def __init__(self, machine, report):
        self.machine, self.report_path = machine, report

    @property
    def report(self):
        return json.loads(self.report_path.read_text())

    def wait_until(self, what, condition):
        return self.machine.wait_until(what, lambda: condition(self.report))

    def wait_frames(self, count=2):
        """Two frames are enough for input to be seen: one may already have read its own."""
        goal = self.report["frame"] + count
        self.wait_until("the next frame", lambda report: report["frame"] >= goal)

    def place_of(self, widget, across=0.5, down=0.5):
        corners = self.wait_until(f"the widget {widget!r}", lambda report: report["widgets"].get(widget))
        top_left, top_right, bottom_left = np.array(corners)
        return top_left + across * (top_right - top_left) + down * (bottom_left - top_left)

    def click(self, *widgets, across=0.5, down=0.5):
        for widget in widgets:
            self.click_at(self.place_of(widget, across, down))

    def push_door(self, is_open: bool) -> None:
        self.click_at(self.wait_until("the villa", lambda report: report["door"])["middle"])
        assert self.report["door"]["open"] == is_open, "the door did not take the click"
        self.wait_until("the door's swing", lambda report: report["door"]["at_rest"])

    def wait_for_renderer(self, name):
        self.wait_until(name, lambda report: report["renderer"] == name and not report["switching"])


class Remote:
    """The headset and the controllers, as Monado's remote driver takes them."""

    def __init__(self, machine: Machine) -> None:
        self.socket = machine.wait_until("Monado's remote driver", self.connect)
        with self.socket.makefile("rb") as stream:
            self.packet = bytearray(stream.read(2 * PACKET_BYTES)[:PACKET_BYTES])
        for hand in (LEFT_HAND, RIGHT_HAND):
            self.packet[hand + HAND_TRACKING], self.packet[hand + ACTIVE] = 0, hand == RIGHT_HAND
        self.turn_head(0)

    @staticmethod
    def connect():
        try:
            connection = socket.create_connection(("127.0.0.1", 4242), timeout=60)
        except ConnectionRefusedError:
            return None
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def send(self, offset, layout, *values):
        struct.pack_into("<" + layout, self.packet, offset, *values)
        self.socket.sendall(self.packet)

    def turn_head(self, yaw_deg: float, pitch_deg: float = 0) -> None:
        """Turns about the point between the eyes."""
        self.send(HEAD, "7f", *orientation(*np.radians([yaw_deg, pitch_deg])), *HEAD_POSITION)


class Player(Onlooker, Remote):
    def __init__(self, machine, *demo_arguments):
        Remote.__init__(self, machine)
        Onlooker.__init__(self, machine, machine.start_demo(*demo_arguments))
        self.wait_until("the headset's session", lambda report: report["in_headset"])
        self.wait_frames(4)
        self.point_at(self.place_of("Listen"))
        self.wait_until("the controller", lambda report: report["pointing_at_panel"])

    def look(self, yaw_deg, pitch_deg=0):
        self.turn_head(yaw_deg, pitch_deg)
        self.wait_frames(3)

    def point_at(self, place, hand=HAND_POSITION):
        x, y, z = np.asarray(place) - hand
        self.send(RIGHT_HAND, "7f", *orientation(np.arctan2(-x, -z), np.arctan2(y, np.hypot(x, z))), *hand)

    def trigger(self, pulled):
        self.send(RIGHT_HAND + TRIGGER, "f", float(pulled))
        self.wait_frames()

    def click_at(self, place):
        self.point_at(place)
        self.wait_frames()
        self.trigger(True)
        self.trigger(False)

    def pick_up(self, source):
        self.point_at(self.report["sources"][source])
        self.wait_frames()
        self.trigger(True)

    def hold_at(self, place):
        """Points away from the head, which turns what is held towards it."""
        self.point_at(2 * place - EARS_POSITION, hand=place)
        self.wait_frames(3)

    def press(self, button):
        for state in (1, 0):
            self.send(RIGHT_HAND + BUTTONS[button], "B", state)
            self.wait_frames()

    def snap_turn(self, side):
        for sideways in ({"left": -1, "right": 1}[side], 0):
            self.send(RIGHT_HAND + STICK, "2f", sideways, 0)
            self.wait_frames()
