"""Pictures on matplotlib's axes. matplotlib is imported only when one is drawn."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ._errors import InputError
from ._tables import array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._tables import Array

# The characters of a label that fit along an axis of the default size.
_LINE = 48
# More curves than the colours that tell them apart get no legend.
_MOST_NAMED = 10
# The most units, and stops, on a time line.
_MOST_UNITS = 40

INTERVAL = "Interval between stops"


def panels(axes: Axes | Iterable[Axes] | None, count: int) -> list[Axes]:
    """Check the caller's axes, or make a figure with this many."""
    if axes is not None:
        given = list(getattr(axes, "flat", axes if isinstance(axes, Iterable) else [axes]))
        if len(given) < count:
            raise InputError("ax", f"has {len(given)} axes for {count} pictures", "give one each")
        return given[:count]
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("plot needs matplotlib: pip install matplotlib") from error
    if count == 0:
        return []
    columns = min(count, 3)
    rows = math.ceil(count / columns)
    size = None if count == 1 else (4.8 * columns, 4.4 * rows)
    figure = plt.figure(figsize=size, layout="constrained")
    return [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def label(text: str, unit: str | None = None) -> str:
    """Wrap users' text, and keep it from being read as mathematics."""
    return textwrap.fill(f"{text} ({unit})" if unit else text, _LINE).replace("$", r"\$")


def setting(name: str, is_age_limit: bool, unit: str | None) -> str:
    """Label an axis of an entry's thresholds or age limits."""
    return label(f"{'Age limit' if is_age_limit else 'Preventive threshold'} of {name}", unit)


def cost_label(currency: str | None, time_unit: str | None) -> str:
    """Label an axis of cost rates."""
    unit = f"{currency or 'cost'} / {time_unit}" if time_unit else currency
    return label("Cost per unit of time", unit)


def _axes(ax: Axes | None) -> Axes:
    return panels(None, 1)[0] if ax is None else ax


def _legend(ax: Axes) -> None:
    """Put the legend under the axis and its label, where it covers no data."""
    from matplotlib.transforms import ScaledTranslation

    inches = 0.45 + 0.17 * ax.get_xlabel().count("\n")
    below = ax.transAxes + ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, frameon=False)


def costs(
    ax: Axes | None,
    swept: list[tuple[str, Array, float]],
    cost: str,
    rates: Array,
    lowest: float | None,
) -> Axes:
    """Draw cost rates over one or two axes, each with its label, its levels and its best level."""
    ax = _axes(ax)
    (x_label, x, best_x), *others = swept
    if others:
        y_label, y, best_y = others[0]
        ax.figure.colorbar(ax.contourf(x, y, rates.T, levels=20), ax=ax, label=cost)
    else:
        y_label, best_y = cost, lowest or 0.0
        ax.plot(x, rates, marker=".")
    ax.set(xlabel=x_label, ylabel=y_label)
    if lowest is not None:
        place = ", ".join(f"{best:.4g}" for _, _, best in swept)
        mark = f"lowest: {lowest:.4g} at {place}"
        ax.plot(best_x, best_y, "D", color="C3", markeredgecolor="w", clip_on=False, label=mark)
        _legend(ax)
    return ax


def advice(ax: Axes, curve: dict[str, Any], cost: str) -> None:
    """Draw a curve of a report, with its two marks."""
    name = setting(curve["name"], curve.get("is_age_limit", False), curve["unit"])
    ax.plot(curve["values"], curve["costs"])
    for mark, style, colour in (("today", "s", "0.3"), ("advised", "D", "C3")):
        value, height = curve[mark]
        # An age that is never reached is marked at the end of the curve.
        at, text = (max(curve["values"]), "never") if value is None else (value, f"{value:.6g}")
        ax.plot(at, height, style, color=colour, label=f"{mark}: {text}")
    ax.set(xlabel=label(INTERVAL, curve["unit"]) if curve["part"] is None else name, ylabel=cost)
    _legend(ax)


def distributions(ax: Axes | None, rows: list[dict[str, Any]]) -> Axes:
    """Draw the distribution function of each row, against its own threshold."""
    ax = _axes(ax)
    for row in rows:
        points = array([(0, 0), *((at["level"], at["chance"]) for at in row["distribution"])])
        name = row["name"] if row["from"] is None else f"{row['name']} from {row['from']:g}"
        # A label that starts with an underscore would be left out of the legend.
        shares = points[:, 0] / (row["preventive_threshold"] or 1.0)
        ax.plot(shares, points[:, 1], label=" " + label(name))
    ax.set_xlabel("Level just after a visit, as a share of the preventive threshold")
    ax.set(ylabel="Chance of at most this", ylim=(0, 1.02))
    if len(rows) <= _MOST_NAMED:
        _legend(ax)
    return ax


