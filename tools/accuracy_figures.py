"""Measure all that docs/accuracy.md shows, into build/accuracy. Give the folder of the data sets.

A part that is there already is kept, so delete the folder after a change to the detector.
"""

import json
import sys
from functools import partial
from pathlib import Path
from typing import Any

from affectband import load_model
from affectband.cli.printing import tell
from affectband.datasets import load_dataset
from affectband.detector.evaluation.cross_validation import evaluate
from affectband.detector.evaluation.subjects import Plan
from affectband.device.adc import delivered_frames
from affectband.device.boards import load_board
from affectband.files import write_atomically

CHECKOUT = Path(__file__).resolve().parents[1]
FIGURES = CHECKOUT / "build" / "accuracy"
SETS = ("stress-predict", "hongn", "hongn-v1", "noneeg", "case", "drivedb", "cycling")
NOISE_MV = (0, 2, 4, 8)
NOISY_BOARD = "xiao-esp32-s3"
FIRST_MODEL = CHECKOUT / "tests" / "released" / "samples" / "shipped.tflite"
_SEEDS = tuple(range(5))


def kept(part: str) -> dict[str, Any] | None:
    path = FIGURES / f"{part}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def keep(part: str, figures: dict[str, Any]) -> None:
    FIGURES.mkdir(parents=True, exist_ok=True)
    write_atomically(FIGURES / f"{part}.json", json.dumps(figures))


def measure(folder: Path) -> None:
    datasets = [load_dataset(folder / name) for name in SETS]
    board = load_board(NOISY_BOARD)
    noises = {f"{mv} mV": partial(delivered_frames, board=board, noise_mv=mv) for mv in NOISE_MV}
    if not kept("band"):
        plan = Plan(ablation=True, seeds=_SEEDS, distortions=noises)
        keep("band", evaluate(datasets, plan, None, tell))
    if not kept("version_1"):
        keep("version_1", evaluate(datasets, Plan(load_model(FIRST_MODEL)), None, tell))
    if not kept("sentics"):
        sentics = [load_dataset(folder / "sentics")]
        keep("sentics", evaluate(sentics, Plan(load_model(), emotions=True), None, tell))


if __name__ == "__main__":
    measure(Path(sys.argv[1]))
