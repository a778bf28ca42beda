"""Rewrite the tables and the plot of docs/accuracy.md. Give the folder of the data sets."""

import io
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from accuracy_figures import CHECKOUT, NOISE_MV, kept, measure
from affectband.detector.evaluation import figure_tables
from affectband.detector.evaluation.figure_tables import DETECTORS, Figures, Rows, ranged
from affectband.files import write_atomically

PAGE = CHECKOUT / "docs" / "accuracy.md"
GROUPS = ("wrists", "films", "drives")
SENSITIVITIES = {"Low": "band_low", "Normal": "band", "High": "band_high"}
ABLATED = (
    *("band", "no_network", "rule_at_equal_alarms", "without_sc", "without_ppg", "without_acc"),
    *("without_emg", "without_rsp", "sc_alone"),
)
SETS_LEFT_OUT = {"AANN": "band_set_left_out", "Linear": "no_network_set_left_out"}
_BRIEF = (
    ("Announced", "announced", "g"),
    ("False alarms an hour", "false_alarms_per_hour", ".2f"),
    ("Calm again", "calm_again", ".2f"),
    ("Balanced accuracy", "balanced_accuracy", ".2f"),
)


def part(name: str) -> dict[str, Any]:
    return kept(name) or sys.exit(
        f"{name} has not been measured. Give the folder of the data sets."
    )


def groups_of(name: str) -> dict[str, Any]:
    return part(name)["whole_recordings"]["groups"]


def markdown(rows: Rows) -> str:
    header, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *body))


def results() -> str:
    tables = []
    for group in GROUPS:
        detectors = groups_of("band")[group]
        rows = figure_tables.whole_rows(detectors, ("band", "band_set_left_out", "rule"))
        first = figure_tables.whole_rows(groups_of("version_1")[group], ("band",))[1]
        scored = detectors["band"]
        title = f"**{group.title()}:** {scored['recordings']} recordings, with "
        title += f"{scored['calm_hours']:.1f} hours of calm."
        table = [row[:7] for row in (*rows, ["version 1", *first[1:]])]  # exercise comes later
        tables.append(f"{title}\n\n{markdown(table)}")
    return "\n\n".join(tables)


def exercise() -> str:
    rows = {
        "affectband": groups_of("band")["all"]["band"],
        "affectband, without motion": groups_of("band")["all"]["without_acc"],
        "skin conductance rule": groups_of("band")["all"]["rule"],
        "version 1": groups_of("version_1")["all"]["band"],
    }
    header = ["Detector", f"Exercise onsets, of {rows['affectband']['exercise_recordings']}"]
    return markdown(
        [header, *([name, ranged(f["exercise_onsets"], "g")] for name, f in rows.items())]
    )


def compared(groups: Mapping[str, Any], title: str, rows: Mapping[str, str]) -> str:
    """A row for each group and detector, but for a sensor that the group never had."""
    table = [["Data", title, *(heading for heading, _, _ in _BRIEF)]]
    for group in GROUPS:
        for label, detector in rows.items():
            if detector in _ABSENT.get(group, ()):
                continue
            figures = groups[group][detector]
            cells = [format(figures[key]["median"], style) for _, key, style in _BRIEF]
            cells[0] += f" of {figures['tasks']}"
            table.append([group.title(), label, *cells])
    return markdown(table)


_ABSENT = {
    "wrists": ("without_emg", "without_rsp"),
    "films": ("without_sc", "without_ppg", "without_acc", "without_emg", "without_rsp", "sc_alone"),
    "drives": ("without_acc",),
}


def level() -> str:
    rows = [["Data", "Median level in calm", "Median level in a task", "Separation"]]
    for group in GROUPS:
        band = groups_of("band")[group]["band"]
        levels = (f"{band[key]['median']:.0f}" for key in ("calm_level", "task_level"))
        rows.append([group.title(), *levels, ranged(band["level_auc"], ".2f")])
    return markdown(rows)


def blocks() -> dict[str, str]:
    sentics = part("sentics")["sets"]["sentics"]
    naming = markdown(figure_tables.rejection_rows(sentics["emotions"]))
    noises = {"None, and no ceiling": "band"} | {f"{mv} mV": f"{mv} mV" for mv in NOISE_MV}
    return {
        "results": results(),
        "exercise": exercise(),
        "sensitivity": compared(groups_of("band"), "Sensitivity", SENSITIVITIES),
        "level": level(),
        "ablation": compared(groups_of("band"), "Detector", {DETECTORS[n]: n for n in ABLATED}),
        "network": compared(groups_of("band"), "Score", SETS_LEFT_OUT),
        "noise": compared(groups_of("band"), "Noise", noises),
        "sentics": markdown(figure_tables.segment_rows(sentics)),
        "emotions": f"{naming}\n\n{figure_tables.rejection_summary(sentics['emotions'])}",
    }


def plot() -> bytes:
    import matplotlib.pyplot as plt

    def point(figures: Figures) -> tuple[float, float]:
        return figures["false_alarms_per_hour"]["median"], figures["announced"]["median"]

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "affectband", "font.size": 9})
    figure, charts = plt.subplots(1, len(GROUPS), figsize=(8.4, 2.9), layout="constrained")
    for chart, group in zip(charts, GROUPS, strict=True):
        band = groups_of("band")[group]
        marked = {name: point(band[key]) for name, key in SENSITIVITIES.items()}
        between = [point(each) for name, each in band.items() if name.startswith("band_at_")]
        chart.plot(*zip(*sorted([*between, *marked.values()]), strict=True), label="affectband")
        for (name, place), marker in zip(marked.items(), "vo^", strict=True):
            chart.plot(*place, marker, color="C0", label=f"{name.lower()} sensitivity")
        chart.plot(*point(band["rule"]), "s", color="C1", label="skin conductance rule")
        chart.plot(
            *point(groups_of("version_1")[group]["band"]), "x", color="C3", label="version 1"
        )
        tasks = band["band"]["tasks"]
        chart.set(
            title=group.title(), xlabel="False alarms an hour", xlim=0, ylim=(0, 1.05 * tasks)
        )
        chart.set_ylabel(f"Tasks announced, of {tasks}")
    charts[-1].legend(loc="lower right")
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    return drawing.getvalue()


def main() -> None:
    if sys.argv[1:]:
        measure(Path(sys.argv[1]))
    page = PAGE.read_text(encoding="utf-8")
    for name, text in blocks().items():
        before, after = re.split(f"<!-- {name} -->.*?<!-- end -->", page, flags=re.S)
        page = f"{before}<!-- {name} -->\n\n{text}\n\n<!-- end -->{after}"
    write_atomically(PAGE, page)
    write_atomically(PAGE.with_suffix(".svg"), plot())


if __name__ == "__main__":
    main()
