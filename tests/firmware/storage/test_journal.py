import runpy
import struct
import zlib
from datetime import UTC, datetime

import pytest

from affectband.device.ble import frames
from affectband.device.ble.follower import Cursor, Follower
from affectband.firmware.band import protocol
from support.bench_band import OWNER, FirmwareError
from support.bench_restarts import cut_at_each_write, restart

FILESYSTEMS = ("littlefs", "fat")
NOON = int(datetime(2027, 1, 15, 12, tzinfo=UTC).timestamp())


def everything(band):
    band.follower = Follower()
    return band.catch_up()


def fill(band, events):
    """Write many events, in batches, without waiting for the flash's rest."""
    band.do(
        f"for _batch in range({events // 25}):\n"
        "    for _i in range(25): bench.band.emit(2, 2, 50)\n"
        "    for _i in range(10): bench.band.journal.tick()\n"
        "    bench.band.journal.flush()"
    )


def flash_holds(band, data):
    return band.get(
        f"any({data!r} in open(folder + name, 'rb').read()"
        " for folder in ('/data/', '/data/events/') for name in __import__('os').listdir(folder)"
        " if name not in ('events', 'minutes'))"
    )


@pytest.mark.parametrize("filesystem", FILESYSTEMS)
def test_no_event_is_lost_or_doubled_in_a_short_fault_campaign(checkout, filesystem):
    result = runpy.run_path(checkout / "tools/fault_campaign.py")["campaign"](200, 1, filesystem)
    assert len(result["faults"]) == 11 and result["events"] > 300 and result["minutes"] > 30
    assert result["ended_by_restart"] > 10 and result["new_models"] > 0
    assert len(result["wrong"]) == 10 and not any(result["wrong"].values())


def test_numbers_go_on_and_time_begins_again_after_a_restart(band):
    band.run(4)
    band.emit()
    band.run()
    band.do("machine.cause = machine.WDT_RESET")
    restart(band)
    band.catch_up()
    assert [(e.seq, e.run, e.kind, e.cause) for e in band.events] == [
        (1, 1, "started", "power"),
        (2, 1, "onset", None),
        (3, 2, "started", "watchdog"),
        (4, 2, "recovery", "restart"),
    ]
    assert band.events[1].time_s > 8 and band.events[2].time_s == 0


def test_earlier_events_get_the_clock_even_after_a_restart_and_other_runs_do_not(band):
    band.do("bench.band.detector.steps = 32 * 500")
    band.run()
    assert band.command(frames.set_clock(NOON)) == 0
    band.run(7)
    band.emit(protocol.MARK)
    band.run()
    restart(band)
    assert [e.time and e.time.timestamp() - NOON for e in everything(band)] == [-500, 7, None]


def test_a_clock_is_never_lent_to_another_run(band):
    for _ in range(32):
        restart(band)
    band.command(frames.set_clock(NOON))
    assert [event.run for event in everything(band) if event.time] == [33]


def test_a_label_of_sixteen_bytes_arrives_whole(band):
    band.emit(7, 0, 82, "étonné et ravi".encode())
    band.run()
    assert (band.events[-1].label, band.events[-1].confidence) == ("étonné et ravi", 0.82)


@pytest.mark.parametrize("filesystem", FILESYSTEMS)
def test_a_full_journal_keeps_8000_events_and_tells_every_client_of_the_rest(bench, filesystem):
    band = bench(filesystem)
    band.boot()
    band.pair()
    fill(band, 8350)
    restart(band)
    journal = band.get("'%08x' % bench.band.journal.id")
    for had in (0, 120):
        band.follower = Follower(Cursor(journal, had))
        band.events.clear()
        band.write(band.follower.start())
        band.run(0.2)
        overflow, first = band.events[:2]
        assert (overflow.kind, overflow.seq, overflow.count) == ("overflow", 300, 300 - had)
        assert (first.kind, first.seq) == ("onset", 301)
    assert band.last(frames.Hello).newest_seq == 8353


