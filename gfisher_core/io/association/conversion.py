"""From a table's columns to log p and z."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.errors import counted, listing
from gfisher_core.inputs.evidence import MIN_LOG_P, two_sided_log_p
from gfisher_core.io.association.columns import P_KINDS
from gfisher_core.io.association.measure import Measure, Stated
from gfisher_core.io.association.tail_areas import agree, log_p_of
from gfisher_core.io.table.cells import BOUND, as_numpy, to_logs, to_numbers
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.vocabulary import key
from gfisher_core.notes import Note, warning

LN2 = np.log(2)
BOUNDS = {
    "refuse": "Refuse them",
    "upper": "Use upper bounds",
}
# Why a row is unusable: a name to count it under, and the end of a sentence about its cell.
CAUSES = {
    "not a number": "",
    "a bound, not a value": "",
    "p = 0": "means p = 0, and nothing in its row recovers it. Give more digits, a z-score or log10 p.",
    "p outside 0 to 1": "means a p-value outside 0 to 1. Correct it, or say what kind of numbers these are.",
    "an impossible statistic": "gives no usable test. Check it, and any standard error or df.",
}
UNREADABLE, BOUNDED, ZERO, OUTSIDE, IMPOSSIBLE = range(1, 6)
_LACKS = {0: "no value", BOUNDED: "a bound", ZERO: "p = 0"}


@dataclass(frozen=True, eq=False)
class Converted:
    log_p: Array
    z: Array | None
    cause: Array
    """It is 0 for a row that is usable or merely missing, and otherwise its place in CAUSES, from 1."""


@dataclass
class Converter:
    measure: Measure
    bounds: str | None = None
    tail: str = "both"
    """Which tail of the signed statistic the file's p-values measure."""
    normal: bool = False
    """Whether the p-values were seen to be those of a normal statistic."""
    _recovered: Counter[tuple[int, Stated]] = field(default_factory=Counter)
    _bounded: list[str] = field(default_factory=list)
    _flagged: int = 0

    def convert(self, rows: Rows) -> Converted:
        measure = self.measure
        with np.errstate(all="ignore"):
            log_p, cause = self.stated(rows, measure.sources[0])
            log_p = self._two_sided(rows, measure.sources[0], log_p)
            self._recover(rows, log_p, cause)
            capped = self._use_bounds(rows, log_p, cause)
            cause[(log_p < MIN_LOG_P) & (cause == 0)] = IMPOSSIBLE
            log_p[cause > 0] = np.nan
            self._drop_flagged(rows, log_p, cause)
            if not measure.signs and not self.is_directed:
                return Converted(log_p, None, cause)
            z = self._signed_z(rows, log_p)
            z[capped] = np.nan  # A bound on |z| errs on the safe side only without its sign.
            return Converted(log_p, z, cause)

    @property
    def is_directed(self) -> bool:
        """Whether the p-values are of one fixed tail, and so give their own directions."""
        return self.tail in ("upper", "lower")

    def _signed_z(self, rows: Rows, log_p: Array) -> Array:
        """Give each p-value its sign. For a fixed tail, z is positive where the file's p is small."""
        measure, z = self.measure, np.full(len(rows), np.nan)
        if measure.kind in ("z", "beta", "or") and measure.signs[0] == measure.sources[0]:
            z = np.where(np.isnan(log_p), np.nan, self._statistic(rows, measure.sources[0]))
        rest = np.flatnonzero(np.isnan(z) & ~np.isnan(log_p))
        sign = self.signs(rows.take(rest))
        if self.is_directed:
            # The effect's sign need not agree, as the null value of a one-sided test need not be 0.
            stated = self.stated(rows.take(rest), measure.sources[0])[0]
            recovered = -sign if self.tail == "lower" else sign
            sign = np.where(np.isnan(stated), recovered, np.where(stated <= -LN2, 1, -1))
        # An effect rounded to 0 has lost its sign, which matters unless z is about 0 too.
        sign = np.where(sign == 0, np.where(log_p[rest] < np.log(0.95), np.nan, 1), sign)
        z[rest] = sign * np.abs(special.ndtri_exp(log_p[rest] - LN2))
        return z

    @cached_property
    def flag(self) -> int | None:
        """The column in which the file's authors mark the rows that they do not trust."""
        columns = self.measure.columns
        name = columns.program.flag if columns.program else ""
        wanted = key(name.replace("*", columns.parts[self.measure.column][1]))
        return columns.keys.index(wanted) if name and wanted in columns.keys else None

    def _drop_flagged(self, rows: Rows, log_p: Array, cause: Array) -> None:
        if self.flag is not None:
            flagged = as_numpy(pc.is_in(pc.ascii_lower(rows.column(self.flag)), pa.array(["true", "1"])))
            self._flagged += int((flagged & ~np.isnan(log_p)).sum())
            log_p[flagged], cause[flagged] = np.nan, 0

    def notes(self) -> list[Note]:
        table, notes = self.measure.columns.table, []
        if self.tail == "lower":
            text = (
                "The signs were reversed, so that a one-sided test looks the same way as the file's p-values."
            )
            notes.append(Note("signs-reversed", text))
        if self._flagged and self.flag is not None:
            text = (
                f"{table.name} marks {counted(self._flagged, 'row')} as of low confidence, and their values "
                f"were taken as missing. To use them, remove the column {table.columns[self.flag]!r}."
            )
            notes.append(Note("low-confidence", text))
        for (lack, source), count in self._recovered.items():
            how = ", taken as normal" if source.kind in ("z", "beta", "or") else ""
            text = (
                f"{table.name} gives {_LACKS[lack]} under {table.columns[self.measure.column]!r} in "
                f"{counted(count, 'row')}. The value was recovered from "
                f"{table.columns[source.column]!r}{how}."
            )
            notes.append(Note("zero-recovered" if lack == ZERO else "value-recovered", text))
        if self.measure.interval and self.measure.kind in ("beta", "or"):
            low, high = (table.columns[place] for place in self.measure.interval)
            text = (
                f"Where {table.name} has no standard error, {low!r} to {high!r} was taken as a 95% interval."
            )
            notes.append(Note("interval-assumed", text))
        if self._bounded:
            text = (
                f"{table.name} gives only a bound for {counted(len(self._bounded), 'p-value')} "
                f"({listing(self._bounded, 20)}). The largest value that a bound allows was used, so the "
                "answer is an upper bound too."
            )
            notes.append(warning("upper-bounds", text))
        return notes

    def stated(self, rows: Rows, source: Stated) -> tuple[Array, Array]:
        """Return log p as one column states it, and the cause for each unusable row."""
        columns, kind = self.measure.columns, source.kind
        cells = columns.cells(rows, source.column)
        numbers = columns.numbers(cells)
        values, cause = numbers.values, np.zeros(len(rows), np.int8)
        if len(odd := np.flatnonzero(numbers.unreadable)):
            cause[odd] = [
                BOUNDED if BOUND.fullmatch(cell) else UNREADABLE for cell in cells.take(odd).to_pylist()
            ]
        if kind in P_KINDS:
            log_p = (
                to_logs(cells, values, columns.table.dialect.decimal)
                if kind == "p"
                else log_p_of(kind, values)
            )
            cause[(log_p > 0) | (np.isnan(log_p) & ~np.isnan(values))] = OUTSIDE
            cause[log_p == -np.inf] = ZERO
            return log_p, cause
        beside = [columns.numbers(rows.column(place)) for place in self.measure.partners(kind) or ()]
        present = [~np.isnan(each.values) | each.unreadable for each in beside]
        if kind in ("beta", "or"):
            log_p, complete = two_sided_log_p(self._statistic(rows, source)), np.any(present, axis=0)
        else:
            df = [each.values - 2 * (kind == "r" and self.measure.df is None) for each in beside]
            log_p, complete = log_p_of(kind, values, *df), np.all(present, axis=0)
            log_p = np.where(complete, log_p, np.nan)
        cause[~np.isnan(values) & complete & ~np.isfinite(log_p)] = IMPOSSIBLE
        return log_p, cause

    def signs(self, rows: Rows) -> Array:
        """Return each row's sign, from the first signed column that has a value other than 0."""
        sign = np.full(len(rows), np.nan)
        for source in self.measure.signs:
            if len(open_ := np.flatnonzero(np.abs(sign) != 1)):
                found = np.sign(self._signed(rows.take(open_), source))
                sign[open_] = np.where(np.isnan(found), sign[open_], found)
        return sign

    def z_scores(self, rows: Rows) -> Array:
        """Compute the z-scores, where the file has the means to do so without its p-values."""
        z = np.full(len(rows), np.nan)
        for source in self.measure.sources:
            if source.kind in ("z", "beta", "or", "t", "r"):
                z = np.where(np.isnan(z), self._statistic(rows, source), z)
        return z

    def _signed(self, rows: Rows, source: Stated) -> Array:
        columns = self.measure.columns
        if source.kind == "sign":
            return columns.directions(rows, source.column)
        values = columns.side_values(rows, source.column)
        # A fold change is a ratio, unless negative values show that it has a sign of its own.
        is_ratio = source.kind == "or" or (
            source.kind == "fold" and (columns.sample(source.column) >= 0).all()
        )
        if source.kind == "fold" and is_ratio:
            return np.where(values < 0, values, np.log(values))
        return np.log(values) if is_ratio else values

    def _statistic(self, rows: Rows, source: Stated) -> Array:
        values = self._signed(rows, source)
        if source.kind in ("t", "r"):
            return np.sign(values) * np.abs(special.ndtri_exp(self.stated(rows, source)[0] - LN2))
        return values if source.kind == "z" else self.measure.wald(rows, values)

    def _two_sided(self, rows: Rows, source: Stated, log_p: Array) -> Array:
        if self.tail == "both" or source.kind not in P_KINDS:
            return log_p
        z = self.z_scores(rows)
        smaller = np.where(log_p > -LN2, np.log(-np.expm1(log_p)), log_p) + LN2
        # A one-sided p near 1 has lost its digits to rounding.
        blunt = (log_p > np.log(0.5 if self.normal else 0.99)) & ~np.isnan(z)
        if not self.normal:  # The statistic stands in only where it gives about the same p.
            toward = {"upper": z, "lower": -z}.get(self.tail, np.abs(z))
            blunt &= np.abs(np.exp(log_p) - special.ndtr(-toward)) < 0.005
        return np.where(blunt, two_sided_log_p(z), np.minimum(smaller, 0))

    @cached_property
    def _stand_ins(self) -> list[Stated]:
        """List the other sources of log p, except any that the first rows show to measure something else."""
        main, *others = self.measure.sources
        columns, trusted = self.measure.columns, []
        head = columns.table.head
        log_p = self._two_sided(head, main, self.stated(head, main)[0])
        for source in others:
            implied = self._two_sided(head, source, self.stated(head, source)[0])
            both = np.isfinite(log_p) & np.isfinite(implied)
            # Outside the known programs, a name alone tells neither a logarithm's base nor the df of χ².
            named = source.kind not in (*P_KINDS, "chisq") or columns.program is not None
            named |= (
                self.measure.df is not None if source.kind == "chisq" else "10" in columns.keys[source.column]
            )
            if np.mean(agree(log_p, implied)[both]) >= 0.5 if both.any() else named:
                trusted.append(source)
        return trusted

    def _recover(self, rows: Rows, log_p: Array, cause: Array) -> None:
        """Fill in a value that is missing, 0 or a bound, from the rest of its row."""
        cause[(log_p == -np.inf) & (cause == 0)] = ZERO
        gaps = np.flatnonzero(~np.isfinite(log_p) & np.isin(cause, list(_LACKS)))
        for source in self._stand_ins if len(gaps) else ():
            part = rows.take(gaps)
            implied, wrong = self.stated(part, source)
            implied = self._two_sided(part, source, implied)
            # No rounding makes 0 of more than 0.05: such a row contradicts itself.
            low, high = np.full(len(gaps), MIN_LOG_P), np.where(cause[gaps] == ZERO, np.log(0.05), 0.0)
            if (bounded := cause[gaps] == BOUNDED).any():
                low[bounded], high[bounded] = self._limits(part.take(bounded).column(self.measure.column))
            usable = (wrong == 0) & (implied >= low - 0.1) & (implied <= high + 0.1 * bounded)
            self._recovered.update((lack, source) for lack in cause[gaps[usable]].tolist())
            log_p[gaps[usable]], cause[gaps[usable]] = implied[usable], 0
            if not len(gaps := gaps[~usable]):
                break

    def _limits(self, cells: pa.Array) -> tuple[Array, Array]:
        """Return the least and the greatest log p that each bound allows, or NaN if it is no bound on p."""
        found = [BOUND.fullmatch(cell) for cell in cells.to_pylist()]
        texts = pa.array([(each and each["limit"]) or "0" for each in found], pa.string())
        decimal = self.measure.columns.table.dialect.decimal
        limit = to_logs(texts, to_numbers(texts, decimal).values, decimal)
        below = np.array([bool(each and each["side"] and each["side"] in "<≤⩽") for each in found])
        sound = (limit <= 0) & ~(below & np.isinf(limit)) & (self.measure.kind == "p")
        low, high = np.where(below, MIN_LOG_P, limit), np.where(below, limit, 0.0)
        return np.where(sound, low, np.nan), np.where(sound, high, np.nan)

    def has_upper_bounds(self, rows: Rows) -> bool:
        return self.tail == "both" and not np.isnan(self._limits(rows.column(self.measure.column))[1]).any()

    def _use_bounds(self, rows: Rows, log_p: Array, cause: Array) -> Array:
        places = np.flatnonzero(cause == BOUNDED)
        if self.bounds != "upper" or not len(places) or not self.has_upper_bounds(rows.take(places)):
            return places[:0]
        cells = rows.take(places).column(self.measure.column)
        log_p[places], cause[places] = self._limits(cells)[1], 0
        self._bounded += cells.to_pylist()
        return places
