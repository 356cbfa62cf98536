"""One visit to the demo, in order. Each check starts where the one before it left off.

A quick check must not depend on a slow one, since `--quick` leaves those out.
"""

import csv
import sys
import time
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import ears
from desktop import Desktop
from machine import PROJECT, Machine
from player import EARS_POSITION, Player
from recording import Recording

BROKEN_SOFA = b"This is not a SOFA file."
RENDERERS = ["bilateral:3", "fitted:16", "hos:5", "ambisonics:3", "mixed:3/1", "dual-mode", "direct"]
LOW_ANCHOR = "Low anchor 3.5 kHz"
CONTROLS = {"Hidden reference", LOW_ANCHOR, "Mid anchor 7 kHz"}
BILATERAL_CONDITIONS = CONTROLS | {"Bilateral order 1", "Bilateral order 2"} | {f"MagLS order {n}" for n in (1, 2, 3)}
HOS_CONDITIONS = {"Hidden reference", "Anchor", "HOS O1-45", "HOS O1-90", "HOA O2", "HOA O4"} | {f"HOS O{n}" for n in (2, 3, 4, 5)}
CHECKS = []
SLOW_CHECKS = list(ears.SLOW_CHECKS)


def check(function):
    CHECKS.append(function)
    return function


def slow_check(function: Callable) -> Callable:
    SLOW_CHECKS.append(function)
    return check(function)


def assert_side(sound, side):
    """A sphere the size of a head delays a source 45 degrees off by 380 us, or about 530 us at these low partials."""
    lead, louder = sound.left_leads_us(), sound.left_louder_db()
    found = f"the left ear leads by {lead:.0f} us and is {louder:.1f} dB louder"
    assert sound.level_db() > -60, "there is no sound"
    if side == "middle":
        assert abs(lead) < 80 and abs(louder) < 2, f"expected the middle, but {found}"
    else:
        sign = {"left": 1, "right": -1}[side]
        assert sign * lead > 200 and sign * louder > 2, f"expected the {side}, but {found}"
    return f"{side} {lead:+.0f} us {louder:+.1f} dB"


@check
def a_broken_sofa_file_is_reported_and_the_demo_plays_on(player, recording, data):
    player.wait_until("a notice", lambda report: any("broken.sofa" in notice for notice in report["notices"]))
    player.click("OK")
    assert player.report["notices"] == [], player.report["notices"]
    assert (data / "heads/broken.sofa").read_bytes() == BROKEN_SOFA
    player.machine.wait_until("the place's sound", lambda: recording.listen().level_db() > -50)


@check
def acoustics_are_switched_off_and_that_is_saved(player: Player, _: Recording, data: Path) -> None:
    """They stay off for the checks of the bowl, whose steady chord would beat with the villa's echo."""
    player.click("Villa", "Acoustics on", "Listen")
    assert not player.report["acoustics"]
    assert tomllib.loads((data / "settings.toml").read_text())["acoustics"] is False


@check
def turning_the_head_moves_the_bowl_to_the_other_ear(player, recording, _):
    player.click("Bowl")
    heard = []
    # The bowl stands 45 degrees to the right of the start.
    for yaw, side in [(-90, "left"), (-45, "middle"), (0, "right")]:
        player.look(yaw)
        heard.append(assert_side(recording.listen(), side))
    return ", ".join(heard)


def switch(player, recording, act, undo, renderer):
    """Returns a switch's click, its dip, and how much it changed the sound, in decibels."""
    # A busy machine can starve the null sink. A fault of the renderer comes back on every try.
    for tries_left in (2, 1, 0):
        before = recording.listen()
        start = recording.now()
        act()
        player.wait_for_renderer(renderer)
        after = recording.listen()
        during = recording.between(start, recording.now())
        click, dip, change = during.click_db(), during.dip_db(), after.difference_db(before)
        if click < -50 and dip < 4 and change > 0.1:
            assert_side(after, "right")
            return click, dip, change
        fault = f"to {renderer}: a click of {click:.0f} dB, a dip of {dip:.1f} dB, a change of {change:.2f} dB"
        assert tries_left, fault
        print(f"  trying again {fault}")
        undo()


