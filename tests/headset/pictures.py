"""Takes screenshots of both eyes and of each page on the desktop, for a person to look at. Asserts nothing."""

import subprocess
import sys
from pathlib import Path

from desktop import Desktop
from machine import Machine
from player import HEAD_POSITION, Player

SCREEN = (1280, 720)


def is_drawn(machine):
    contrast = "import -window root -format %[fx:standard_deviation] info:".split()
    return float(subprocess.check_output(contrast, env=machine.environment)) > 0.15


def photograph(onlooker, path):
    onlooker.wait_frames(2)
    onlooker.machine.run("import", "-window", "root", "-strip", path)
    print(path)


def on_the_desktop(machine, folder):
    desktop = Desktop(machine, "--desktop")
    machine.wait_until("the shaders", lambda: is_drawn(machine))
    desktop.wait_frames(30)
    photograph(desktop, folder / "desktop.png")
    for name, widgets in [("output", ["Output", "Virtual speakers", "Layout >", "Layout >"]), ("help", ["Headphones", "Help"])]:
        desktop.click(*widgets)
        photograph(desktop, folder / f"{name}.png")
    desktop.click("Head", "Rate the heads", "Front-back")
    photograph(desktop, folder / "head.png")
    desktop.click("Stop", "Listen")
    desktop.click_at([5.2, 0, -5.0])
    desktop.click_at([1.8, 0, -3.6])
    photograph(desktop, folder / "hall.png")
    machine.stop("demo")


def in_the_villa(machine: Machine, folder: Path) -> None:
    desktop = Desktop(machine, "--desktop")
    machine.wait_until("the shaders", lambda: is_drawn(machine))
    desktop.wait_until("the villa", lambda report: report["door"])

    def turn_and_photograph(keys: str, name: str) -> None:
        for key in keys:
            desktop.do("key", key)
        photograph(desktop, folder / f"villa-{name}.png")

    turn_and_photograph("q", "outside")
    desktop.do("key", "e")
    desktop.click("Villa", "Corner")
    turn_and_photograph("", "panel")
    turn_and_photograph("qq", "corridor")
    desktop.do("key", "space")
    desktop.click("Great hall")
    turn_and_photograph("qq", "hall")
    turn_and_photograph("qq", "door")
    desktop.push_door(is_open=True)
    desktop.do("key", "space")
    desktop.click("Sound gizmos", "Dead room")
    turn_and_photograph("", "decay")
    turn_and_photograph("qqqq", "dead-room")
    desktop.do("key", "space")
    desktop.click("Great hall")
    # This fetches the panel to where it is out of the picture.
    for key in ["e", "e", "space"]:
        desktop.do("key", key)
    turn_and_photograph("qqq", "paths")
    machine.stop("demo")


def in_the_headset(machine, folder):
    settings = machine.folder / "data/settings.toml"
    settings.parent.mkdir()
    settings.write_text("volume_db = loud\n")
    machine.start_monado(XRT_COMPOSITOR_FORCE_XCB="1", XRT_COMPOSITOR_SCALE_PERCENTAGE="100")
    player = Player(machine)
    machine.run("xdotool", "search", "--name", "Monado", "windowraise", "windowmove", 0, 0, "windowsize", *SCREEN)
    machine.wait_until("the shaders", lambda: is_drawn(machine))
    player.wait_frames(10)
    photograph(player, folder / "eyes-notice.png")
    player.click("OK")
    player.click("fitted")
    photograph(player, folder / "eyes.png")
    player.pick_up("Radio")
    player.hold_at(HEAD_POSITION + [0.1, -0.15, -0.4])
    photograph(player, folder / "eyes-radio.png")
    player.trigger(False)
    player.click("Output", "Virtual speakers")
    player.look(88)
    player.wait_until("the warning", lambda report: report["near_instability"])
    photograph(player, folder / "eyes-instability.png")
    player.look(0)
    player.click("Headphones", "Compare")
    player.click("Start Dynamic HOS")
    player.look(0, -15)
    for index, slider in enumerate("ABCDEFGHIJ"):
        player.click(f"Slider {slider}", down=0.1 + 0.37 * index % 0.8)
    photograph(player, folder / "eyes-blind.png")
    player.click("Stop")
    photograph(player, folder / "eyes-summary.png")
    machine.stop("demo")
    machine.stop("monado")
    settings.unlink()


def main(root, program, folder):
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with Machine(root, program, SCREEN) as machine:
        in_the_headset(machine, folder)
        on_the_desktop(machine, folder)
        in_the_villa(machine, folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
