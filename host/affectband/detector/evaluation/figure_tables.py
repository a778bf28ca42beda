"""Words an evaluation's figures, for the terminal and for the docs."""

from collections.abc import Mapping, Sequence
from typing import Any

from affectband.firmware.band import layout

Figures = Mapping[str, Any]
Rows = list[list[str]]

DETECTORS = {
    "band": "affectband",
    "band_set_left_out": "affectband, data set left out",
    "band_low": "low sensitivity",
    "band_high": "high sensitivity",
    "rule": "skin conductance rule",
    "rule_at_equal_alarms": "the rule, at equal false alarms",
    "no_network": "linear score, no network",
    "no_network_set_left_out": "linear score, data set left out",
    "rest_only_aann": "AANN, whole estimate taken off",
    "joint_aann": "AANN that also learns the tasks",
    "float_aann": "AANN in floating point",
    "mahalanobis": "Mahalanobis distance",
    **{f"without_{row.name}": f"without {row.title}" for row in layout.CHANNELS},
    "sc_alone": "skin conductance alone",
}
_COLUMNS = (
    ("Delay, s", "median_delay_s", ".0f"),
    ("False alarms an hour", "false_alarms_per_hour", ".2f"),
    ("Calm again", "calm_again", ".2f"),
    ("Task share", "task_share", ".2f"),
    ("Balanced accuracy", "balanced_accuracy", ".2f"),
)


def whole_rows(detectors: Mapping[str, Figures], names: Sequence[str] = ()) -> Rows:
    """A header, then a row for each detector. Brackets hold the range over the seeds."""
    scored = detectors["band"]
    columns = [(f"Announced, of {scored['tasks']}", "announced", "g")] if scored["tasks"] else []
    columns += [column for column in _COLUMNS if scored[column[1]]]
    if count := scored["exercise_recordings"]:
        columns.append((f"Exercise onsets, of {count}", "exercise_onsets", "g"))
    rows = [
        [DETECTORS[name], *(ranged(detectors[name][key], style) for _, key, style in columns)]
        for name in names or DETECTORS
        if name in detectors
    ]
    return [["Detector", *(title for title, _, _ in columns)], *rows]


def ranged(spread: Mapping[str, float] | None, style: str) -> str:
    if spread is None:
        return "-"
    median, low, high = (format(spread[end], style) for end in ("median", "low", "high"))
    return median if low == high else f"{median} ({low}-{high})"


def has_segments(report: Figures) -> bool:
    return "emotion_segments" in report["detectors"]["band"]


def segment_rows(report: Figures) -> Rows:
    """For recordings that were joined from pieces. Brackets hold 95% intervals."""
    band = report["detectors"]["band"]
    rows = [
        ["Test", "Pieces with an onset"],
        [
            "Calibrate on the rest, play another piece",
            _count(band["hits"], band["emotion_segments"], band["hit_rate_interval"]),
        ],
        [
            "Calibrate on half of the rest, play the other half",
            _count(
                band["false_alarms"], band["neutral_segments"], band["false_alarm_rate_interval"]
            ),
        ],
    ]
    if control := report.get("control"):
        counted = _count(control["onsets"], control["segments"])
        rows.insert(2, ["The control: calibrate on that piece, play the rest", counted])
    return rows


def rejection_rows(curve: Figures) -> Rows:
    rows = [
        [
            f"{level['unsure_below']}%",
            _count(level["answered"], curve["onsets"]),
            _count(level["right"], level["answered"], level["accuracy_interval"]),
        ]
        for level in curve["levels"]
    ]
    return [["Unsure below", "Onsets named", "Named rightly"], *rows]


def rejection_summary(curve: Figures) -> str:
    return (
        f"Always naming the commonest label gets {curve['onsets_of_commonest_label']} of "
        f"{curve['onsets']} onsets. {curve['onsets_outside_segments']} came outside the labelled "
        "segments, where any name counts as wrong."
    )


def _count(count: int, total: int, interval: Sequence[float] | None = None) -> str:
    spread = f" [{100 * interval[0]:.0f}-{interval[1]:.0%}]" if interval else ""
    return f"{count} of {total}{spread}" if total else "-"
