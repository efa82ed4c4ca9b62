"""Reads the program's CSV files. A column has the same dtype whichever rows it has."""

import io
import os
import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import pandas as pd

DTYPES = {
    "str": """lost_slots source incidents folder code planner placement stay trace file departure
        group link_price price_matrix d2d_link bs_link model_kind verdict cooperation device
        unreachable_slots movement contacts columns format area mobility newcomer policy
        outcome state""",
    "int64": "point round slot d2d_bytes bs_bytes floor_bs_bytes planned_bytes bytes",
    # These are empty where a command did not measure them, or a point does not have them.
    "Int64": """wire_bytes wasted_bytes payload_bytes payload_sent_bytes wire_received_bytes
        repairs slots devices seed datagram_bytes n k file_bytes run rounds downloads
        payload_d2d payload_bs wire_d2d wire_bs busiest_bytes outages downloads_from_devices
        threshold contact_bytes round_bytes deferred returns left unfilled wasted_d2d wasted_bs
        downloads_left""",
    "float64": """time price cost elapsed_ms cpu_ms x y undecodable_from wire_cost contact_price
        outage_time start end late_ms""",
    "boolean": "disturbed precise wrap keep_data",
    "bool": "finished cheapest recommended",
}
DTYPE_OF = {name: dtype for dtype, names in DTYPES.items() for name in names.split()}
# The apostrophe that keeps a spreadsheet from running text as a formula.
GUARD = re.compile(r"\A'(?=[=+\-@\t\r])")
# Before 3.1, pandas gets the last digits of a float wrong unless it is asked not to.
IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if IS_OLD_PANDAS else {}


def rows(path: Path) -> pd.DataFrame:
    """Any file but points.csv."""
    # An empty device has a position and no slot, and a change of the whole file has none either.
    may_lack_slots = path.name in ("positions.csv", "timeline.csv")
    frame = _read(path, DTYPE_OF | ({"slot": "Int64"} if may_lack_slots else {}))
    if "device" in frame.columns:
        frame["device"] = frame["device"].str.replace(GUARD, "", regex=True)
    return frame


def points(path: Path) -> pd.DataFrame:
    """points.csv, where `disturbed` is a count and any other number is real."""
    frame = _read(path, DTYPE_OF | {"disturbed": "Int64", "size": "Int64"})
    for name in frame.columns:
        column = frame[name]
        if DTYPE_OF.get(name) == "str":
            frame[name] = column.str.replace(GUARD, "", regex=True)
        elif name not in DTYPE_OF and column.dtype == "int64":
            frame[name] = column.astype("float64")
    return frame


def _read(path: Path, known: dict[str, str]) -> pd.DataFrame:
    with path.open("rb") as file:
        names = file.readline().decode().strip().split(",")
        file.seek(-1, os.SEEK_END)
        is_whole = file.read() == b"\n"
    dtypes: dict[Hashable, Any] = {name: known[name] for name in names if name in known}
    frame: pd.DataFrame = pd.read_csv(
        # A kill can cut the last row in the middle of a number.
        path if is_whole else io.BytesIO(path.read_bytes().rpartition(b"\n")[0]),
        dtype=dtypes,
        # Text such as "NA" or "null" is text, and so is the empty list of lost slots.
        keep_default_na=False,
        na_values={name: [""] for name in names if dtypes.get(name) != "str"},
        low_memory=False,
        **EXACT_FLOATS,
    )
    return frame
