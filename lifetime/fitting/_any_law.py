"""The fit of any class of laws: the choice of starts, and of a unit of time to search in."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from lifetime._checks import Floats
from lifetime._law import Law
from lifetime._laws import ShockAndWear
from lifetime.fitting._family import Family
from lifetime.fitting._fit import Fit, NoEstimateError, allowed_drop
from lifetime.fitting._likelihood import Likelihood
from lifetime.fitting._profile import Profile
from lifetime.fitting._sample import Sample
from lifetime.fitting._surface import Peak, Surface
from lifetime.fitting._wear import fit_wear
from lifetime.fitting._whole import explore

_NOWHERE = np.empty(0)  # The one point of a family with nothing left to fit.
_UNITS_SEARCHED = 150  # Failures, and survivors, on which the starts are compared.
_SPREADS = (1.0, 2.5, 6.0)  # Of the trial points, in coordinates.
_TRIALS = 100  # For each spread and each parameter.
_ABSURD = 40.0  # In the mean log-density, below the best trial point's.
_BATCH = 50
_POWERS = (0, -1, 1, -2, 2, -3, 3)  # Of time, as the dimension of a parameter.


def fit(
    law_class: type[Law],
    times: ArrayLike,
    failed: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    *,
    confidence: float = 0.95,
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """The law of `law_class` with the greatest likelihood. It needs no starting values.

    `failed` is 1 for a failure at that time and 0 for a survivor of it. `entry` is the age at
    which a unit came under observation. `fixed` holds parameters at given values.
    """
    drop = allowed_drop(confidence)
    family, sample = Family.of(law_class, fixed), Sample.of(times, failed, entry)
    if law_class is ShockAndWear and not fixed:
        return fit_wear(sample, confidence)
    if not family.whole:
        _require_scalar_parameters(family)
    (surface, peak), *_ = plausible = _plausible(family, sample, drop)
    law = surface.estimate(peak.point)
    ends = {name: [getattr(law, name)] for name in family.bounds}
    for name, (value,) in ends.items():
        if value and not 1e-290 < abs(value) < 1e290:
            raise NoEstimateError(
                f"{name} leaves the range of floats before the likelihood reaches its maximum: "
                "measure time in another unit, or write the law with a scale parameter"
            )
    starts = []
    for other, top in plausible:
        profile = Profile(other, top, top.height - (peak.height - drop))
        held = {name: (other.family.fixed[name],) for name in family.whole}
        for name, more in (profile.intervals() | held).items():
            ends[name] += more
        starts.append((other.family, np.array(profile.visited)))
    intervals = {name: (float(min(values)), float(max(values))) for name, values in ends.items()}
    best = float(surface.likelihood(law))
    return Fit(law, intervals, confidence, best, sample, partial(_refit, starts))


def _plausible(family: Family, sample: Sample, drop: float) -> list[tuple[Surface, Peak]]:
    """The maximum, and then those within `drop` of it for other values of whole parameters."""
    if not family.whole:
        family, peaks = _search(family, sample) if family.bounds else (family, [Peak(_NOWHERE, 0)])
        surface = Surface(family, Likelihood(sample))
        return [(surface, _highest([surface.climb(p.point) for p in peaks], family, sample))]
    name, found, errors = family.whole[0], [], []

    def height(value: int) -> float:
        try:
            maxima = _plausible(family.holding(name, value), sample, drop)
        except NoEstimateError as error:
            errors.append(error)
            return -math.inf
        found.extend(maxima)
        return maxima[0][1].height

    if not explore(height, *family.bounds[name], drop):
        raise (
            errors[0] if not found else NoEstimateError(f"the likelihood keeps rising with {name}")
        )
    found.sort(key=lambda pair: -pair[1].height)
    return [pair for pair in found if pair[1].height >= found[0][1].height - drop]


def _refit(starts: list[tuple[Family, Floats]], sample: Sample) -> Law:
    if not sample.failures:
        raise NoEstimateError("every unit is a survivor")
    surfaces = [Surface(family, Likelihood(sample)) for family, _ in starts]
    peaks = [surface.climb(points) for surface, (_, points) in zip(surfaces, starts, strict=True)]
    best = _highest(peaks, starts[0][0], sample)
    return next(s.law(best.point) for s, peak in zip(surfaces, peaks, strict=True) if peak is best)


def _highest(peaks: list[Peak], family: Family, sample: Sample) -> Peak:
    proper = [peak for peak in peaks if math.isfinite(peak.height) and not peak.runaway]
    too_few = np.unique(sample.times[sample.failed]).size < len(family.bounds)
    if proper and not (too_few and any(peak.runaway for peak in peaks)):
        return max(proper, key=lambda peak: peak.height)
    name = family.law_class.__name__
    if (sample.times[sample.failed] == 0).any():
        why = "a failure at time 0 has a density of 0 or ∞. Give the time at which it was found"
    elif any(peak.runaway for peak in peaks):
        why = "it grows without bound as the law closes in on one failure time, or ends at it"
    else:
        why = "no parameters were found under which these times are possible"
    raise NoEstimateError(f"the likelihood of {name} has no maximum: {why}")


def _trial_points(family: Family) -> Floats:
    count = len(family.bounds)
    normal = np.random.default_rng(0).standard_normal((len(_SPREADS), _TRIALS * count, count))
    return np.vstack([np.zeros(count), *(normal * np.array(_SPREADS)[:, None, None])])


def _require_scalar_parameters(family: Family) -> None:
    refusal = ""
    for point in _trial_points(family):
        try:
            law = family.law(point)
        except ValueError as error:
            refusal = refusal or f": {error}"
        else:
            if not any(np.ndim(getattr(law, name)) for name in family.bounds):
                return
            break
    if not family.fixed:
        refusal = ": its parameters must be single numbers"
    raise ValueError(f"{family.law_class.__name__} cannot be fitted{refusal}")


def _search(family: Family, sample: Sample) -> tuple[Family, list[Peak]]:
    """The best local maxima. They are sought in the unit in which a typical time is 1."""
    positive = sample.times[sample.times > 0]
    unit = float(np.median(positive)) if positive.size else 1.0
    if (powers := _dimensions(family)) is not None:
        family = replace(family, units=unit**powers)
        return family, _peaks(_thinned(family, sample))
    found = _peaks(_thinned(family, sample.scaled(1 / unit)))
    carried = [_carried(peak, family, sample, unit) for peak in found if not peak.runaway]
    same = carried and abs(
        carried[0].height + sample.failures * math.log(unit) - found[0].height
    ) < 1e-4 * (1 + abs(found[0].height))
    if same and not family.fixed:
        return family, carried
    # Another unit of time makes it another family, so the search is also made in the user's own.
    ways = product((1, 1 / unit, unit), repeat=len(family.bounds))
    shifts = np.where(family.unbounded, 0, np.log(list(ways)))
    return family, carried + _peaks(_thinned(family, sample), shifts)


def _thinned(family: Family, sample: Sample) -> Surface:
    return Surface(family, Likelihood(sample, _UNITS_SEARCHED))


def _peaks(surface: Surface, shifts: Floats | None = None) -> list[Peak]:
    """Up to three different maxima, the highest first, and then a runaway if there is one."""
    points = _trial_points(surface.family)
    if shifts is not None:
        points = points + np.resize(shifts, points.shape)
    points, heights = _screened(surface, points)
    starts: list[Floats] = []
    for index in np.argsort(-heights)[: np.count_nonzero(heights > -np.inf)]:
        if all(np.abs(points[index] - start).max() > 1 for start in starts):
            starts.append(points[index])
        if len(starts) == 4 * points.shape[1] - 1:
            break
    peaks = sorted(map(surface.climb, starts), key=lambda peak: -peak.height)
    proper = [peak for peak in peaks if not peak.runaway]
    different = [b for a, b in zip([None, *proper], proper, strict=False) if _below(b, a)]
    best = [peak for peak in different[:3] if peak.height > proper[0].height - 20]
    return best + [peak for peak in peaks if peak.runaway][:1]


def _screened(surface: Surface, points: Floats) -> tuple[Floats, Floats]:
    """Trial points with their heights. The widest are a last resort."""
    by_density = Surface(surface.family, surface.likelihood.for_each_failure())
    tried, heights, best = points[:0], np.empty(0), -math.inf
    batches = np.array_split(points, len(points) // _BATCH)
    for done, batch in enumerate(batches, 1):
        # Survival is slow to find under absurd parameters, which the density is enough to rule out.
        densities = by_density.heights(batch)
        best = densities[densities < np.inf].max(initial=best)
        if len(batch := batch[(densities >= best - _ABSURD) & (densities > -np.inf)]):
            tried, heights = np.vstack([tried, batch]), np.append(heights, surface.heights(batch))
        only_widest_left = done >= len(batches) * (1 - 1 / len(_SPREADS)) - 1e-9
        if only_widest_left and np.isfinite(heights).sum() > 20:
            break
    return tried, heights


def _below(peak: Peak, other: Peak | None) -> bool:
    return other is None or peak.height < other.height - 1e-3


def _dimensions(family: Family) -> Floats | None:
    """The power of time in each parameter, if whole powers turn one unit of time into another."""
    points, ages = _trial_points(family)[1:_TRIALS], 2.0 ** np.arange(-4, 3)
    if not (allowed := family.admits(points)).any():
        return None
    point = points[allowed][0]
    wanted = family.law(point).cumulative_hazard(ages)
    choices = _POWERS if len(point) < 5 else _POWERS[:3]
    for powers in sorted(product(choices, repeat=len(point)), key=lambda p: np.abs(p).sum()):
        try:
            law = replace(family, units=2.0 ** np.array(powers)).law(point)
        except ValueError:
            continue
        if np.allclose(law.cumulative_hazard(2 * ages), wanted, rtol=1e-9, atol=0):
            telling = np.count_nonzero((wanted > 0) & (wanted < np.inf)) > 1
            return np.array(powers, float) if telling else None
    return None


def _carried(peak: Peak, family: Family, sample: Sample, unit: float) -> Peak:
    """Follow a maximum while the times are stretched from the unit of the search to their own."""
    left, step, drift = math.log(unit), 0.01, np.zeros_like(peak.point)
    for _ in range(200):
        move = math.copysign(min(step, abs(left)), left)
        surface = _thinned(family, sample.scaled(math.exp(move - left)))
        guess = surface.best(np.array([peak.point + move * drift, peak.point]))
        if guess.height < peak.height - sample.failures * (move + 0.3) and step > 1e-6:
            step /= 4
            continue
        moved = surface.climb(guess.point)
        if move == left or not math.isfinite(moved.height):
            return moved
        drift, peak, left, step = (moved.point - peak.point) / move, moved, left - move, 3 * step
    return peak._replace(height=-math.inf)