def fit(ax: Axes | None, picture: dict[str, Any]) -> Axes:
    """Draw the paths of a fit inside its band."""
    ax = _axes(ax)
    times, lows, highs = array(picture["band"]).T
    ax.fill_between(times, lows, highs, color="C0", alpha=0.2, lw=0, label="95% of readings")
    for index, path in enumerate(picture["paths"]):
        name = None if index else "readings"
        ax.plot(*array(path).T, color="0.4", lw=0.7, marker=".", markersize=3, label=name)
    ax.plot(*array(picture["centre"]).T, color="C0", lw=2, label=picture["centre_label"])
    return _titled(ax, picture)


def _titled(ax: Axes, picture: dict[str, Any]) -> Axes:
    ax.set(**{key.replace("_", ""): label(picture[key]) for key in ("title", "x_label", "y_label")})
    _legend(ax)
    return ax


def probabilities(ax: Axes | None, picture: dict[str, Any]) -> Axes:
    """Draw the share that has failed against age, on scales that make the fitted law a line."""
    from matplotlib.ticker import LogFormatter

    ax = _axes(ax)
    ages, lows, highs = array(picture["band"]).T
    ax.fill_between(ages, lows, highs, color="C0", alpha=0.2, lw=0, label="95% band")
    ax.plot(*array(picture["line"]).T, color="C0", lw=2, label="fit")
    ax.plot(*array(picture["points"]).reshape(-1, 2).T, "o", color="0.3", ms=4, label="records")
    ax.set_yticks(*zip(*picture["ticks"], strict=True))
    ax.set(xscale="log", ylim=picture["y_range"])
    ax.xaxis.set_major_formatter(LogFormatter())
    ax.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.4)))
    ax.grid(alpha=0.3)
    return _titled(ax, picture)


def time_line(
    ax: Axes | None,
    units: list[dict[str, Any]],
    stops: tuple[float, float] | None,
    horizon: float,
    time_unit: str | None,
) -> Axes:
    """Draw the lives that end soonest, with the `stops`: the first, and their interval."""
    shown = sorted(units, key=lambda unit: unit["remaining_life_p05"])[:_MOST_UNITS]
    if ax is None:
        ax = _axes(None)
        ax.figure.set(figheight=2.4 + 0.3 * len(shown))
    keys = ("remaining_life_p05", "remaining_life_p50", "remaining_life_p95", "due")
    lows, medians, highs, due = array([[unit[key] for key in keys] for unit in shown]).T
    rows = array(range(len(shown)))
    end = max(min(max(highs.max(), horizon), 2 * horizon), 1.1 * stops[0] if stops else 0)
    if stops:
        times = [time for n in range(_MOST_UNITS) if (time := stops[0] + n * stops[1]) <= end]
        ax.vlines(times, -1, len(shown), color="0.6", ls="--", lw=1, label="planned stop")
    for own, colour, name in (
        (due >= 0.5, "C1", "likely to be due"),
        (due < 0.5, "C0", "not yet due"),
    ):
        if own.any():
            ax.hlines(rows[own], lows[own], highs[own], colour, lw=6, label=f"{name}: 5% to 95%")
    ax.plot(medians, rows, "o", color="0.2", label="median")
    names = (": ".join(unit[key] for key in ("machine", "unit") if key in unit) for unit in shown)
    ax.set_yticks(rows, [label(_short(name)) for name in names])
    part = f": {len(shown)} of {len(units)} units" if len(shown) < len(units) else ""
    ax.set(
        title=f"Remaining life if left alone{part}", xlim=(0, end), ylim=(len(shown) - 0.4, -0.6)
    )
    ax.set(xlabel=label("Time from today", time_unit), ylabel="Unit")
    _legend(ax)
    return ax


def _short(name: str) -> str:
    """Cut the middle out of a long name, since its end tells like units apart."""
    return name if len(name) <= _LINE // 2 else f"{name[: _LINE // 3]}…{name[-_LINE // 6 :]}"
