"""The INA219's emulator against its data sheet, and the battery as the host, status and doctor tell of it."""

import logging

import pytest
from adafruit_ina219 import INA219
from myoduet.decision import REST
from myoduet.errors import MyoduetError, SourceLost
from myoduet.hand.ina219 import Meter
from myoduet.hand.power_table import PowerRule
from myoduet.operations import doctor
from myoduet.runtime.settings import Settings
from myoduet.runtime.status import describe_status
from myoduet.simulation._ina219 import BUS, CALIBRATION, CONFIG, CURRENT, POWER, SHUNT, EmulatedINA219
from support.fitting import fitted
from support.hand import INMOOV, RELEASED
from support.power import POWERED, Powered


def chip_with(volts, amps, **rule):
    chip = EmulatedINA219(PowerRule(**rule))
    chip.supply = lambda: (volts, amps)
    return chip


def read(chip, register):
    chip.writeto_then_readfrom(0x41, bytes([register]), word := bytearray(2))
    return int.from_bytes(word)


def write(chip, register, value):
    chip.writeto(0x41, bytes([register]) + value.to_bytes(2))


def test_the_registers_start_and_reset_as_the_data_sheet_says():
    chip = chip_with(12, 1)
    for _ in range(2):
        assert [read(chip, each) for each in (CONFIG, POWER, CURRENT, CALIBRATION)] == [0x399F, 0, 0, 0]
        write(chip, CALIBRATION, 0x7FFF)
        assert read(chip, CALIBRATION) == 0x7FFE
        write(chip, CONFIG, 0x8000)


@pytest.mark.parametrize(
    ("config", "amps", "word"),
    [(0x399F, 3.2, 32000), (0x399F, 5, 32000), (0x399F, -3.2, 0x8300), (0x219F, 1, 4000), (0x299F, 1, 8000)],
)
def test_the_shunt_register_counts_10_microvolts_up_to_the_range_of_its_gain(config, amps, word):
    write(chip := chip_with(12, amps), CONFIG, config)
    assert read(chip, SHUNT) == word


def test_the_bus_register_counts_4_millivolts_at_vin_minus_above_its_flags():
    chip = chip_with(12.02, 10, shunt_ohms=0.002)
    write(chip, CALIBRATION, 20480)
    assert (read(chip, BUS), read(chip, CURRENT), read(chip, POWER)) == (3000 << 3 | 2, 10_000, 6000)
    write(chip, CONFIG, 0x3998)  # powered down, so no conversion sets the ready flag again
    chip.supply = lambda: (5, 0)
    assert read(chip, BUS) == 3000 << 3


def test_adafruits_driver_reads_the_emulator_in_its_own_units():
    driver = INA219(chip_with(7.4, 1.25), 0x41)
    found = driver.bus_voltage, driver.shunt_voltage, driver.current, driver.power
    assert found == pytest.approx((7.275, 0.125, 1250, 7.275 * 1.25), rel=1e-3)


@pytest.mark.parametrize(("amps", "volts_in"), [(12, 7.4), (-12, 7.28)], ids=["as drawn", "turned round"])
def test_the_meter_gives_the_batterys_volts_and_amps_with_any_shunt(amps, volts_in):
    chip = chip_with(volts_in, amps, shunt_ohms=0.01)
    meter = Meter(PowerRule(shunt_ohms=0.01), lambda: chip)
    assert (meter.read(0), meter.read(0.025)) == (None, pytest.approx((7.4, 12)))
    assert chip.registers[CONFIG] == 0b0011_1101_1110_1111  # 32 V, 320 mV, 8 and 32 samples, continuous


def test_a_missing_bus_and_a_bus_of_all_ones_are_problems_and_not_errors():
    def no_bus():
        raise SourceLost("the I2C bus is missing; turn it on")

    meter = Meter(PowerRule(), no_bus)
    assert (meter.read(0), meter.read(0.5), meter.problem) == (
        None,
        None,
        "the I2C bus is missing; turn it on",
    )
    meter = Meter(PowerRule(), lambda: chip_with(33, 0))
    assert (meter.read(0), meter.read(0.1)) == (None, None) and "no INA219" in meter.problem


def test_a_chip_that_resets_or_comes_back_is_set_up_again_and_each_change_is_logged_once(caplog):
    hand = Powered()
    configured = hand.meter.registers[CONFIG]
    hand.meter.power_cycle()
    caplog.clear()
    assert hand.feed(REST, 1.1).meter.registers[CONFIG] == configured
    with caplog.at_level(logging.INFO, "myoduet.loop._power"):
        hand.meter.answering = False
        power = hand.feed(REST, 3).power
        assert (power["warning"], power["volts"], power["level"]) == ("lost", None, None)
        hand.meter.answering = True
        assert (hand.feed(REST, 1.1).power["warning"], hand.power["volts"]) == (None, 7.99)
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


