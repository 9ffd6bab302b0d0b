"""The fitting page in Chromium, on an emulated hand."""

import re
import signal
import socket
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from myoduet.hand.profile import load_profile
from myoduet.placement import Placement
from myoduet.runtime.usage.days import Day, write_day
from support import hurried
from support.browser import DESKTOP, MARKUP, expect, fits_the_screen, press, visit
from support.fitting import request, served, short_minute, skip_training, until
from support.hand import RELEASED
from support.power import POWERED


def test_the_live_view_shows_muscles_opinions_and_the_hand_and_can_lock_and_release(hand, page):
    page.set_viewport_size(DESKTOP)
    figure, traces = page.locator("#live-hand"), page.locator("#traces")
    resting = figure.inner_html()
    hand.doing = "fist"
    expect(page.locator("#cnn")).to_be_hidden()
    page.get_by_text("Details").click()
    expect(page.locator("#cnn")).to_be_visible()
    for opinion in ("cnn", "fingerprint", "fused", "command"):
        expect(page.locator(f"#{opinion}")).to_have_text("Fist")
    expect(page.get_by_label("Index")).to_have_js_property("value", 1)
    assert figure.inner_html() != resting
    top_row = (
        "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, 1).data.filter(Boolean).length"
    )
    assert traces.evaluate(top_row) > 0  # the shading of the onset

    press(page, "Lock")
    expect(page.locator("#state")).to_have_text("Locked")
    press(page, "Release")
    press(page, "Cancel")
    assert hand.rig.pulses_us()["index"] > 1900
    press(page, "Release")
    press(page, "Open the hand")
    until(lambda: hand.rig.pulses_us()["index"] < 1010)
    hand.doing = "rest"
    press(page, "Unlock")
    expect(page.locator("#state")).to_have_text("In control")

    hand.wearer.dead_channel = 2
    expect(page.locator("#electrodes li").nth(2)).to_contain_text(re.compile("flat|railed"))
    expect(page.locator("#electrode-advice")).to_contain_text(re.compile("Electrode 3. .*check"))


def test_calibration_from_a_bad_electrode_through_a_redo_to_activation_and_back(hand, page):
    first = hand.snapshot.model_sha256
    visit(page, "Calibrate")
    for gesture in ("Open", "Pinch", "Point", "Flexion", "Extension"):
        page.get_by_role("checkbox", name=gesture).uncheck()
    page.get_by_label("Another gesture").fill(MARKUP)
    press(page, "Add")
    page.get_by_label("Repetitions").select_option("2")
    assert fits_the_screen(page)
    hand.wearer.dead_channel, hand.habits, hand.speed = 1, {MARKUP: "fist"}, 8
    press(page, "Start")
    expect(page.get_by_text("bad signal on channel 2 ")).to_be_visible()
    expect(page.locator(".pills .good")).to_have_count(7)

    hand.wearer.dead_channel = None
    press(page, "Resume")
    expect(page.locator(".stage-figure svg")).to_be_visible()
    expect(page.locator(".count")).to_have_text(re.compile("[123]"))
    page.get_by_role("heading", name="Training").wait_for()
    expect(page.get_by_text("Not reliable")).to_be_visible()
    assert fits_the_screen(page)

    hand.habits = {}
    page.get_by_label("Gesture to redo").select_option(MARKUP)
    press(page, "Redo")
    expect(page.get_by_text("can tell your gestures apart")).to_be_visible()
    assert hand.rig.host.store.active_sha256() == first
    press(page, "Activate")
    expect(page.get_by_text("The new model is in use")).to_be_visible()
    assert hand.snapshot.gestures == ("rest", "fist", MARKUP)
    visit(page, "Hand")
    expect(page.get_by_label(f"Grip for {MARKUP}")).to_have_value("none")
    assert page.locator("main img").count() == 0 and fits_the_screen(page)

    visit(page, "Settings")
    expect(page.locator(".history li").first).to_contain_text("calibration")
    press(page, "Roll back")
    until(lambda: hand.snapshot.model_sha256 == first)
    page.get_by_label("From cautious to quick").fill("0.8")
    until(lambda: hand.snapshot.caution == 0.2)


def test_a_pair_is_added_or_explained_and_everyday_movement_is_the_last_step(hand, page, monkeypatch):
    skip_training(monkeypatch, confusion=0)
    short_minute(monkeypatch)
    visit(page, "Calibrate")
    for gesture in ("Fist", "Open", "Pinch", "Point", "Flexion", "Extension"):
        page.get_by_role("checkbox", name=gesture).uncheck()
    page.get_by_text("Two joints at once").click()
    press(page, "Add the pair")
    expect(page.get_by_role("checkbox", name="Fist + pronation")).to_be_checked()
    page.get_by_label("Second of a pair").select_option("open")
    press(page, "Add the pair")
    expect(page.get_by_text("cannot make fist+open (both parts move")).to_be_visible()
    assert fits_the_screen(page)
    page.get_by_label("Repetitions").select_option("1")
    hand.speed = 8
    press(page, "Start")
    expect(page.get_by_text("First one more minute")).to_be_visible()
    press(page, "Record a minute")
    expect(page.get_by_text("Make none of your gestures")).to_be_visible()
    expect(page.get_by_text("Everyday movement is recorded")).to_be_visible()
    assert hand.fitter.session.plan.gestures == ("fist+pronation",)


