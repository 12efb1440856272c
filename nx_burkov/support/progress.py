"""The progress bar of a search, on standard error."""

from __future__ import annotations

import math


class ProgressBar:
    def __init__(self, seconds: float) -> None:
        from tqdm import tqdm

        limited = 0 < seconds < math.inf
        self._seconds = seconds
        self._bar = tqdm(
            total=seconds if limited else None,
            bar_format="{bar:20} {n:.1f}/{total:g} s  {desc}" if limited else "{n:.1f} s  {desc}",
            miniters=0,
        )

    def tick(self, elapsed: float) -> None:
        self._bar.update(min(elapsed, 0.999999 * self._seconds) - self._bar.n)

    def show(self, aim: str, value: float, bound: float) -> None:
        text = f"bound {bound:.6g}"
        if value < math.inf:
            gap = max(0.0, (value - bound) / abs(value)) if value else 0.0
            text = f"{aim} {value:.6g}, {text}, gap {gap:.2%}"
        self.describe(text)

    def describe(self, text: str) -> None:
        self._bar.set_description_str(text, refresh=False)

    def close(self) -> None:
        self._bar.close()