def describe(switches):
    clicks, dips, changes = np.transpose(switches)
    return f"worst click {clicks.max():.0f} dB, worst dip {dips.max():.1f} dB, least change {changes.min():.2f} dB"


@check
def the_a_button_swaps_renderers_cleanly(player, recording, _):
    def swap():
        player.press("A")

    return describe([switch(player, recording, swap, swap, renderer) for renderer in ["hos:5", "bilateral:3"]])


@slow_check
def the_panel_switches_through_every_renderer_cleanly(player, recording, _):
    def choose(renderer):
        return lambda: player.click(renderer.split(":")[0])

    steady = recording.listen().difference_db(recording.listen())
    switches = [switch(player, recording, choose(new), choose(old), new) for old, new in zip(RENDERERS, RENDERERS[1:])]
    player.press("stick")
    player.wait_for_renderer("bilateral:3")
    return f"{describe(switches)} ({steady:.2f} dB with no switch)"


@check
def a_snap_turn_turns_the_world(player, recording, _):
    player.snap_turn("right")
    heard = assert_side(recording.listen(), "middle")
    player.snap_turn("left")
    return heard


@check
def recentring_puts_the_start_ahead_again(player, recording, _):
    player.look(-90)
    heard = [assert_side(recording.listen(), "left")]
    for yaw in (-90, 0):
        player.look(yaw)
        player.machine.recentre()
        player.wait_until("the world to turn", lambda report: abs(report["yaw_in_world_deg"]) < 1)
        heard.append(assert_side(recording.listen(), "right"))
    return ", ".join(heard)


@slow_check
def the_radio_can_be_held_to_each_ear(player, recording, _):
    player.click("Radio")
    home, far = player.report["sources"]["Radio"], recording.listen(seconds=2)
    player.pick_up("Radio")
    heard = []
    for side, sign in [("left", -1), ("right", 1)]:
        player.hold_at(EARS_POSITION + [0.2 * sign, 0, 0])
        sound = recording.listen(seconds=2)
        left, right = sound.levels_db()[:2]
        nearer, gain = sign * (right - left), sound.level_db() - far.level_db()
        # Distance alone, 11 cm against 29, puts the ears 8 dB apart.
        assert nearer > 8 and gain > 10, f"at the {side} ear: {nearer:.1f} dB over the other, and {gain:.1f} dB louder"
        heard.append(f"{side} {nearer:+.1f} dB over the other ear, {gain:+.1f} dB")
    player.trigger(False)
    assert np.allclose(player.report["sources"]["Radio"], home, atol=0.01), "the radio did not go back"
    player.click("Bowl")
    return ", ".join(heard)


@slow_check
def an_instability_is_warned_of_and_does_not_blast(player, recording, _):
    player.click("Output", "Virtual speakers")
    player.wait_for_renderer("hos:1")
    assert not player.report["near_instability"]
    ahead = recording.listen()
    # Side on, a stereo pair lies at one place along the line through the ears.
    player.look(88)
    player.wait_until("the warning", lambda report: report["near_instability"])
    gain = recording.listen().level_db() - ahead.level_db()
    assert gain < 12, f"the bowl became {gain:.1f} dB louder"
    player.look(0)
    player.wait_until("the warning to go", lambda report: not report["near_instability"])
    player.click("Headphones", "Listen")
    return f"{gain:+.1f} dB"


@slow_check
def real_loudspeakers_stay_in_the_room(player, recording, data):
    player.click("Output", "Real speakers", "Layout >", "Layout >", "Listen", "nearest")
    player.wait_for_renderer("nearest")
    saved = tomllib.loads((data / "settings.toml").read_text())
    assert (saved["version"], saved["output"], saved["layout"]) == (1, "loudspeakers", "5.1"), saved

    def assert_only(channel, after):
        sound = recording.listen()
        loudest, second = np.sort(sound.levels_db())[:-3:-1]
        assert sound.loudest_channel() == channel and loudest > max(second + 20, -60), f"after {after}: {sound.levels_db().round()}"

    assert_only("front-right", "the change to loudspeakers")
    player.look(-90)
    assert_only("front-right", "a turn of the head")
    player.look(0)
    # The bowl is at -45 degrees in the world. Loudspeakers that turned with the world would keep it front right.
    for side, channel in [("right", "front-center"), ("right", "front-left"), ("left", "front-center"), ("left", "front-right")]:
        player.snap_turn(side)
        assert_only(channel, f"a snap turn to the {side}")
    player.click("Output", "Headphones")
    player.wait_for_renderer("bilateral:3")


