"""What the page offers a wearer who fits the hand alone, with eyes, ears or only a keyboard."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from myoduet.bundle import load_bundle
from myoduet.fitting.next_step import with_next_step
from myoduet.hand.abilities import Abilities
from myoduet.placement import Placement
from myoduet.practice.history import add_result
from myoduet.resources import EXAMPLE_BUNDLE
from myoduet.training.choosing import Choice, Choices
from support.browser import MARKUP, expect, fits_the_screen, press, visit
from support.fitting import request, until

FIGURES = {"trials": 6, "completion_rate": 0.5, "selection_s": 0.3, "completion_s": 1.4, "wrong": 0}


def tab_to(page, name):
    """By the Tab key alone, to the control of that name."""
    named = "(({ariaLabel, labels, textContent}) => ariaLabel ?? labels?.[0]?.textContent ?? textContent)"
    for _ in range(80):
        page.keyboard.press("Tab")
        if page.evaluate(f"{named}(document.activeElement)") == name:
            return
    pytest.fail(f"Tab does not reach {name}")


def enter(page, name):
    expect(page.get_by_label(name, exact=True).or_(page.get_by_text(name, exact=True)).last).to_be_attached()
    tab_to(page, name)
    page.keyboard.press("Enter")


def show_state(page, state):
    page.unroute("**/api/state")
    page.route("**/api/state", lambda route: route.fulfill(json=state))


def under_review(hand, count):
    """The host's state after a calibration of `count` gestures that confuses the first two."""
    with hand.lock:
        hand.fitter.start(hand.fitter.plan(gestures=[f"gesture {number}" for number in range(count)]))
        hand.fitter.stop()
    state = until(lambda: (now := request(hand.page.link, "/api/state")[1])["session"] and now)
    names = ["rest", *state["session"]["gestures"]]
    shares = [[float(made == taken) for taken in names] for made in names]
    shares[1][1:4] = 0.6, 0.3, 0.1
    confusion = {
        "gesture": names[1],
        "taken_for": names[2],
        "share": 0.3,
        "redo": names[1:3],
        "advice": "Redo.",
    }
    review = {
        "verdict": "fair",
        "accuracy": 91,
        "gestures": names,
        "shares": shares,
        "confusions": [confusion],
    }
    choice = Choice("gestures", tuple(names[1:]), 6, 5, 1, True, None)
    choices = Choices(None, [choice, replace(choice, control="direct", reliable=False)], choice).describe()
    review = with_next_step(review, choices, hand.fitter.session.plan, Abilities(None, None, False), 8)
    return state | {"session": state["session"] | {"phase": "review", "review": review}}


def test_a_gesture_is_redone_by_keyboard_alone_with_speech_an_effort_bar_and_a_waking_screen(hand, page):
    page.evaluate("""() => {
        window.heard = [];
        speechSynthesis.getVoices = () => [{ localService: true, lang: "en-GB" }];
        window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
        speechSynthesis.speak = ({ text }) => heard.push(text);
        const lock = { release: () => heard.push("asleep") };
        navigator.wakeLock.request = async () => (heard.push("awake"), lock);
    }""")
    first = hand.snapshot.model_sha256
    enter(page, "Calibrate")
    tab_to(page, "Cue sound")
    page.keyboard.press("End")
    hand.speed = 3
    enter(page, "Redo")
    expect(page.get_by_role("meter", name="Effort")).to_have_class(re.compile("within"))
    expect(page.locator(".coming")).to_contain_text("Next: Fist")
    expect(page.locator(".stage-figure svg")).to_have_attribute("aria-label", "Rest")
    expect(page.get_by_text("The new model is in use")).to_be_visible()
    assert hand.snapshot.model_sha256 != first and len(hand.snapshot.gestures) == 7
    heard = page.evaluate("heard")
    assert {"Relax", "Fist gently"} <= set(heard) and (heard[0], heard[-1]) == ("awake", "asleep")
    enter(page, "Close")
    expect(page.get_by_text("New calibration")).to_be_visible()


def test_every_press_on_the_hand_view_counts(hand, page):
    def index():
        return hand.rig.controller.profile.joints["index"]

    enter(page, "Hand")
    enter(page, "Adjust index")
    tab_to(page, "Raise Index end 1")
    for pause_ms in (300, 0, 30, 60, 0):
        page.keyboard.press("Enter")
        page.wait_for_timeout(pause_ms)
    until(lambda: index().max_us == 2050, 20)
    tab_to(page, "Speed of index")
    page.keyboard.press("End")
    until(lambda: index().speed == 0.333, 20)


def test_ticks_outlast_a_new_model_and_a_refresh_takes_them(hand, page, tmp_path):
    visit(page, "Calibrate")
    page.get_by_role("checkbox", name="Point").uncheck()
    page.get_by_label("Another gesture").fill("wiggle")
    press(page, "Add")
    expect(page.get_by_text("Wiggle will move nothing")).to_be_visible()
    replace(load_bundle(EXAMPLE_BUNDLE), refreshes=1).save(tmp_path / "other.myo")
    other = hand.rig.host.store.install(tmp_path / "other.myo")
    page.wait_for_event("response", lambda got: "state" in got.url and got.json()["model_sha256"] == other)
    expect(page.get_by_text("It also adds wiggle")).to_be_visible()
    expect(page.get_by_role("checkbox", name="Point")).not_to_be_checked()
    press(page, "Refresh")
    assert until(lambda: hand.fitter.session).plan.gestures[-1] == "wiggle"


