"""Find and measure the peaks of a noisy correlation profile, from the data alone."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from lawfinder.words import Array

_SIGNIFICANCE = 6.0
_SMALLEST_SHARE = 0.03
_WINDOW = 2.0
_FWHM = 2.3548


@dataclass(frozen=True)
class Peak:
    """One peak at one time. Lengths are in sites, and each error is a jackknife standard error.

    Attributes:
        velocity: the centroid divided by the time.
        error: the error of the velocity.
        centroid: the mean position, within two widths and halfway to the neighbouring peaks.
        maximum: the position of the top.
        width: the full width at half the height.
        weight: the sum of C over the cells of the centroid's window.
    """

    observable: str
    time: int
    velocity: float
    error: float
    centroid: float
    maximum: float
    maximum_error: float
    width: float
    width_error: float
    weight: float
    weight_error: float


def smoothed(profiles: Array, scale: float) -> Array:
    """Profiles after a Gaussian filter whose standard deviation is `scale` points."""
    kernel = np.exp(-0.5 * (np.arange(-int(4 * scale) - 1, int(4 * scale) + 2) / scale) ** 2)
    kernel = kernel.reshape((1,) * (profiles.ndim - 1) + (-1,)) / kernel.sum()
    return np.asarray(signal.fftconvolve(profiles, kernel, mode="same", axes=-1))


def find_peaks(observable: str, time: int, x: Array, profiles: Array, rings: Array) -> list[Peak]:
    """The peaks of the mean of `profiles`, whose rows are independent groups of `rings` rings."""
    if len(x) < 3:
        return []
    mean = rings @ profiles / rings.sum()
    without_each = (rings.sum() * mean - rings[:, None] * profiles) / (rings.sum() - rings)[:, None]
    scale, tops = _significant_tops(mean, without_each, time / (x[1] - x[0]))
    borders = np.concatenate([[0], (tops[1:] + tops[:-1] + 1) // 2, [len(x)]])
    curves, cell = np.vstack([mean, without_each]), float(x[1] - x[0])
    peaks = []
    for top, start, stop in zip(
        tops.tolist(), borders[:-1].tolist(), borders[1:].tolist(), strict=True
    ):
        values = _measure(curves, top, start, stop, scale) * [cell, cell, cell, 1] + [
            x[0],
            x[0],
            0,
            0,
        ]
        centroid, maximum, width, weight = values[0].tolist()
        errors = (values[1:].std(axis=0) * np.sqrt(len(rings) - 1)).tolist()
        if weight > 0 and np.isfinite(values).all():
            peaks.append(
                Peak(
                    observable,
                    time,
                    centroid / time,
                    errors[0] / time,
                    centroid,
                    maximum,
                    errors[1],
                    width,
                    errors[2],
                    weight,
                    errors[3],
                )
            )
    return peaks


def _significant_tops(
    mean: Array, without_each: Array, cells_travelled: float
) -> tuple[float, Array]:
    """The smoothing that shows the most peaks above the noise, and the tops that it shows."""
    scale = max(0.7, 0.25 * np.sqrt(cells_travelled))
    widest = max(scale, 0.04 * cells_travelled)
    best: tuple[tuple[int, float], float, Array] = ((0, 0.0), scale, np.zeros(0, int))
    while scale <= widest:
        curve = smoothed(mean, scale)
        noise = np.sqrt(
            (smoothed(without_each - mean, scale) ** 2).mean() * (len(without_each) - 1)
        )
        bar = max(_SIGNIFICANCE * noise, _SMALLEST_SHARE * curve.max(), 1e-12)
        tops = signal.find_peaks(curve, height=bar, prominence=bar)[0]
        if (len(tops), -scale) > best[0] and len(tops):
            best = ((len(tops), -scale), scale, tops)
        scale *= 1.5
    return best[1], best[2]


def _shape(curve: Array, top: int, start: int, stop: int) -> tuple[float, float]:
    """The position of the top, by a parabola, and the full width at half its height."""
    half = curve[top] / 2
    own = curve[start:stop]
    width = (
        signal.peak_widths(
            own,
            [top - start],
            rel_height=1,
            prominence_data=(np.array([half]), np.array([0]), np.array([len(own) - 1])),
        )[0][0]
        if half > 0
        else np.nan
    )
    left, right = curve[max(top - 1, 0)], curve[min(top + 1, len(curve) - 1)]
    bend = left - 2 * curve[top] + right
    return top + (float(np.clip((left - right) / bend / 2, -1, 1)) if bend < 0 else 0.0), float(
        width
    )


def _measure(curves: Array, top: int, start: int, stop: int, scale: float) -> Array:
    """The centroid, maximum, width and weight of one peak in each curve, in points."""
    width = _shape(smoothed(curves[0], scale), top, start, stop)[1]
    for _ in range(2):  # the first width is itself noisy if the peak is barely significant
        scale = max(0.5, width / 8)
        reach = slice(max(start, int(top - width / 2)), min(stop, int(top + width / 2) + 2))
        curve = smoothed(curves[0], scale)
        top = reach.start + int(curve[reach].argmax())
        width = np.nan_to_num(_shape(curve, top, start, stop)[1], nan=width)
    window = np.arange(
        max(start, int(top - _WINDOW * width) - 1), min(stop, int(top + _WINDOW * width) + 3)
    )
    weights = curves[:, window].sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        centroids = curves[:, window] @ window / weights
    shapes = np.array(
        [
            _shape(curve, reach.start + int(curve[reach].argmax()), start, stop)
            for curve in smoothed(curves, scale)
        ]
    )
    widths = np.sqrt(np.maximum(shapes[:, 1] ** 2 - (_FWHM * scale) ** 2, 1))
    return np.column_stack([centroids, shapes[:, 0], widths, weights])
