"""Settings, tables and figure files."""

from __future__ import annotations

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from PIL import Image

BLUE, ORANGE, GREEN, PURPLE, GREY = "#1f6fb2", "#d9600f", "#2b8a5b", "#8250a8", "#6b747d"
# The paper names no bandwidth. This is its unweighted vote, with the commonest rule.
PLAIN_VOTE: dict[str, Any] = {"bandwidth": "silverman"}


@dataclass(frozen=True)
class Settings:
    out: Path
    counties: Path | None
    scale: float
    seed: int

    def replicates(self, usual: int) -> int:
        return max(round(usual * self.scale), 2)

    def save(self, figure: Any, name: str, dpi: int = 100) -> None:
        """As a PNG with a palette, which is a third of the size."""
        drawn = io.BytesIO()
        figure.savefig(drawn, format="png", dpi=dpi)
        plt.close(figure)
        image = Image.open(drawn).convert("RGB").quantize(255, dither=Image.Dither.NONE)
        image.save(self.out / f"{name}.png", optimize=True)


def panels(rows: int, columns: int, size: tuple[float, float], **options: Any) -> tuple[Any, Any]:
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def legend_below(figure: Any, ax: Any) -> None:
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)


def show(title: str, table: pd.DataFrame, digits: str = ".2g") -> None:
    """Print a Markdown table, with the index as its first columns."""

    def cell(value: object) -> str:
        if isinstance(value, tuple):
            return ", ".join(str(part) for part in value if part != "")
        return format(value, digits) if isinstance(value, float) else str(value)

    table = table.reset_index()
    print(f"\n{title}\n")
    for row in [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]:
        print("| " + " | ".join(map(cell, row)) + " |")
