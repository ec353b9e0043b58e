"""The climate model's own pictures, and the labels that they share with its tables."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from relcore.arrays import Floats
from relcore.exhibits.labels import axis_label, untrusted
from relcore.exhibits.reading import value_in
from relcore.probability import extreme_fits as ev

FIT_NAMES = {"gumbel": "Gumbel, maximum likelihood", "gumbel_moments": "Gumbel, moments", "gev": "GEV"}


def fit_name(cell: xr.Dataset) -> str:
    return FIT_NAMES[value_in(cell, "fit")] + untrusted(cell["annual_status"])


def fitted_sample(cell: xr.Dataset) -> np.ndarray:
    return cell["annual_maximum"].values[cell["year_used"].values == 1]


def fitted_levels(cell: xr.Dataset, reduced: Floats) -> Floats:
    loc, scale, shape = (float(cell[f"annual_{name}"]) for name in ("loc", "scale", "shape"))
    return ev.gev_level(loc, scale, shape, reduced)


def draw_gumbel_plot(fits: list[xr.Dataset], figure: Figure) -> None:
    axes, sample = figure.subplots(), np.sort(fitted_sample(fits[0]))
    reduced, positions = fits[0]["reduced_variate"].values, ev.gumbel_plot_positions(sample.size)
    for fit in fits:
        (line,) = axes.plot(reduced, fitted_levels(fit, reduced), label=fit_name(fit))
        axes.fill_between(
            reduced, fit["band_lower"], fit["band_upper"], color=line.get_color(), alpha=0.12, lw=0
        )
    axes.plot(positions, sample, "o", color="black", markersize=3, label=f"{sample.size} annual maxima")
    spread = np.ptp(sample)
    axes.set_ylim(sample[0] - 0.1 * spread, min(axes.get_ylim()[1], sample[-1] + 1.5 * spread))
    axes.set_xlim(min(reduced[0], positions[0] - 0.1), max(reduced[-1], positions[-1] + 0.1))
    axes.set(xlabel="reduced variate −ln(−ln F)", ylabel=axis_label(fits[0]["annual_maximum"]))
    periods = np.array([2, 5, 10, 20, 50, 100, 200, 500, 1000])
    top = axes.secondary_xaxis("top")
    top.set_xticks(ev.reduced_variate(periods), [str(period) for period in periods])
    top.set_xlabel("return period (years)")
    axes.legend(loc="upper left")


def draw_maxima(cell: xr.Dataset, figure: Figure) -> None:
    axes, years, maxima = figure.subplots(), cell["year"].values, cell["annual_maximum"].values
    used = cell["year_used"].values == 1
    axes.plot(years, np.where(used, maxima, np.nan), "o-", markersize=3, linewidth=0.6, label="in the fit")
    if not np.isnan(maxima[~used]).all():
        axes.plot(years[~used], maxima[~used], "x", label="incomplete, left out")
        axes.legend()
    axes.set(xlabel="year", ylabel=axis_label(cell["annual_maximum"]))


def draw_loads(fits: list[xr.Dataset], figure: Figure) -> None:
    axes = figure.subplots()
    for fit in (fit.sortby("return_period") for fit in fits):
        periods, lower, upper = (
            fit[name] for name in ("return_period", "return_load_lower", "return_load_upper")
        )
        (line,) = axes.plot(
            periods, fit["return_load"], "o-" if periods.size < 25 else "-", label=fit_name(fit)
        )
        axes.fill_between(periods, lower, upper, color=line.get_color(), alpha=0.12, lw=0)
    axes.set(xscale="log", xlabel="return period (years)", ylabel=axis_label(fits[0]["return_load"]))
    if np.ptp(np.log10(axes.get_xlim())) < 3.5:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    highest = max(float(fit["return_load"].max()) for fit in fits)
    axes.set_ylim(0, min(axes.get_ylim()[1], 2 * highest) or None)
    axes.legend(loc="upper left")
