"""Put figures on a page: each as a picture, and as data for zoom.js to draw in its place."""

import base64
import json
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.report.charts import Panel, Series
from l1_adaptive_ros.report.figures import TimeAxis, draw_figure
from l1_adaptive_ros.report.thinning import thinned

_MOST_POINTS = 60_000  # of a signal, shared out among the joints


class Gallery:
    """The figures of one page. An array that several of them use is stored once."""

    def __init__(self, time: TimeAxis, loops: int) -> None:
        self._time = time
        self._bins = _MOST_POINTS // (2 * loops)
        self._figures: list[list[dict[str, Any]]] = []
        self._arrays: dict[bytes, int] = {}

    def add(self, parent: Element, panels: list[Panel], description: str) -> None:
        """Add one figure."""
        source = f"data:image/svg+xml;base64,{_text(draw_figure(panels, self._time))}"
        SubElement(SubElement(parent, "figure"), "img", src=source, alt=description)
        self._figures.append(
            [vars(panel) | {"series": [*map(self._pack, panel.series)]} for panel in panels]
        )

    def data(self) -> str:
        """All the figures as JSON. Arrays are little-endian doubles in base64."""
        arrays = [_text(array) for array in self._arrays]
        return json.dumps({"time": self._time, "figures": self._figures, "arrays": arrays})

    def _pack(self, series: Series) -> dict[str, Any]:
        fields = vars(thinned(series, self._bins))
        return fields | {name: self._store(fields[name]) for name in ("time", "values", "lower")}

    def _store(self, array: Array) -> int:
        return self._arrays.setdefault(array.astype("<f8").tobytes(), len(self._arrays))


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()
