"""From a series to the years that count, and from those to a fit that says how far it can be trusted."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relcore.arrays import Floats, Ints, Mask, Real
from relcore.loads.climate import annual_maxima, are_peaks, sampling_days
from relcore.probability import extreme_fits as ev
from relcore.readers.formats.series import Series
from relcore.readers.text.dates import Dates
from relcore.status import Status

FITS = {"gumbel": ev.fit_gumbel, "gumbel_moments": ev.fit_gumbel_moments, "gev": ev.fit_gev}
FEWEST_TRUSTED_YEARS = 10
# Stephens's 1 % point of A²·(1 + 0.2/√n) for a Gumbel law fitted by maximum likelihood.
_GUMBEL_REJECTED = 1.038
# A² grows with the sample for any slight misfit, so a gross one must also be large for its length.
_GROSS_MISFIT, _GROSS_MISFIT_FOR_A_YEAR = 3.0, 0.05
_PROFILED_YEARS = 500


@dataclass(frozen=True)
class Record:
    """Each year's maximum and coverage, and whether the fit uses it. `doubt` is why no fit can be trusted."""

    years: Ints
    maxima: Floats
    coverage: Floats
    used: Mask
    notes: tuple[str, ...]
    doubt: str

    @property
    def sample(self) -> Floats:
        return self.maxima[self.used]


@dataclass(frozen=True)
class Fitted:
    fit: ev.ExtremeFit
    sample: Floats
    by_likelihood: bool
    status: Status
    notes: tuple[str, ...]

    def boundary(self, confidence: float) -> Floats | None:
        """What `interval` needs for a profile-likelihood interval, or None where the delta method serves."""
        if self.by_likelihood and self.fit.converged and self.sample.size <= _PROFILED_YEARS:
            return ev.likelihood_boundary(self.sample, self.fit, confidence)
        return None


def interval(fit: ev.ExtremeFit, boundary: Floats | None, reduced: Floats, radius: Real) -> Floats:
    """The two ends for the levels at reduced variates of shape (n,), with shape (2, n)."""
    if boundary is None:
        return fit.level(reduced) + np.outer([-1, 1], radius * fit.level_error(reduced))
    distinct, position = np.unique(reduced, return_inverse=True)
    loc, scale, shape = boundary
    levels = (ev.gev_level(loc, scale, shape, y) for y in distinct)
    return np.array([(level.min(), level.max()) for level in levels]).T[:, position]


def record_of(series: Series, start_month: int, min_coverage: float, peaks: bool | None) -> Record:
    """`peaks` is whether dated values list events. None leaves that to their spacing."""
    if series.times is None:
        assert series.years is not None
        years = np.arange(series.years.min(), series.years.max() + 1)
        maxima = np.full(years.size, np.nan)
        maxima[series.years - years[0]] = series.values
        used = ~np.isnan(maxima)
        doubt = _only_bounded(series.years[series.bounded])
        return Record(years, maxima, used.astype(float), used, _empty_years(years[~used]), doubt)

    peaks = are_peaks(series.times, series.values) if peaks is None else peaks
    years, maxima, observed, coverage, season = annual_maxima(series.times, series.values, start_month, peaks)
    empty = np.isnan(maxima)
    used = ~empty & (coverage >= min_coverage)
    notes = list(_empty_years(years[empty]))
    for chosen, fate in (
        (~used & ~empty, "left out of the fit"),
        (used & (observed < 1), f"kept, as at least {min_coverage:.0%} of their season of maxima has values"),
    ):
        if chosen.any():
            shown = sorted(np.flatnonzero(chosen), key=observed.__getitem__)[: 10 if used[chosen][0] else 50]
            listed = ", ".join(f"{years[i]} ({np.floor(100 * observed[i]):.0f}%)" for i in sorted(shown))
            more = f" and {chosen.sum() - len(shown)} fuller ones" if chosen.sum() > len(shown) else ""
            notes.append(f"Incomplete years {fate}, with the share of days that have values: {listed}{more}.")
    doubt = ""
    if series.bounded.any():
        measured = annual_maxima(
            series.times, np.where(series.bounded, np.nan, series.values), start_month, True
        )
        doubt = _only_bounded(years[used & (measured.maxima != maxima)])
    if peaks:
        note = "The values are taken as peaks, with no gaps between them, so a year that has one is complete."
        hint = " If they are readings with gaps, add 'peaks: false' beside the path."
        notes.append(note + hint * (sampling_days(series.times[~np.isnan(series.values)]) <= 31))
        if series.times.size > 1.5 * used.sum() and empty.mean() > 0.1:
            doubt = f"{empty.sum()} of {empty.size} years list no peak, and may have been calm"
    notes += _one_peak_a_year(series.times[~np.isnan(series.values)], start_month)
    quiet = int(np.argmin(sum(np.roll(season, shift) / (1 + abs(shift - 0.5)) for shift in range(-4, 6))))
    if (
        used.sum() >= FEWEST_TRUSTED_YEARS
        and min(season[:3].sum(), season[-3:].sum()) > 0.05
        and season[3:9].sum() < 0.15
    ):
        notes.append(
            f"The years start in {calendar.month_name[start_month]}, within the season of the maxima, so one "
            f"season can give two of them. Consider year_start_month: {(start_month + quiet - 1) % 12 + 1}."
        )
    return Record(years, maxima, coverage, used, tuple(notes), doubt)


