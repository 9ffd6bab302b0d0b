"""The key on the page: when it is needed, how much of it was heard, and its practice after a calibration."""

from myoduet.simulation.forearm import Forearm
from support.browser import expect, fits_the_screen, press, visit
from support.fitting import served, short_minute, until

SMALL_PHONE = {"width": 360, "height": 640}


def for_seconds(hand, gesture, seconds):
    hand.doing, end = gesture, hand.rig.now + seconds
    until(lambda: hand.rig.now >= end)


def test_live_asks_for_the_key_while_it_is_needed_and_counts_the_opens(hand, page):
    page.set_viewport_size(SMALL_PHONE)
    key = page.locator("#key")
    expect(key).to_be_hidden()
    hand.rig.controller.show("fist")
    expect(key).to_contain_text("To let go: pause, then open briefly twice")
    expect(key).to_be_in_viewport(ratio=1)
    expect(key.locator("i:not(.heard)")).to_have_count(2)
    for gesture, seconds in (("rest", 1.5), ("open", 0.5), ("rest", 0.5)):
        for_seconds(hand, gesture, seconds)
    hand.speed = 0.05  # so that a slow browser does not miss the dot
    expect(key.locator(".heard")).to_have_count(1)
    hand.speed = 1
    for gesture in ("open", "rest"):
        for_seconds(hand, gesture, 0.5)
    expect(key).to_be_hidden()


def test_one_muscle_takes_the_everyday_minute_and_then_practises_the_key(tmp_path, page, monkeypatch):
    short_minute(monkeypatch)
    page.set_viewport_size(SMALL_PHONE)
    with served(tmp_path, example=False, forearm=Forearm(1, 200, take=1)) as hand:
        hand.speed, hand.habits = 4, {"everyday movement": "fist"}
        page.goto(hand.page.link)
        visit(page, "Calibrate")
        press(page, "Start")
        press(page, "Record a minute")
        expect(page.get_by_text("Everyday movement is recorded")).to_be_visible()
        press(page, "Use one-muscle control")

        hand.speed, hand.habits = 1, {"fist": "rest"}
        press(page, "Practise letting go")
        assert not hand.snapshot.holding
        press(page, "Close the hand")
        expect(page.get_by_text("To let go: pause, then contract briefly twice")).to_be_visible()
        expect(page.get_by_role("button", name="Skip, and open the hand")).to_be_in_viewport(ratio=1)
        press(page, "Skip, and open the hand")
        until(lambda: not hand.snapshot.holding and hand.snapshot.state == "active")
        hand.habits = {}
        press(page, "Practise letting go")
        press(page, "Close the hand")
        expect(page.get_by_text("You let go")).to_be_visible()
        assert fits_the_screen(page)
        press(page, "Done")
        expect(page.get_by_text("The new model is in use")).to_be_visible()
        expect(page.get_by_role("button", name="Practise letting go")).to_have_count(0)
        press(page, "Close")
        expect(page.get_by_role("button", name="Record a minute")).to_be_enabled()