def test_adaptation_is_told_and_undone_and_its_request_is_pictured(hand, page):
    hand.rig.controller._handover.model.pipeline.placement = Placement(turn=1.0)
    expect(page.locator("#adaptation")).to_contain_text("The band has turned by one electrode")
    visit(page, "Calibrate")
    expect(page.get_by_role("button", name="Record a minute")).to_be_disabled()
    visit(page, "Live")
    press(page, "Undo the adaptation")
    expect(page.locator("#adaptation")).to_be_empty()
    unsure = request(hand.page.link, "/api/state")[1] | {"wanted_gestures": ["fist", "open"]}
    page.route("**/api/state", lambda route: route.fulfill(json=unsure))
    expect(page.locator(".wanted svg")).to_have_count(2)


def test_servo_set_up_moves_the_servos_and_is_saved(hand, page):
    def saved():
        path = Path(hand.rig.settings.models, "hand.toml")
        return load_profile(path if path.exists() else "inmoov")

    def index_is_at(pulse_us):
        return until(lambda: hand.rig.pulses_us()["index"] == pytest.approx(pulse_us, abs=5))

    hand.speed = 3
    visit(page, "Hand")
    page.get_by_label("Move index").fill("0.5")
    assert index_is_at(1500) and hand.snapshot.state in ("suspended", "posing")
    press(page, "Adjust index")
    press(page, "Raise Index end 1")
    assert index_is_at(2010) and saved().joints["index"].max_us == 2010
    page.get_by_label("Index end 1 in µs").fill("9000")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("2700")
    expect(page.get_by_label("Index end 1 in µs")).to_have_value("2010")
    assert fits_the_screen(page)

    until(lambda: not hand.snapshot.moving)
    page.get_by_label("New pose").fill("trigger")
    press(page, "Save pose")
    page.get_by_label("Grip for open").select_option("trigger")
    assert until(lambda: saved().gestures["open"] == "trigger") and saved().poses["trigger"]["index"] == 1
    page.get_by_label("Pose", exact=True).select_option("open")
    press(page, "Show")
    assert index_is_at(1000)
    visit(page, "Live")
    expect(page.locator("#state")).to_have_text("In control")
    hand.doing = "open"
    assert index_is_at(2010)


def test_a_stored_profile_is_offered_keeping_hold_and_a_list_of_grips(tmp_path, page):
    RELEASED.save(tmp_path / "hand.toml")
    with served(tmp_path) as hand:
        hand.speed = 3
        page.goto(hand.page.link)
        press(page, "Keep hold")
        expect(page.get_by_role("button", name="Keep hold")).to_have_count(0)
        visit(page, "Hand")
        for grip in ("tripod", "key"):
            page.get_by_label("Add a grip").select_option(grip)
            expect(page.get_by_label(f"Remove {grip} from the list")).to_be_visible()
        assert fits_the_screen(page)
        page.get_by_label("Pose", exact=True).select_option("tripod")
        press(page, "Delete")
        press(page, "Delete")  # only gestures that this wearer lacks were using it
        expect(page.get_by_label("Remove tripod from the list")).to_have_count(0)
        visit(page, "Live")
        press(page, "Key")
        until(lambda: hand.snapshot.posture.grip == "key" and hand.snapshot.state == "active")
        hand.doing = "fist"
        expect(page.locator("#state")).to_have_text("Keeping hold")
        expect(page.locator("#key")).to_contain_text("To let go: pause, then open briefly twice")
        assert hand.snapshot.positions["thumb"] == pytest.approx(0.6, abs=0.05)
    saved = load_profile(tmp_path / "hand.toml")
    assert (saved.version, saved.keep_hold.on, saved.grip_names) == (2, True, ("fist", "key"))


def test_a_hand_with_one_motor_is_drawn_closing(tmp_path, page):
    with served(tmp_path, hand="one-motor") as hand:
        page.goto(hand.page.link)
        figure = page.locator("#live-hand")
        expect(figure.locator("svg")).to_be_visible()
        resting = figure.inner_html()
        hand.doing = "fist"
        until(lambda: figure.inner_html() != resting)


def test_the_practice_test_reports_what_was_missed(hand, page):
    hand.habits, hand.speed = {"point": "rest"}, 12
    visit(page, "Practise")
    page.get_by_label("Rounds").select_option("1")
    press(page, "Start the test")
    expect(page.locator(".stat").first).to_have_text("83 %Completion rate")
    expect(page.locator(".stat").nth(1)).to_have_text(re.compile(r"0\.\d\d sSelection time"))
    expect(page.get_by_role("row", name="Point")).to_contain_text("Point0 %")
    expect(page.get_by_role("img", name="Completed in the last 1 tests")).to_be_visible()
    page.get_by_text("Every result (1)").click()
    expect(page.locator("details tr").last).to_contain_text(re.compile(r"20\d\d.*83 %"))
    assert fits_the_screen(page)


