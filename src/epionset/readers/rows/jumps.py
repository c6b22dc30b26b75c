"""Jumps that no epidemic makes: a slipped decimal point, a spike, a new unit or denominator.

An epidemic at most triples in a week, and its weeks resemble their neighbours. So a step of many
times, out of steady weeks and into steady weeks, is doubted, unless other numbers bear it out.
"""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.data.weeks import week_label
from epionset.readers.places import ONLY_LOCATION
from epionset.readers.problems import quoted
from epionset.readers.records import Records, Rows

_JUMP, _SPIKE, _DENOMINATOR_JUMP = 5.0, 10.0, 2.8
# Weeks are steady if none is more than this many times the one beside it.
_STEADY = 1.9
_AROUND, _LASTING, _RECENT = 4, 8, 26
# Fewer cases than this can jump by chance.
_FEW = 10
_MOST_EXAMINED, _MOST_NAMED = 500, 3


@dataclass(frozen=True)
class _Jump:
    """A row, with the unbroken run of its location's rows before it and from it on."""

    row: int
    before: slice
    after: slice

    def ratio(self, values: Floats) -> float:
        return float(values[self.row] / values[self.row - 1]) if values[self.row - 1] else np.inf

    def step(self, values: Floats) -> str:
        return f"from {values[self.row - 1]:,.7g} to {values[self.row]:,.7g}"


def doubt_jumps(records: Records, rows: Rows) -> None:
    """Caution about each kind of jump that the rows have."""
    table, values, bases = records.table, rows.values, rows.denominators
    slips, old_slips, spikes, units, denominators = (dict[int, str]() for _ in range(5))
    for jump in _jumps(rows, values, _JUMP, slips=True):
        if not _is_countable(rows, jump) or _is_borne_out(records, rows, jump):
            continue
        if _is_slip(values, jump):
            harmless = records.credit and bases is None and _is_old_and_in_range(rows, jump.row)
            said = f"{values[jump.row]:,.6g} among values near {values[jump.row - 1]:,.6g}"
            (old_slips if harmless else slips)[jump.row] = said
        elif _is_new_unit(values, jump):
            units[jump.row] = jump.step(values)
        elif _is_spike(values, jump):
            spikes[jump.row] = jump.step(values)
    for jump in _jumps(rows, bases, _DENOMINATOR_JUMP, slips=False) if bases is not None else ():
        if bases is not None and _is_new_denominator(records, rows, bases, jump):
            denominators[jump.row] = jump.step(bases)
            units.pop(jump.row, None)

    def some(found: dict[int, str]) -> str:
        def where(row: int) -> str:
            name = rows.names[rows.places[row]]
            week = week_label(rows.weeks[row], records.timeline.calendar)
            return week if name == ONLY_LOCATION else f"{quoted(name)} in {week}"

        newest = sorted(found, key=lambda row: -rows.weeks[row])
        more = f"; and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
        return "; ".join(f"{where(row)}, {found[row]}" for row in newest[:_MOST_NAMED]) + more

    if old_slips:
        table.note(f"The publisher may have slipped a decimal point: {some(old_slips)}.")
    if slips:
        table.caution(
            f"A decimal point may have slipped: {some(slips)}. Such a value can raise or hide an "
            "alarm. Check it, and correct or empty the cell."
        )
    if spikes:
        table.caution(
            f"A value leaps faster than an epidemic can: {some(spikes)}. It may be a typing error, "
            "a backlog or a code for a missing week. Check it, and correct or empty the cell."
        )
    if units:
        table.caution(
            f"The level changes suddenly and stays changed, as with a new unit: {some(units)}. "
            "Convert the values to one unit, or start at that week with --since."
        )
    if zeros := _closing_zeros(rows):
        table.caution(
            f"The values drop to zero at once and end there: {some(zeros)}. If those weeks are not "
            "reported yet, the end of the epidemic is false: empty their cells, or give --until."
        )
    if denominators:
        table.caution(
            f"The denominator changes suddenly and stays changed: {some(denominators)}. The weeks "
            "before and after may not be comparable. Check it, or start at that week with --since."
        )


def _closing_zeros(rows: Rows) -> dict[int, str]:
    """Where many cases give way to zeros up to the end, as formulas fill the weeks to come."""
    found = {}
    ends = np.flatnonzero(np.diff(rows.places, append=-1))
    for end in ends[rows.values[ends] == 0][:_MOST_EXAMINED]:
        start = np.searchsorted(rows.places, rows.places[end])
        above = start + np.flatnonzero(rows.values[start:end] > 0)[-_AROUND:]
        if len(above) < _AROUND or rows.weeks[above[-1] + 1] - rows.weeks[above[0]] > _AROUND:
            continue
        before, row = rows.values[above], int(above[-1]) + 1
        if rows.cases is None:  # A rate may rest on few cases, but hardly in an epidemic.
            many = before.min() > 2 * np.nanmedian(rows.values[start:row]) > 0
        else:
            many = rows.cases[above].min() >= 2 * _FEW
        if many and _is_steady(before) and rows.values[row] == 0:
            found[row] = f"after {before[-1]:,.6g}"
    return found


