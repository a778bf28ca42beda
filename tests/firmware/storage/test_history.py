import binascii
import struct
from datetime import UTC, datetime

import pytest

from affectband.device.ble import frames
from affectband.firmware.band import protocol
from support.bench_minutes import fill_minutes, stored_minutes
from support.bench_restarts import cut_at_each_write, restart

FILESYSTEMS = ("littlefs", "fat")
NOON = datetime(2027, 1, 15, 12, tzinfo=UTC)
WEEK = 7 * 24 * 60


def live(band, *stretches):
    """Each stretch is a number of seconds, and the state, level and heart rate in them."""
    for seconds, state, level, heart_rate in stretches:
        band.do(f"d = bench.band.detector; d.state, d.level = {state}, {level}")
        band.do(f"d.heart_rate = {heart_rate}; end = d.seconds + {seconds}")
        band.do("while d.seconds < end: bench.run(1)")


def test_a_minute_has_the_mean_level_of_its_seconds_if_a_third_of_them_have_one(band):
    live(band, (60 - band.get("bench.band.detector.seconds"), protocol.CALIBRATING, -1, 0))
    live(band, (45, protocol.NEUTRAL, 20, 60), (15, protocol.CHANGED, 80, 100))
    live(band, (20, protocol.CHANGED, 70, 90), (40, protocol.EXERCISE, -1, 0))
    live(band, (19, protocol.NEUTRAL, 10, 70), (41, protocol.OFF, -1, 0))
    live(band, (60, protocol.EXERCISE, 99, 140))
    assert [(m.time_s, m.level, m.state, m.heart_rate) for m in stored_minutes(band)] == [
        (0, None, "calibrating", None),
        (60, 35, "neutral", 70),
        (120, 70, "changed", 90),
        (180, None, "off", None),
        (240, None, "exercise", 140),
    ]


def test_minutes_get_the_clock_that_was_set_later_and_other_runs_do_not(band):
    live(band, (130 - band.get("bench.band.detector.seconds"), protocol.NEUTRAL, 5, 0))
    band.command(frames.set_clock(int(NOON.timestamp())))
    stored_minutes(band)
    restart(band)
    band.run(61)
    got = [(m.run, m.time and (m.time - NOON).total_seconds()) for m in stored_minutes(band)]
    assert got == [(1, -130), (1, -70), (2, None)]


def test_moments_come_only_when_asked_for_and_only_for_that_run_and_span(band):
    fill_minutes(band, 30)
    stored_minutes(band)
    assert not any(isinstance(frame, frames.Moment) for frame in band.frames)
    restart(band)
    fill_minutes(band, 30)
    got = stored_minutes(band, 1, 900, last_s=5000)
    assert [(m.run, m.time_s) for m in got] == [(1, 60 * n) for n in range(15, 30)]
    assert [m.moment for m in got] == [bytes([n] * 32) for n in range(15, 30)]


@pytest.mark.parametrize("filesystem", FILESYSTEMS)
def test_the_ring_holds_a_week_and_spares_the_flash(bench, filesystem):
    band = bench(filesystem, blocks=160)  # too small for all that is written
    band.boot()
    band.pair()
    before = band.get("bench.flash.erases")
    fill_minutes(band, WEEK + 5000)
    erases_a_day = (band.get("bench.flash.erases") - before) / (WEEK + 5000) * 1440
    assert erases_a_day < (400 if filesystem == "littlefs" else 800)
    restart(band)
    times = [minute.time_s // 60 for minute in stored_minutes(band)]
    assert WEEK <= len(times) < WEEK + 200 and times == list(range(times[0], WEEK + 5000))
    for place in (times[0], times[0] + 1, times[5000], times[-1]):
        assert stored_minutes(band, 1, place * 60 - 59, place * 60)[0].time_s == place * 60


def test_a_full_flash_costs_the_oldest_minutes_and_not_the_newest(bench):
    band = bench(blocks=16)
    band.boot()
    band.pair()
    fill_minutes(band, 2000)
    times = [minute.time_s // 60 for minute in stored_minutes(band)]
    assert times == list(range(times[0], 2000)) and 85 < len(times) < 2000


def test_a_failing_flash_costs_only_its_own_minutes(band):
    fill_minutes(band, 5)
    band.do("bench.flash.broken = True")
    fill_minutes(band, 10, first=5)
    band.do("bench.flash.broken = False")
    fill_minutes(band, 7, first=15)
    assert [m.time_s // 60 for m in stored_minutes(band)] == [*range(5), *range(15, 22)]


def test_a_day_syncs_in_seconds_of_the_bands_own_time(band):
    fill_minutes(band, 1440)
    began_s = band.get("bench.band.detector.seconds")
    assert len(stored_minutes(band)) == 1440
    assert band.get("bench.band.detector.seconds") - began_s < 10


def test_a_sync_that_loses_notifications_still_brings_each_minute_once(band):
    fill_minutes(band, 300)
    count = iter(range(10**6))
    got = stored_minutes(band, deliver=lambda data: data[0] == protocol.REPLY or next(count) % 7)
    assert [minute.time_s // 60 for minute in got] == list(range(300))


def test_a_damaged_minute_is_left_out_and_hides_no_other(band):
    fill_minutes(band, 200)
    path = band.get("'/data/minutes/%08x-1' % bench.band.journal.id")
    band.do(f"f = open({path!r}, 'r+b'); f.seek(15 * 48 + 11); f.write(b'x'); f.close()")
    assert [m.time_s // 60 for m in stored_minutes(band)] == [n for n in range(200) if n != 100]
    assert stored_minutes(band, 1, 6000)[0].time_s == 6060


@pytest.mark.parametrize("filesystem", FILESYSTEMS)
def test_a_power_cut_at_any_write_of_an_erase_leaves_all_minutes_or_no_file(bench, filesystem):
    band = bench(filesystem, blocks=64)
    band.boot()
    band.pair()
    fill_minutes(band, 175)
    band.do("import os")
    outcomes = []
    for _ in cut_at_each_write(band, frames.erase()):
        size = band.get("sum(entry[3] for entry in os.ilistdir('/data/minutes'))")
        outcomes.append((len(stored_minutes(band)), size))
    assert set(outcomes) == {(175, 175 * 48), (0, 0)}


def test_a_minute_as_version_1_stores_it_still_opens(band):
    record = struct.pack("<BHII3B", 1, 1, 420, 1_800_000_000, 64, 2, 82) + bytes(range(32))
    record += struct.pack("<H", binascii.crc_hqx(record, 0xFFFF))
    path = band.get("'/data/minutes/%08x-0' % bench.band.journal.id")
    band.do(f"f = open({path!r}, 'wb'); f.write({record!r}); f.close()")
    restart(band)
    (minute,) = stored_minutes(band, 1, 0, 420)
    assert minute.moment == bytes(range(32))
    assert minute.to_json() == {
        "run": 1,
        "time_s": 420,
        "time": "2027-01-15T08:07:00Z",
        "level": 64,
        "state": "changed",
        "heart_rate": 82,
    }


def test_summing_up_and_keeping_a_minute_allocates_nothing(band):
    band.do("d = bench.band.detector; d.level, d.heart_rate = 40, 70")
    band.command(frames.set_clock(1_800_000_000))
    band.run(9)
    assert band.get("bench.allocated(2400)") == 0  # At the fifth, the stand-in flash would.
    assert len(stored_minutes(band)) == 4