def test_the_level_is_taken_while_the_joints_stand_and_a_low_one_does_not_flicker():
    hand = Powered()
    assert hand.power["level"] == pytest.approx(0.71, abs=0.01)
    assert hand.feed("fist", 0.5).power["level"] == pytest.approx(0.71, abs=0.01)
    warnings = []
    for hand.volts in (7.35, 7.2, 7.35, 7.6):
        warnings.append(hand.feed(REST, 15).power["warning"])
    assert warnings == [None, "low", "low", None]


def test_a_battery_that_sags_under_load_is_warned_of_while_its_level_still_looks_well():
    hand = Powered(contact=0.6, inrush_s=0.075)
    hand.ohms = 0.4  # only the inrush takes it under empty_v
    assert hand.feed("fist", 0.3).feed(REST, 0.3).power["warning"] is None
    hand.ohms = 0.8
    hand.feed("fist", 1).controller.release()
    power = hand.feed(REST, 1).power
    assert (power["warning"], power["level"] > 0.5) == ("failing", True)
    assert (hand.feed(REST, 55).power["warning"], hand.feed(REST, 6).power["warning"]) == ("failing", None)


def test_switching_off_is_told_and_the_next_battery_is_judged_afresh():
    hand, found = Powered(), []
    for hand.volts in (6.5, 0.1, 8.41):
        found.append((hand.feed(REST, 0.5).power["warning"], hand.power["level"]))
    assert found[0][0] == "failing" and found[1:] == [("off", None), (None, 1)]


@pytest.mark.parametrize("volts", [0.85, 1.0, 1.2])
def test_an_input_that_floats_is_a_supply_that_is_off(volts):
    hand = Powered()
    hand.volts = volts
    assert hand.feed(REST, 0.5).power["warning"] == "off"


def test_an_empty_table_only_measures():
    power = Powered(INMOOV.edited({"power": {}}), contact=0.6).feed("fist", 1).power
    assert (power["level"], power["warning"], power["limit_a"], power["amps"]) == (None, None, None, 3.2)


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ({"address": 0x40}, "address is 0x40, as is the PCA9685's"),
        ({"address": 0x48}, "address"),
        ({"full_v": 8.4}, "empty_v"),
        ({"full_v": 7, "empty_v": 8.4}, "empty_v"),
        ({"limit_a": 3.2}, "limit_a would never be seen"),
        ({"limit": 1}, "limit is not known"),
    ],
)
def test_an_impossible_table_is_refused_by_its_key(table, key):
    with pytest.raises(MyoduetError, match=f"power.{key}"):
        INMOOV.edited({"power": table})


def test_the_table_needs_version_2():
    with pytest.raises(MyoduetError, match="version = 2"):
        RELEASED.edited({"power": {}})


def test_status_tells_of_the_supply_and_of_a_lost_chip(tmp_path):
    POWERED.save(tmp_path / "hand.toml")
    with fitted(tmp_path) as hand:
        assert "battery 80%, 8.12 V, 0.05 A" in describe_status(hand.rig.host.report())
        hand.rig.meter.answering, hand.doing = False, "fist"
        hand.run(1.5)
        assert "power       no INA219 answers at I2C address 0x41" in describe_status(hand.rig.host.report())
        assert (hand.snapshot.positions["index"], hand.snapshot.freezes) == (1, 0)


def test_doctor_reads_the_chip_or_asks_the_running_host(tmp_path, monkeypatch):
    def finding(chip=None, servos="emulated"):
        settings = Settings(hand=str(tmp_path / "hand.toml"), servos=servos, port=str(tmp_path / "no-port"))
        found = doctor.diagnose(settings, open_bus=chip and (lambda: chip))
        [power] = [each for each in found if each.check == "power"]
        return power.status, power.detail, power.remedy

    POWERED.save(tmp_path / "hand.toml")
    assert finding() == ("ok", "battery 80%, 8.12 V, 0.05 A, limit 1.5 A", "")
    assert finding(chip_with(7.1, 0)) == ("warning", "the servo battery is low", "charge it soon")
    assert finding(chip_with(8, 0, address=0x44))[0] == "warning"
    assert finding(servos="none")[0] == "skipped"
    host = {"reason": None, "advice": "", "channels": (), "power": Powered(contact=0.6).feed("fist", 1).power}
    monkeypatch.setattr(doctor, "running_host", lambda settings: host)
    assert finding()[1].endswith("limit 1.5 A (the grip has reached it)")
    host["power"] = None
    assert finding()[2].startswith("restart it")