def fitted(record: Record, method: str) -> Fitted:
    sample = record.sample
    fit = FITS[method](sample)
    misfit = 0.0 if method == "gev" else float(ev.anderson_darling(sample, ev.fit_gumbel(sample)))
    by_likelihood = method != "gumbel_moments"
    if fault := next(_faults(record, fit, misfit), None):
        status, cause = fault
        return Fitted(fit, sample, by_likelihood, status, (f"The {method} fit is not trusted: {cause}.",))
    notes = []
    if misfit * (1 + 0.2 / np.sqrt(sample.size)) > _GUMBEL_REJECTED:
        notes.append(
            f"The maxima depart from a Gumbel law (Anderson–Darling A² = {misfit:.2f}, significant at "
            "1 %). Look at the Gumbel plot, and compare with fit: gev."
        )
    return Fitted(fit, sample, by_likelihood, Status.OK, tuple(notes))


def _faults(record: Record, fit: ev.ExtremeFit, misfit: float) -> Iterator[tuple[Status, str]]:
    sample, outside = record.sample, Status.OUTSIDE_VALIDITY
    if not fit.converged:
        yield Status.NOT_CONVERGED, "its likelihood has no peak with a shape from −1 to 1.5"
    if sample.size < FEWEST_TRUSTED_YEARS:
        yield outside, f"it rests on only {sample.size} years"
    if record.doubt:
        yield outside, record.doubt
    if fit.shape < ev.REGULAR_SHAPE:
        yield outside, "its intervals do not hold for a shape below −0.5"
    if sample.min() == 0 and np.mean(sample == 0) > 0.2:
        yield outside, "over a fifth of the maxima are 0, which no continuous law describes"
    if np.unique(sample, return_counts=True)[1].max() > sample.size / 2:
        yield outside, "over half of the maxima are equal, as from a gauge's limit or a code for gaps"
    if misfit > max(_GROSS_MISFIT, _GROSS_MISFIT_FOR_A_YEAR * sample.size):
        far = f"the maxima are far from any Gumbel law (A² = {misfit:.1f})"
        yield Status.CHECKS_FAILED, f"{far}; look for a stray value among them"


def _one_peak_a_year(times: Dates, start_month: int) -> list[str]:
    """Dated maxima of winters or water years share calendar years, and the lesser of two is lost."""
    months = times.astype("datetime64[M]").astype(int)
    years = {start: np.unique((months - start + 1) // 12).size for start in range(1, 13)}
    starts = [str(start) for start, count in years.items() if count == months.size]
    if not starts or years[start_month] == months.size:
        return []
    return [
        f"{months.size - years[start_month]} of the {months.size} values share a year with a greater one, "
        f"and are not used. With year_start_month: {' or '.join(starts)}, each has a year of its own."
    ]


def _only_bounded(years: Ints) -> str:
    listed = ", ".join(map(str, years[:10]))
    return listed and f"the maximum of {listed} is known only to be below a threshold"


def _empty_years(years: Ints) -> tuple[str, ...]:
    if not years.size:
        return ()
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    listed = ", ".join(f"{run[0]}–{run[-1]}" if run.size > 2 else ", ".join(map(str, run)) for run in runs)
    return (f"Incomplete record: years with no value, left out of the fit: {listed}.",)
