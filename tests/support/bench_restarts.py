"""Restarts of a bench band, with and without a power cut."""

import itertools


def restart(band, **options):
    band.boot(**options)
    assert band.connect()


def cut_at_each_write(band, command):
    """Yield after each restart, from a cut at the command's first write until it finishes uncut."""
    band.do("before = bytes(bench.flash.content)")
    for writes in itertools.count():
        band.do("bench.flash.at_cut = bytearray(before)")
        restart(band)
        band.do(f"bench.flash.writes_left = {writes}; bench.flash.torn_share = 50")
        band.command(command)
        was_cut = band.get("bench.flash.at_cut is not None")
        restart(band)
        yield
        if not was_cut:
            return