def _jumps(rows: Rows, values: Floats, factor: float, *, slips: bool) -> list[_Jump]:
    """The rows that are `factor` times above or below the week before, after steady weeks."""
    with np.errstate(all="ignore"):
        ratios = values[1:] / values[:-1]
    found = np.flatnonzero((ratios >= factor) | (ratios <= 1 / factor))
    found = found[(found >= _AROUND - 1) & (ratios[found] > 0) & (ratios[found] < np.inf)]
    for back in range(1, _AROUND):
        found = found[_steady(ratios[found - back])]
    # Afterwards the values stay where they went, or are back where they were.
    later = values[np.minimum(found + 2, len(values) - 1)]
    with np.errstate(all="ignore"):
        stays, returns = _steady(later / values[found + 1]), _steady(later / values[found])
    last = np.append(rows.places[1:] != rows.places[:-1], True)[found + 1]
    found = found[stays | (returns & slips) | last | np.isnan(later)]
    jumps = []
    for row in found[np.argsort(rows.weeks[found], kind="stable")][-_MOST_EXAMINED:] + 1:
        near = np.arange(max(row - _LASTING, 0), min(row + _LASTING, len(values)))
        unbroken = rows.weeks[near] - rows.weeks[row] == near - row
        run = near[unbroken & (rows.places[near] == rows.places[row])]
        if row - run[0] >= _AROUND:
            jumps.append(_Jump(int(row), slice(run[0], row), slice(row, run[-1] + 1)))
    return jumps


def _steady(ratios: Floats) -> Booleans:
    return (ratios < _STEADY) & (ratios > 1 / _STEADY)


def _is_steady(values: Floats) -> bool:
    values = values[~np.isnan(values)]
    return bool((values > 0).all() and _steady(values[1:] / values[:-1]).all())


def _is_countable(rows: Rows, jump: _Jump) -> bool:
    cases = rows.values if rows.cases is None else rows.cases
    before = cases[jump.before][-_AROUND:]
    return bool((rows.cases is None and (before % 1 > 0).any()) or not before.mean() < _FEW)


def _is_borne_out(records: Records, rows: Rows, jump: _Jump) -> bool:
    """Whether a published rate jumps together with the counts published beside it."""
    measure = records.measure
    if rows.cases is None or measure.unit.kind == "count":
        return False
    if "value" not in measure.columns:
        return bool(records.credit)
    near = slice(jump.row - _AROUND, jump.row + 1)
    bases = 1 if rows.denominators is None else rows.denominators[near]
    with np.errstate(all="ignore"):
        *before, now = rows.values[near] * bases / rows.cases[near]
    # A weighted rate of few cases can be far from them in any week.
    return bool(max(before) > 1.25 * min(before) or 1 / _JUMP < now / before[-1] < _JUMP)


def _is_old_and_in_range(rows: Rows, row: int) -> bool:
    """Such a slip changes no threshold, and in a publisher's file is not the user's to mend."""
    own = rows.values[rows.places == rows.places[row]]
    return bool(rows.weeks.max() - rows.weeks[row] > _RECENT and (own > rows.values[row]).sum() > 3)


def _is_slip(values: Floats, jump: _Jump) -> bool:
    before, after = values[jump.before][-_AROUND:], values[jump.after][1:_AROUND]
    if not _is_steady(np.append(before, after)):
        return False
    # The newest week has no later one to be held against, so it is held against the trend.
    expected = np.sqrt(before[-1] * after[0]) if len(after) and after[0] > 0 else before[-1]
    trend = expected if len(after) else before[-1] * np.sqrt(before[-1] / before[-3])
    return any(_is_power_of_ten(values[jump.row] / level) for level in (expected, trend))


def _is_spike(values: Floats, jump: _Jump) -> bool:
    """Whether the weeks after a leap, if there are any, carry on from those before it."""
    before, after = values[jump.before][-_AROUND:], values[jump.after][:_AROUND]
    return jump.ratio(values) > _SPIKE and _is_steady(np.append(before, after[after != after[0]]))


def _is_power_of_ten(ratio: float) -> bool:
    power = np.log10(ratio)
    return bool(round(power) != 0 and abs(power - round(power)) < 0.16)


def _is_new_unit(values: Floats, jump: _Jump) -> bool:
    ratio, trend = jump.ratio(values), np.sqrt(values[jump.row - 1] / values[jump.row - 3])
    # A rising epidemic hides part of a step down. A real outbreak can make such a step up.
    tenfold = _is_power_of_ten(ratio) or (ratio < 1 < trend and _is_power_of_ten(ratio / trend))
    large = tenfold or not 0.1 < ratio < 10
    return large and _lasts(values, jump, 2)


def _lasts(values: Floats, jump: _Jump, weeks: int) -> bool:
    after = values[jump.after]
    return (after > 0).sum() >= weeks and _is_steady(values[jump.before]) and _is_steady(after)


def _is_new_denominator(records: Records, rows: Rows, bases: Floats, jump: _Jump) -> bool:
    if not _lasts(bases, jump, 3) or min(bases[jump.row - 1], bases[jump.row]) < 5 * _FEW:
        return False
    # Publishers' networks grow and shrink with the season. Their cases then follow.
    if records.credit and rows.cases is not None:
        around = rows.cases[jump.before.start : jump.after.stop]
        return _is_steady(around) and not 1 / _JUMP < jump.ratio(bases) < _JUMP
    return True