@check
def teleporting_past_the_bowl_puts_it_on_the_other_side(player, recording, _):
    before = recording.listen()
    player.click_at([3.6, 0, -2.4])
    assert np.allclose(player.report["head_in_world"], [3.6, 1.6, -2.4], atol=0.1), player.report["head_in_world"]
    after = recording.listen()
    # From 3.4 m to 1.3 m is 8 dB.
    gain = after.level_db() - before.level_db()
    assert 5 < gain < 12, f"the bowl became {gain:.1f} dB louder"
    return f"{assert_side(after, 'left')}, {gain:+.1f} dB"


@check
def the_trigger_opens_and_shuts_the_door_on_the_marimba(player: Player, recording: Recording, _: Path) -> str:
    player.press("B")
    player.click("Listen", "Marimba", "Villa", "Acoustics off", "Dead room")
    levels = []
    for is_open in (True, False):
        player.push_door(is_open)
        # One phrase.
        levels.append(recording.listen(seconds=2.4).level_db())
    opened, shut = levels
    assert opened > max(shut + 15, -60), f"{opened:.1f} dB with the door open, and {shut:.1f} dB with it shut"

    # The lawn behind the dead room's wall.
    before = player.report["head_in_world"]
    player.click_at([4, 0, 0])
    assert player.report["head_in_world"] == before, "the player has passed a wall"
    player.click("Entrance")
    return f"{opened - shut:.1f} dB"


def read_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def rate_page(player, recording, path, scores):
    """Moves each slider in turn, and returns what each condition sounded like."""
    player.place_of("Reference")
    assert not player.report["acoustics"], "the villa is heard in a listening test"
    heard = {}
    for rated, score in enumerate(scores, 1):
        sliders = list("ABCDEFGHIJ"[:rated])
        # The track ends 20 mm inside the widget's 460.
        player.click(f"Slider {sliders[-1]}", down=(440 - 4.2 * score) / 460)
        rows = read_rows(path)
        assert [row["slider"] for row in rows] == sliders, "an answer was not saved as it was given"
        assert abs(float(rows[-1]["score"]) - score) <= 1, rows[-1]
        player.wait_frames(3)
        player.wait_until("the next version", lambda report: not report["switching"])
        heard[rows[-1]["condition"]] = recording.listen(seconds=1.5)
    return heard


@slow_check
def a_blind_page_is_heard_and_saved(player, recording, data):
    player.press("B")
    player.click("Compare", "Start Bilateral")
    path = data / "results/mushra-bilateral.csv"
    heard = rate_page(player, recording, path, [10, 95, 40, 70, 25, 85, 55, 65])
    rows = read_rows(path)
    assert set(heard) == BILATERAL_CONDITIONS, set(heard)
    for name, sound in heard.items():
        left, right = sound.levels_db()[:2]
        assert right > max(left + 1, -60), f"{name} should come from 30 degrees to the right: {left:.1f} dB, {right:.1f} dB"
    treble = {name: sound.share_above_db(5000) for name, sound in heard.items()}
    assert min(treble, key=treble.get) == LOW_ANCHOR, f"the low anchor's row is not the dullest sound: {treble}"

    player.click("Next page", "Stop", "Close", "Start Bilateral", "Stop")
    assert read_rows(path) == rows, "a second test changed the first one's file"
    assert path.with_name("mushra-bilateral-2.csv").exists()


@slow_check
def a_page_of_the_hos_test_plays_on_every_array(player, recording, data):
    player.click("Start Dynamic HOS")
    heard = rate_page(player, recording, data / "results/mushra-hos.csv", range(5, 100, 10))
    assert set(heard) == HOS_CONDITIONS, set(heard)
    levels = {name: round(sound.level_db(), 1) for name, sound in heard.items()}
    assert min(levels.values()) > -60, levels
    player.click("Stop", "Close")
    return f"levels from {min(levels.values())} to {max(levels.values())} dB"


