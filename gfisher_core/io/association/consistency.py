"""Whether a column of p-values is what its name says, judged by its range and by the statistics beside it."""

import re

import numpy as np
import pyarrow as pa
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous, InputError, counted, listing
from gfisher_core.inputs.evidence import two_sided_log_p
from gfisher_core.io.association.agreement import reproduces
from gfisher_core.io.association.columns import P_KINDS, Columns
from gfisher_core.io.association.conversion import BOUNDED, BOUNDS, CAUSES, LN2, OUTSIDE, ZERO, Converter
from gfisher_core.io.association.kinds import EVIDENCE_KINDS, ask_evidence_kind, fits
from gfisher_core.io.association.tail_areas import agree, log_p_of
from gfisher_core.io.reader_options import check_choice
from gfisher_core.io.table.rows import Rows
from gfisher_core.notes import warning

TAILS = {
    "both": "Two-sided",
    "upper": "One-sided: small for positive effects",
    "lower": "One-sided: small for negative effects",
    "observed": "One-sided, in the direction of each effect",
}


def refuse_rows(
    converter: Converter, rows: Rows, cause: Array, labels: pa.Array | None = None, share: str = ""
) -> InputError:
    """Make the refusal that names the first bad row and the way forward. `share` says how many are bad."""
    measure, table = converter.measure, converter.measure.columns.table
    row, cells = int((cause > 0).argmax()), rows.column(measure.column)
    why, label = list(CAUSES.values())[cause[row] - 1], labels[row].as_py() if labels else ""
    if cause[row] == ZERO and converter.tail != "both" and measure.columns.numbers(cells).values[row] == 1:
        why = (
            "is a one-sided p-value of 1, which hides the size of its effect. Give more digits, or a z-score."
        )
    refusal = table.refusal(rows.lines[row], measure.column, cells[row].as_py(), label, why)
    problem = f"{refusal} In all, {share} cannot be used." if share else str(refusal)
    if cause[row] == BOUNDED:
        bounded = np.flatnonzero(cause == BOUNDED)
        if len(bounded) > 1:
            problem += f" The bounds are {listing(cells.take(bounded).to_pylist())}."
        if converter.bounds is None and converter.has_upper_bounds(rows.take(bounded)):
            return Ambiguous(
                f"{problem} Or err on the safe side, with 0.001 for <0.001 and 1 for >0.05 or n.s.",
                "bounds",
                {"upper": BOUNDS["upper"]},
            )
    if cause[row] == OUTSIDE and (share or (cause == OUTSIDE).sum() > 1):
        return _misread(converter, rows, problem)
    return refusal if problem == str(refusal) else InputError(problem)


def _misread(converter: Converter, rows: Rows, problem: str) -> InputError:
    """Make the refusal of a column that is another kind of number, and offer the kinds that fit it."""
    measure = converter.measure
    values = measure.columns.numbers(rows.column(measure.column)).values
    given = values[~np.isnan(values)]
    with np.errstate(all="ignore"):
        outside = given[~(log_p_of(measure.kind, given) <= 0)]
        kinds = _implied_kinds(converter, rows)
    if len(outside) > 1 and np.ptp(outside) == 0 and outside[0] == np.round(outside[0]):
        return InputError(f"{problem} If {outside[0]:g} stands for a missing value, write NA in its place.")
    advice = "Its rows' statistics show it to hold {}."
    if kinds is None and len(outside) > 1:
        kinds = [kind for kind in P_KINDS if kind != measure.kind and fits(kind, given)]
        if not kinds and 0.2 < np.mean(given < 0) < 0.8:
            kinds = ["z"]
        advice = "Its range is that of {}."
    if not kinds or measure.kind not in P_KINDS:
        return InputError(problem)
    likely = " or ".join(EVIDENCE_KINDS[kind] for kind in kinds)
    return ask_evidence_kind(f"{problem} {advice.format(likely)}", kinds)


def _implied_kinds(converter: Converter, rows: Rows) -> list[str] | None:
    """List the other kinds under which the column matches its rows' statistics, if there are any."""
    measure = converter.measure
    values = measure.columns.numbers(rows.column(measure.column)).values
    z = converter.z_scores(rows)
    known = np.isfinite(z) & np.isfinite(values)
    if not known.any():
        return None
    expected = two_sided_log_p(z[known])
    return [
        kind
        for kind in (*P_KINDS, "z", "chisq")
        if kind != measure.kind
        and np.mean(np.abs(log_p_of(kind, values[known]) - expected) < 0.02 - 0.1 * expected) >= 0.8
    ]


def settle_tail(converter: Converter, rows: Rows, tail: str | None, *, kind_given: bool) -> None:
    """Decide which tail the p-values measure, by comparing some rows with their signed statistics."""
    check_choice("tail", tail, TAILS)
    measure = converter.measure
    if measure.kind not in P_KINDS or not measure.signs:
        if tail not in (None, "both"):
            raise InputError(
                "The tail applies to p-values beside a signed statistic. For p-values alone, leave it "
                "unset and choose one-sided inputs."
            )
        return
    table = measure.columns.table
    heading = f"The p-values under {table.columns[measure.column]!r} in {table.name}"
    with np.errstate(all="ignore"):
        if tail:
            _check_stated_tail(converter, rows, heading, tail)
        converter.tail = tail or _evident_tail(converter, rows, heading, kind_given=kind_given)
    if converter.tail != "both":
        table.text.note(
            "one-sided-file",
            f"{heading} are {TAILS[converter.tail].lower()}. Two-sided values were derived from them.",
        )


