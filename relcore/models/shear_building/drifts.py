"""The outputs for buildings with one number of storeys. The storey is each array's last dimension."""

from typing import Any

import numpy as np

from relcore.arrays import Floats
from relcore.components.building import Buildings, peak_values, spectrum_moments
from relcore.components.ground_density import densities
from relcore.components.record_sets import RecordSet
from relcore.status import Status
from relcore.vibration.building_histories import peak_drifts, simulated_drifts
from relcore.vibration.buildings import combined_drifts, uncoupled_moments
from relcore.vibration.densities import Tabulated
from relcore.vibration.oscillator import peak_displacements
from relcore.vibration.simulation import peak_quantile

SAMPLING_TOLERANCE = 0.05
_FEWEST_MOTIONS = 20


def modal_values(group: Buildings) -> dict[str, Any]:
    each = np.ones((group.cells.size, 1))
    return {
        "mode_period": group.periods,
        "mode_mass": each * group.modes.mass_shares,
        "mode_shape": each[..., None] * group.modes.floors.T,
    }


def random_drifts(group: Buildings, table: Tabulated | None, seed: int | None) -> dict[str, Any]:
    """Drifts by every method. Without a seed, the time history is left out."""
    cells, shapes, exceedance = group.cells, group.modes.drifts, group.cells["exceedance"]
    modal = spectrum_moments(cells, table, group.periods, cells["damping"])
    both = group.drift_moments(table), uncoupled_moments(shapes, modal)
    direct = np.stack([peak_values(cells, moments, exceedance) for moments in both], axis=1)
    rules = combined_drifts(shapes, group.omegas, cells["damping"], peak_values(cells, modal, exceedance))
    drift = np.concatenate([direct, rules], axis=1)
    error = np.zeros(drift.shape)
    valid = np.isfinite(drift).all(axis=2) & group.builds_up[:, None]
    status = np.where(valid, Status.OK, Status.OUTSIDE_VALIDITY)
    if seed is not None:
        sampled, scatter = _simulated(group, table, seed)[:, :, None]
        precise = (scatter <= SAMPLING_TOLERANCE * sampled).all(axis=2)
        drift, error = np.hstack([drift, sampled]), np.hstack([error, scatter])
        status = np.hstack([status, np.where(precise, Status.OK, Status.PRECISION_NOT_MET)])
    return {
        "drift": drift,
        "drift_error": error,
        "drift_ratio": drift / group.storey_heights[:, None],
        "drift_std": np.sqrt(both[0].zeroth),
        "drift_std_uncoupled": np.sqrt(both[1].zeroth),
        "status": status,
    }


def _simulated(group: Buildings, table: Tabulated | None, seed: int) -> Floats:
    """The quantile of the peaks and its standard error, shape (2, cells, storeys)."""
    cells = group.cells.replace(period=group.periods[:, 0], motions=np.round(group.cells["motions"]))
    results = np.full((2, *group.periods.shape), np.nan)
    for rows, density, factor in densities(cells, table):
        cases = cells.take(rows).groups("period", "damping", "duration", "motions")
        for (period, damping, duration, motions), same in cases:
            if motions < _FEWEST_MOTIONS:
                continue
            modes = group.modes.with_period(period)
            if (peaks := simulated_drifts(density, duration, modes, damping, int(motions), seed)) is not None:
                for row, scale in zip(rows[same], np.sqrt(factor[same]), strict=True):
                    exceedance, weights = cells["exceedance"][row], np.ones(len(peaks))
                    found = [peak_quantile(storey, weights, exceedance) for storey in peaks.T]
                    results[:, row] = scale * np.transpose(found)
    return np.where(np.isfinite(results[1]), results, np.nan)


def record_drifts(group: Buildings, records: RecordSet) -> dict[str, Any]:
    """Time histories, and the rules with each record's own spectrum."""
    cells, damping = group.cells, group.cells["damping"]
    by_mode = np.repeat(damping, group.periods.shape[1])
    each = []
    for record in records.records:
        spectrum, _ = peak_displacements(record.acceleration, record.dt, group.periods.ravel(), by_mode)
        rules = combined_drifts(group.modes.drifts, group.omegas, damping, spectrum.reshape(cells.size, -1))
        histories = [
            peak_drifts(record.acceleration[None], record.dt, group.modes.with_period(period), zeta)
            for period, zeta in zip(group.periods[:, 0], damping, strict=True)
        ]
        each.append(np.hstack([np.array(histories), rules]))
    given = np.stack(each, axis=1)
    values = {"record_drift": given}
    if records.intensities:
        scaled = given[:, :, 0] * records.factors(cells)[..., None]
        values["normalised_drift"] = scaled
        if len(each) > 1:
            ordered = np.sort(scaled, axis=1)
            values |= {
                "normalised_drift_mean": scaled.mean(axis=1),
                "normalised_drift_min": ordered[:, 0],
                "normalised_drift_max": ordered[:, -1],
                "normalised_drift_second": ordered[:, -2],
                "normalised_drift_cov": scaled.std(axis=1, ddof=1) / scaled.mean(axis=1),
            }
    return values