@slow_check
def a_round_of_the_game_is_scored(player, recording, data):
    player.click("Find", "Play")
    hidden = np.array(player.wait_until("the hidden sound", lambda report: report["sources"].get("Hidden")))
    assert recording.listen(seconds=1.2).level_db() > -60, "the hidden sound is silent"
    player.click_at(hidden)
    (row,) = read_rows(data / "results/find.csv")
    assert float(row["error_deg"]) < 2 and row["front_back_confusion"] == "0", row
    assert abs(np.linalg.norm(hidden - EARS_POSITION) - 3) < 0.1
    player.click("Stop")


@slow_check
def the_best_rated_head_is_kept(player, _, data):
    player.click("Head", "Rate the heads")
    for button in ["Next head", "Keep the best"]:
        player.click("Front-back")
        # The order is shuffled, and only the saved row says which head this is.
        name = read_rows(data / "results/heads.csv")[-1]["head"]
        player.click("Up-down", across=0.9 if name == "good.sofa" else 0.1)
        player.click(button)
    assert tomllib.loads((data / "settings.toml").read_text())["head"] == "good.sofa"


@check
def nothing_else_went_wrong(player, *_):
    assert player.report["notices"] == [], player.report["notices"]
    # Monado refuses a binding that a controller does not have, and that is logged.
    errors = [line for line in player.machine.log("demo").splitlines() if " ERROR " in line or "XR_ERROR" in line]
    assert not errors, errors
    return f"{player.report['dropouts']} dropouts"


@check
def with_no_runtime_and_broken_settings_it_runs_on_the_desktop(player, recording, data):
    machine, broken = player.machine, "volume_db = loud\n"
    machine.stop("demo")
    machine.stop("monado")
    (data / "settings.toml").write_text(broken)
    desktop = Desktop(machine, "--low-graphics")
    assert len([line for line in machine.log("demo").splitlines() if line.startswith("No headset")]) == 1
    assert "settings.toml" in desktop.report["notices"][0], desktop.report["notices"]
    desktop.click("Villa", "Acoustics on", "Listen", "Bowl")
    desktop.do("key", "Tab")
    desktop.wait_for_renderer("hos:5")
    heard = [assert_side(recording.listen(), "right")]
    for _ in range(2):
        desktop.do("key", "e")
    heard.append(assert_side(recording.listen(), "left"))
    for _ in range(2):
        desktop.do("key", "q")
    desktop.click("Villa", "Great hall")
    for _ in range(2):
        desktop.do("key", "e")
    desktop.push_door(is_open=True)
    assert (data / "settings.toml").read_text() == broken
    return ", ".join(heard)


def main(root: str, program: str, *options: str) -> None:
    if options not in [(), ("--quick",)]:
        sys.exit(f"Unknown options '{' '.join(options)}': choose --quick, --install or --pictures FOLDER.")
    left_out = SLOW_CHECKS if options else []
    with Machine(root, program) as machine:
        data = machine.folder / "data"
        (data / "heads").mkdir(parents=True)
        (data / "heads/broken.sofa").write_bytes(BROKEN_SOFA)
        (data / "heads/good.sofa").symlink_to(PROJECT / "spatializer/data/MIT_KEMAR_normal_pinna.sofa")
        recording = Recording(machine)
        machine.start_monado(XRT_COMPOSITOR_NULL="1")
        player = Player(machine, "--low-graphics")
        checks = [partial(function, player, recording, data) for function in CHECKS]
        checks += [partial(function, machine, recording) for function in ears.CHECKS]
        checks = [run for run in checks if run.func not in left_out]
        for passed, run in enumerate(checks):
            started, name = time.monotonic(), run.func.__name__.replace("_", " ")
            try:
                figures = run()
            except Exception:
                print(f"FAILED {name}\n{passed} passed, 1 failed, {len(checks) - passed - 1} skipped")
                raise
            print(f"ok {name} ({time.monotonic() - started:.0f} s){f': {figures}' if figures else ''}")
    print(f"{len(checks)} passed, 0 failed, {len(left_out)} left out")


if __name__ == "__main__":
    main(*sys.argv[1:])