def test_the_live_pattern_is_drawn_over_each_gesture_and_the_closest_two_are_named(hand, page):
    visit(page, "Practise")
    expect(page.locator(".pattern")).to_have_count(6)
    expect(page.get_by_text("are the closest")).to_be_visible()
    hand.doing = "pinch"
    expect(page.locator(".pattern.seen")).to_have_text(re.compile("Pinch"))
    live, taught = (page.locator(f".seen .{each}") for each in ("live", "taught"))
    until(lambda: live.bounding_box()["width"] == pytest.approx(taught.bounding_box()["width"], rel=0.25), 60)


def test_a_model_is_named_downloaded_and_uploaded_and_its_gestures_tuned(hand, page, tmp_path):
    visit(page, "Settings")
    expect(page.locator(".history")).to_contain_text(re.compile(r"20\d\d.*Fist, Open.*% right"))
    expect(page.get_by_role("button", name="Roll back")).to_have_count(0)
    page.get_by_label("Rename").click()
    page.get_by_role("textbox").fill(MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator(".history b")).to_have_text(MARKUP)
    with page.expect_download() as download:
        page.get_by_label("Download").click()
    assert Path(download.value.path()).read_bytes() == EXAMPLE_BUNDLE.read_bytes()

    page.get_by_label("Sensitivity of open").fill("0.2")
    page.get_by_label("Pictures").select_option("left")
    (tmp_path / "cut.myo").write_bytes(EXAMPLE_BUNDLE.read_bytes()[:5000])
    page.locator("#model-file").set_input_files(tmp_path / "cut.myo")
    expect(page.locator("#model-news .bad")).to_contain_text(re.compile("cut.myo", re.IGNORECASE))
    assert len(hand.rig.host.store.history()) == 1
    replace(load_bundle(EXAMPLE_BUNDLE), refreshes=1).save(tmp_path / "mine.myo")
    page.locator("#model-file").set_input_files(tmp_path / "mine.myo")
    expect(page.locator(".history li").first).to_contain_text(re.compile("mine.myo.*In use"))
    expect(page.get_by_role("button", name="Roll back")).to_be_visible()
    assert hand.rig.controller._handover.model.pipeline.sensitivity == {"open": 0.2}
    assert fits_the_screen(page)
    page.goto(hand.page.link)
    expect(page.locator("#live-hand svg")).to_have_css("scale", "-1 1")


def test_reopening_leads_to_a_review_that_fits_a_phone(hand, page):
    show_state(page, under_review(hand, 11))
    page.reload()
    expect(page.get_by_role("button", name="Activate")).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Activate").click(trial=True)  # nothing covers it
    page.get_by_text("What was taken for what").click()
    assert page.locator(".scroll").first.evaluate("table => table.scrollWidth <= table.clientWidth")


def test_axe_finds_nothing_on_any_view_in_light_or_dark(hand, page, tmp_path):
    axe = pytest.importorskip(
        "axe_playwright_python.sync_playwright", reason="needs pip install '.[dev]'"
    ).Axe()
    page.evaluate(axe.axe_script)
    found = []

    def check(ready):
        page.locator(ready).first.wait_for()
        for scheme, rules in (("light", {}), ("dark", {"runOnly": ["color-contrast", "link-in-text-block"]})):
            page.emulate_media(color_scheme=scheme)
            options = {"resultTypes": ["violations"], **rules}
            for fault in page.evaluate("async asked => (await axe.run(asked)).violations", options):
                found.extend(f"{ready}, {scheme}: {fault['id']}: {node['html']}" for node in fault["nodes"])

    add_result(tmp_path / "practice.json", "motion", FIGURES, None)
    hand.rig.controller._handover.model.pipeline.placement = Placement(turn=1.0)
    views = {"Live": "#adaptation .notice", "Calibrate": ".tile", "Practise": ".plot", "Hand": ".joint"}
    for view, ready in (views | {"Usage": "#usage-view .card", "Settings": "#history li"}).items():
        visit(page, view)
        check(ready)
    hand.rig.controller.show("fist")
    visit(page, "Live")
    check("#key .dots")
    state = under_review(hand, 3)
    show_state(page, state)
    visit(page, "Calibrate")
    page.get_by_text("What was taken for what").click()
    check(".matrix")
    cue = {"gesture": "fist", "left_s": 2, "effort": "gently", "bar": {"level": 0.3, "asked": [0.2, 0.4]}}
    cue["position"] = {"name": "up", "words": "reach up"}
    show_state(page, state | {"session": state["session"] | {"phase": "cueing", "cue": cue}})
    check(".effort")
    assert not found, "\n".join(found)