def _signed_rows(converter: Converter, rows: Rows) -> tuple[Array, Array, Array]:
    """Return log p as the file states it, the sign and z, of the rows that have the first two."""
    log_p, cause = converter.stated(rows, converter.measure.sources[0])
    sign, z = converter.signs(rows), converter.z_scores(rows)
    usable = (cause == 0) & np.isfinite(log_p) & (np.abs(sign) == 1)
    return log_p[usable], sign[usable], z[usable]


def _check_stated_tail(converter: Converter, rows: Rows, heading: str, tail: str) -> None:
    """Refuse a tail if the file's statistics give its p-values under another, and warn if signs disagree."""
    log_p, sign, z = _signed_rows(converter, rows)
    implied = {"both": two_sided_log_p(z), "observed": special.log_ndtr(-np.abs(z))}
    implied |= {"upper": special.log_ndtr(-z), "lower": special.log_ndtr(z)}
    fitting = [name for name in TAILS if reproduces(log_p, implied[name])]
    if fitting and tail not in fitting:
        raise Ambiguous(
            f"{heading} cannot be {TAILS[tail].lower()}. The statistics beside them show that they are "
            f"{TAILS[fitting[0]].lower()}. Correct the tail, or remove those statistics from the file.",
            "tail",
            {name: TAILS[name] for name in fitting},
        )
    converter.normal = tail != "both" and tail in fitting
    if tail in ("upper", "lower"):
        against = (log_p < np.log(0.4)) & (sign == (-1 if tail == "upper" else 1))
        if against.any():
            table = converter.measure.columns.table
            text = (
                f"in {counted(int(against.sum()), 'row')} of {table.name}, p is small "
                "although the effect points away from the stated tail. The p-values were used as given, "
                "which is right only if they are one-sided tests of a value other than 0."
            )
            table.text.notes.append(warning("tail-disagrees", text))


def _evident_tail(converter: Converter, rows: Rows, heading: str, *, kind_given: bool) -> str:
    columns = converter.measure.columns
    log_p, sign, z = _signed_rows(converter, rows)
    known = np.isfinite(z)
    if known.any():
        if tail := _matching_tail(log_p[known], z[known], program=columns.program is not None):
            converter.normal = tail != "both"
            return tail
        if not kind_given and known.sum() > 1 and (kinds := _implied_kinds(converter, rows)):
            message = f"{heading} match its statistics only as {EVIDENCE_KINDS[kinds[0]]}. Say what they are."
            raise ask_evidence_kind(message, kinds)
        if not columns.program and known.sum() > 2 and np.mean((log_p > -0.01) & (np.abs(z) > 1)) > 0.25:
            raise Ambiguous(
                f"{heading} are near 1 where its statistics are far from 0, as in a one-sided test or a test "
                "against a threshold. Say which they are.",
                "tail",
                {tail: TAILS[tail] for tail in ("upper", "lower", "both")},
            )
        if np.mean(agree(log_p[known], two_sided_log_p(z[known]))) < 0.5:
            columns.table.text.note(
                "p-disagrees",
                f"{heading} differ from those that its statistics imply under a normal law. "
                "They were used as given, and taken as two-sided.",
            )
    if columns.program:
        return "both"
    if _is_called_one_sided(columns, converter.measure.column):
        message = f"{heading} are called one-sided there. Say which tail they measure."
        raise Ambiguous(message, "tail", TAILS)
    same = (sign > 0) == (log_p < -LN2)
    if min((sign > 0).sum(), (sign < 0).sum()) >= 2 and len(sign) >= 5 and len(set(same)) == 1:
        raise Ambiguous(
            f"{heading} exceed 0.5 for every effect of one sign and for none of the other, "
            "as one-sided p-values do. Say which they are.",
            "tail",
            {tail: TAILS[tail] for tail in ("upper" if same[0] else "lower", "both")},
        )
    if not known.any() and not columns.genetic:
        columns.table.text.note(
            "tail-assumed",
            f"{heading} were taken as two-sided, with the signs of its effects. "
            "If they are one-sided, set their tail.",
        )
    return "both"


def _is_called_one_sided(columns: Columns, place: int) -> bool:
    """Say whether the p-values' heading, or R's column of alternatives, says that they are one-sided."""
    if re.search("(one|1)(sided|tail)", columns.keys[place]):
        return True
    if "alternative" not in columns.keys:
        return False
    alternatives = columns.table.head.column(columns.keys.index("alternative")).to_pylist()
    return not {"greater", "less"}.isdisjoint(alternatives)


def _matching_tail(log_p: Array, z: Array, *, program: bool) -> str | None:
    # The tails differ by a factor of 2, and rounding z moves log p in proportion to log p.
    if np.mean(np.abs(log_p - two_sided_log_p(z)) < 0.3) >= 0.5:
        return "both"
    # Association programs test both sides, and a few of their rows may fit one side by chance.
    if program and len(z) < 5:
        return None
    for tail, toward in {"upper": z, "lower": -z, "observed": np.abs(z)}.items():
        if np.mean(np.abs(log_p - special.log_ndtr(-toward)) < 0.15) >= 0.8:
            return tail
    return None