def test_a_damaged_record_is_reported_and_its_number_is_not_used_again(band):
    band.emit(count=2)
    band.run()
    band.do("f = open('/data/events/0', 'r+b'); f.seek(2 * 40 + 17); f.write(b'x'); f.close()")
    band.do("f = open('/data/events/0', 'ab'); f.write(b'half a record'); f.close()")
    restart(band)
    assert [(e.seq, e.kind) for e in everything(band)] == [
        (1, "started"),
        (2, "onset"),
        (3, "overflow"),
        (4, "started"),
        (5, "recovery"),
    ]


def test_a_full_flash_costs_the_oldest_events_and_not_the_newest(bench):
    band = bench(blocks=14)
    band.boot()
    band.pair()
    for _ in range(60):
        band.emit(count=25)
        band.run(21)
    events = everything(band)
    assert events[0].kind == "overflow" and events[-1].seq == 1501
    assert {event.kind for event in events[1:]} == {"onset"}


def test_events_wait_for_a_failing_flash_and_those_that_cannot_are_counted(band):
    band.do("bench.flash.broken = True")
    band.emit(count=40)
    band.run(2)
    assert band.last(frames.Status).flags & 8 and len(band.events) == 1
    assert band.command(frames.set_sensitivity(0)) == 3
    band.do("bench.flash.broken = False")
    band.run(12)
    assert sum(event.kind == "onset" for event in band.events) == 32
    assert sum(event.count for event in band.events if event.kind == "overflow") == 8
    assert not band.last(frames.Status).flags & 8


def test_a_storm_of_events_wears_the_flash_once_in_ten_seconds_and_loses_none(band):
    storm = "for _s in range(600): bench.band.emit(2, 2, 50); bench.run(10)"
    band.do(storm)
    before = band.get("bench.flash.erases")
    band.do(storm)
    assert band.get("bench.flash.erases") - before < 60 * 1.5
    band.run(11)
    assert [event.seq for event in band.events] == list(range(1, 1202))


def test_erasing_leaves_no_event_and_a_client_that_was_away_notices(band):
    band.emit(7, 0, 90, b"a secret feeling", count=3)
    band.run()
    away = band.follower.cursor
    assert flash_holds(band, b"a secret feeling")
    assert band.command(frames.erase()) == 0
    assert (band.events[-1].seq, band.events[-1].kind) == (1, "erased")
    assert not flash_holds(band, b"a secret feeling")
    band.emit(count=5)
    band.run()
    band.follower = Follower(away)
    events = band.catch_up()
    assert [event.seq for event in events] == [1, 2, 3, 4, 5, 6]
    assert events[0].journal != away.journal


@pytest.mark.parametrize("filesystem", FILESYSTEMS)
def test_a_power_cut_at_any_write_of_an_erase_leaves_all_events_or_none(bench, filesystem):
    band = bench(filesystem, blocks=64)
    band.boot()
    band.pair()
    fill(band, 225)
    outcomes = []
    for _ in cut_at_each_write(band, frames.erase()):
        kinds = [event.kind for event in everything(band)]
        outcomes.append((kinds.count("onset"), kinds[0]))
    assert set(outcomes) == {(225, "started"), (0, "erased")}


@pytest.mark.parametrize("filesystem", FILESYSTEMS)
def test_a_power_cut_at_any_write_of_a_setting_leaves_the_old_or_the_new(bench, filesystem):
    band = bench(filesystem, blocks=64)
    band.boot()
    band.pair()
    seen = set()
    for writes in range(12):
        band.command(frames.set_sensitivity(0))
        band.do(f"bench.flash.writes_left = {writes}; bench.flash.torn_share = 50")
        band.command(frames.set_sensitivity(2))
        restart(band)
        seen.add(band.get("bench.band.detector.sensitivity"))
    assert seen == {0, 2}


def sealed(data):
    return data + struct.pack("<I", zlib.crc32(data))


