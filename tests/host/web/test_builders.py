"""From an empty model folder to a hand that closes and opens, in Chromium."""

from myoduet.bundle import load_bundle
from myoduet.simulation.forearm import Forearm
from support.browser import expect, fits_the_screen, press, visit
from support.fitting import served, until


def builder(folder, sensors):
    forearm = Forearm(sensors, 200, take=1, envelope=True)
    return served(folder, example=False, forearm=forearm, hand="one-motor", signal="envelope")


def make(hand, movement, seconds=1.5):
    hand.doing, end = movement, hand.rig.now + seconds
    until(lambda: hand.rig.now > end)


def moves(hand, movement, to):
    hand.speed = 1  # a grip latches after six seconds
    for each in ("rest", movement, "rest"):
        make(hand, each, 1.2)
    until(lambda: abs((hand.rig.pulses_us()["grip"] or 0) - to) < 10, 20)


def test_one_sensor(tmp_path, page):
    with builder(tmp_path, 1) as hand:
        page.goto(hand.page.link)
        visit(page, "Calibrate it")
        expect(page.get_by_text("the next will open it")).to_be_visible()
        page.get_by_role("checkbox", name="Open").check()
        expect(page.get_by_text("One sensor cannot tell gestures apart")).to_be_visible()
        page.get_by_role("checkbox", name="Open").uncheck()
        press(page, "Start")
        expect(page.get_by_role("heading", name="Get ready")).to_be_visible()
        expect(page.locator(".arm")).to_contain_text("Elbow bent")
        hand.speed = 12
        expect(page.locator("#calibrate-view .notice")).to_contain_text("Any firm effort")
        press(page, "Use one-muscle control")
        expect(page.get_by_text("The new model is in use")).to_be_visible()
        visit(page, "Live")
        moves(hand, "fist", to=2000)
        expect(page.locator("#why")).to_have_text("The next contraction opens the hand.")
        moves(hand, "fist", to=1000)
        make(hand, "rest")
        hand.speed, hand.wearer.effort, hand.doing = 2, 0.14, "fist"
        expect(page.locator("#why")).to_contain_text("too faint")

        visit(page, "Hand")
        press(page, "Make my own copy")
        press(page, "Adjust grip")
        for typed, refusal in (("1010", "cannot cross"), ("1900", None)):
            expect(page.get_by_label("Grip end 1 in µs")).to_have_value("2000")
            page.get_by_label("Grip end 1 in µs").fill(typed)
            page.keyboard.press("Enter")
            toast = expect(page.locator("#toast"))
            toast.to_contain_text(refusal) if refusal else toast.to_be_hidden(timeout=5000)
        assert hand.rig.settings.hand_profile().joints["grip"].max_us == 1900


def test_two_sensors_to_which_fist_and_open_look_alike(tmp_path, page):
    with builder(tmp_path, 2) as hand:
        hand.habits, hand.speed = {"open": "fist"}, 12
        page.goto(hand.page.link + "#calibrate")
        expect(page.get_by_role("checkbox", checked=True)).to_have_count(2)
        expect(page.get_by_role("heading", name="New calibration")).to_be_in_viewport(ratio=1)
        press(page, "Place")
        expect(page.get_by_text("The two look alike")).to_be_visible()
        press(page, "Done")
        page.get_by_label("Repetitions").select_option("2")
        press(page, "Start")
        expect(page.locator("button.primary:visible")).to_have_text("Try with the wrist")
        expect(page.locator(".history li", has_text="Best so far")).to_contain_text("One-muscle control")
        assert fits_the_screen(page) and not page.get_by_text("Leave out").count()
        press(page, "Try with the wrist")
        expect(page.locator("button.primary:visible")).to_have_text("Activate")
        press(page, "Choose direct control")
        expect(page.get_by_text("The new model is in use")).to_be_visible()
        moves(hand, "flexion", to=2000)
        moves(hand, "extension", to=1000)
        active = load_bundle(hand.rig.host.store.active())
        assert active.gestures == ("rest", "fist", "open")  # this hand has no wrist to switch to
        assert active.movements == hand.fitter.plan().movements == {"fist": "flexion", "open": "extension"}