def test_the_target_test_shows_each_axis_and_reports_its_figures(hand, page):
    hand.habits = dict.fromkeys(("fist", "open", "flexion", "extension"), "rest")
    visit(page, "Practise")
    press(page, "Start steering")
    expect(page.locator(".stage h2")).to_have_text("To the middle")
    expect(page.locator(".stage")).to_contain_text(re.compile("Fist.*Open.*Flexion.*Extension"))
    assert page.locator(".gauge.within").count() < 2 and fits_the_screen(page)
    hand.habits = {}
    expect(page.locator(".gauge.within")).to_have_count(2)
    hand.speed = 4
    expect(page.locator(".marks li").first).to_have_class("good")
    press(page, "Stop")
    expect(page.locator(".stat").last).to_have_text(re.compile(r"\d+ %Path efficiency"))


def test_a_drifted_signal_offers_a_refresh_that_can_be_stopped(hand, page):
    drifted = request(hand.page.link, "/api/state")[1]
    drifted["decision"]["drifted"] = True
    page.route("**/api/state", lambda route: route.fulfill(json=drifted))
    press(page, "Refresh now")
    page.unroute("**/api/state")
    expect(page.locator(".stage")).to_be_visible()
    assert hand.fitter.session.plan.kind == "refresh"
    press(page, "Stop")
    expect(page.get_by_role("heading", name="Paused")).to_be_visible()
    expect(page.locator("#state")).to_have_text("In control")


def test_a_phone_signs_in_with_the_token(tmp_path, page, monkeypatch):
    create = socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda address, **more: create(("127.0.0.1", 0)))
    with served(tmp_path, example=False, page="0.0.0.0:0") as hand:
        page.goto(hand.page.address.url)
        expect(page.get_by_role("alert")).to_have_count(0)
        page.get_by_label("Token").fill("mistyped")
        press(page, "Open")
        expect(page.get_by_role("alert")).to_contain_text("not this hand's token")
        page.get_by_label("Token").fill(hand.page.address.token)
        press(page, "Open")
        expect(page.get_by_text("This hand has no model yet")).to_be_visible()
        expect(page.locator("#electrodes .good")).to_have_count(8)
        assert "token" not in page.url


def test_the_demo_is_calibrated_and_practised_with_and_the_page_notices_its_end(page):
    command = [*hurried.MYODUET, "demo", "--page", "0", "--seconds", "1200"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            page.goto(next(line.split()[-1] for line in demo.stdout if "http://" in line) + "#calibrate")
            expect(page.get_by_text("Simulated wearer")).to_be_visible()
            for gesture in ("Pinch", "Point", "Flexion", "Extension"):
                page.get_by_role("checkbox", name=gesture).uncheck()
            page.get_by_label("Repetitions").select_option("1")
            press(page, "Start")
            expect(page.get_by_text("this flatters")).to_be_visible()
            press(page, "Activate")
            expect(page.get_by_text("The new model is in use")).to_be_visible()
            press(page, "Try it out")
            press(page, "Start the test")
            expect(page.locator(".marks li").nth(1)).not_to_be_empty()
            expect(page.locator(".marks li").first).to_have_class("good")
            expect(page.locator(".marks li").nth(1)).to_have_class("good")
        finally:
            demo.send_signal(signal.SIGTERM)
            demo.communicate()
    assert demo.returncode == 0
    expect(page.locator("#state")).to_have_text("No connection")


def test_the_record_of_use_is_shown_up_to_the_second_and_exported(hand, page, tmp_path):
    write_day(tmp_path / "usage", 0, Day(None, worn_s=5400, commands=Counter({MARKUP: 3})))
    hand.doing = "fist"
    expect(page.locator("#command")).to_have_text("Fist")
    visit(page, "Usage")
    days = page.locator("#usage-view li")
    expect(days.first).to_contain_text("Fist 1")
    expect(days.last).to_contain_text(re.compile(f"Undated.*1 h 30 min worn.*{re.escape(MARKUP)} 3"))
    for width in (360, 941, 1121):  # the narrowest of each layout: the tabs must not push Release out
        page.set_viewport_size({"width": width, "height": 740})
        assert fits_the_screen(page)
    with page.expect_download() as download:
        press(page, "Export CSV")
    assert '"undated",1.5,3,0,0,3,0' in Path(download.value.path()).read_text()


def test_the_battery_its_warnings_and_a_stalled_grip_are_shown(tmp_path, page):
    POWERED.save(tmp_path / "hand.toml")
    with served(tmp_path) as hand:
        page.goto(hand.page.link)
        expect(page.locator(".power")).to_have_text("Battery 80 % · 0.1 A")
        hand.rig.meter.supply = lambda: (6.8, 2.0) if hand.snapshot.positions["index"] > 0.6 else (8.1, 0.1)
        hand.doing = "fist"
        expect(page.locator(".power")).to_contain_text("Grip at its limit")
        expect(page.locator(".power-warning")).to_contain_text("about to give out")
        assert fits_the_screen(page)
        hand.rig.meter.answering = False
        expect(page.locator(".power-warning")).to_contain_text("No INA219 answers")