def put(band, files):
    band.do("import os; os.mkdir('/data'); os.mkdir('/data/events')")
    for name, data in files.items():
        band.do(f"f = open('/data/{name}', 'wb'); f.write({data!r}); f.close()")


def test_flash_as_version_1_wrote_it_still_opens(bench):
    header = bytes.fromhex("01 05000000")
    clocks = bytes(8) + bytes.fromhex("00d2496b") + bytes(116)
    secret = bytes.fromhex("61 01 07 00010101010101") + b"\x11" * 88
    event = bytes.fromhex("02 01000000 0200 3c000000 00000000 07 00 5200 03")
    band = bench()
    files = {
        "journal.1": sealed(header + bytes.fromhex("efbeadde 0200 00") + clocks),
        "settings.1": sealed(header + b"\x02"),
        "bonds.1": sealed(header + secret),
        "events/0": sealed(event + b"joy".ljust(16, b"\0")),
    }
    put(band, files)
    band.boot()
    assert band.connect(OWNER)
    old, new = band.catch_up()
    assert (old.journal, old.label, old.time.timestamp()) == ("deadbeef", "joy", 1_800_000_060)
    assert (new.seq, new.run, band.last(frames.Status).sensitivity) == (2, 3, 2)


def test_flash_from_newer_firmware_is_refused_and_left_alone(bench):
    band = bench()
    put(band, {"journal.1": sealed(b"\x02\x01\0\0\0 the future")})
    with pytest.raises(FirmwareError, match="is from newer firmware"):
        band.boot()
    assert flash_holds(band, b"the future")


def episodes(band):
    kinds = ("onset", "recovery")
    return [(e.kind, e.cause, e.strength) for e in everything(band) if e.kind in kinds]


@pytest.mark.parametrize("cause", ["", "model.bin is damaged"], ids=["restart", "safe mode"])
def test_a_start_closes_the_open_episode_once_however_far_back_its_onset_is(band, cause):
    band.emit(protocol.ONSET, value=64)
    for _ in range(9):
        band.emit(protocol.MARK, count=25)
        band.run()
    restart(band, cause=cause)
    restart(band, cause=cause)
    assert episodes(band) == [("onset", None, 64), ("recovery", "restart", 64)]


def test_a_start_adds_nothing_to_an_episode_that_ended(band):
    band.emit(protocol.ONSET)
    band.emit(protocol.RECOVERY, protocol.ENDED_CALM, 70)
    band.run()
    restart(band)
    assert episodes(band) == [("onset", None, 50), ("recovery", "calm", 70)]


def test_an_erase_closes_the_episode_for_its_clients_and_the_detector_not_again(band):
    band.emit(protocol.ONSET)
    band.run()
    band.command(frames.erase())
    band.emit(protocol.RECOVERY, protocol.ENDED_CALM)
    band.run()
    assert [(e.kind, e.cause) for e in band.events[1:]] == [
        ("onset", None),
        ("erased", None),
        ("recovery", "restart"),
    ]


def test_a_recovery_is_kept_when_other_events_find_no_room(band):
    band.do("bench.flash.broken = True")
    band.emit(protocol.ONSET)
    band.emit(protocol.MARK, count=40)
    band.emit(protocol.RECOVERY, protocol.ENDED_CALM)
    band.do("bench.flash.broken = False")
    band.run(12)
    assert episodes(band) == [("onset", None, 50), ("recovery", "calm", 50)]


def test_an_episode_that_version_1_left_open_is_closed(bench):
    band = bench()
    onset = bytes.fromhex("02 01000000 0100 3c000000 00000000 02 02 4000 00")
    started = bytes.fromhex("02 02000000 0200 00000000 00000000 08 0f 0100 00")
    head = bytes.fromhex("01 05000000 efbeadde 0200 00") + bytes(128)
    events = sealed(onset + bytes(16)) + sealed(started + bytes(16))
    put(band, {"journal.1": sealed(head), "events/0": events})
    band.boot()
    band.pair()
    assert episodes(band) == [("onset", None, 64), ("recovery", "restart", 64)]
