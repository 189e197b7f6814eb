"""Chromosome names, and the numbers that stand for X, Y and MT in human files."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

# XY is the pseudoautosomal part of X, and has its coordinates.
PLINK_CODES = {"23": "X", "24": "Y", "25": "X", "26": "MT", "XY": "X"}
CATALOG_CODES = PLINK_CODES | {"25": "MT"}
STANDARD = re.compile(r"[1-9][0-9]?|X|Y|MT")

_ALIASES = {"M": "MT", "PAR1": "XY", "PAR2": "XY"}
# No array puts a pseudoautosomal variant in this stretch of X, and MT ends before this length.
_NOT_PSEUDOAUTOSOMAL = (3e6, 88e6)
_MT_LENGTH = 17_000


class Numbered(NamedTuple):
    """The chromosomes of a file that uses numbers above 22, as it wrote them."""

    written: pd.Series
    human: bool
    """It is False if the file shows that those numbers are autosomes."""


def plain_chromosome(name: str) -> str:
    """Drop any prefix, so that chr22 becomes 22. Numbers stay numbers."""
    name = name.strip().upper().removeprefix("CHR").removesuffix(".0")
    name = name.lstrip("0") or name
    return _ALIASES.get(name, name)


def normal_chromosome(name: str, codes: Mapping[str, str] = PLINK_CODES) -> str:
    name = plain_chromosome(name)
    return codes.get(name, name)


def renamed(values: pd.Series, rename: Callable[[str], str | None]) -> pd.Series:
    """Rename each distinct chromosome once, and return a category. Names may merge, and None is missing."""
    old = values.astype("category").cat
    codes, names = pd.factorize(pd.Index([rename(name) for name in old.categories], dtype=str))
    merged = np.r_[codes, -1].astype(old.codes.dtype)[old.codes.to_numpy()]
    return pd.Series(pd.Categorical.from_codes(merged, names), index=values.index)


def decoded(
    written: pd.Series, pos: pd.Series | None, codes: Mapping[str, str] = PLINK_CODES, *, pooled: bool = False
) -> tuple[pd.Series, Numbered | None]:
    """Return plain names with a human file's codes turned into X, Y and MT, and what that replaced.

    A `pooled` file may come from several programs, and so call one chromosome both 23 and X.
    """
    names = set(written.dropna().unique())
    largest = max((int(name) for name in names if STANDARD.fullmatch(name) and name.isdecimal()), default=0)
    if "XY" in names:
        written = renamed(written, lambda name: "X" if name == "XY" else name)
    if largest <= 22:
        return written, None
    human = largest <= 26 and (pooled or not {"23", "X"} <= names)
    if human and pos is not None:
        astray = pos[written == "25"].between(*_NOT_PSEUDOAUTOSOMAL).mean() > 0.5
        human = not (astray or (pos[written == "26"] > _MT_LENGTH).any())
    return renamed(written, lambda name: codes.get(name, name)) if human else written, Numbered(
        written, human
    )
