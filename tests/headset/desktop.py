"""A player with a mouse and keys. Its head must stay level and facing ahead, though the body may turn."""

import numpy as np

from player import HEAD_POSITION, Onlooker

FIELD_OF_VIEW = np.radians(62)


class Desktop(Onlooker):
    def __init__(self, machine, *demo_arguments):
        super().__init__(machine, machine.start_demo(*demo_arguments))
        self.window = np.array(machine.screen)
        self.do("search", "--sync", "--name", "^Interaural$", "windowfocus", "windowsize", *self.window)
        self.wait_frames(4)

    def do(self, *action):
        self.machine.run("xdotool", *action)
        self.wait_frames()

    def click_at(self, place):
        x, y, z = np.asarray(place) - HEAD_POSITION
        pixel = self.window / 2 + np.array([x, -y]) / -z * self.window[1] / 2 / np.tan(FIELD_OF_VIEW / 2)
        for action in [("mousemove", *pixel.round().astype(int)), ("mousedown", 1), ("mouseup", 1)]:
            self.do(*action)
