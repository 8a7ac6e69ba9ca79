"""The curves of a sweep: service against the fleet's size, or against the setting that varies."""

from collections.abc import Iterator

from matplotlib.ticker import MaxNLocator

from taxishare._reports.charts import GUIDE_COLOUR, chart, from_zero, legend_below, line_style
from taxishare._reports.figures import Plot
from taxishare._reports.measures import MEASURES, Measure
from taxishare._reports.variants import FLEET, Axis, Study

# Each curve's file, and its total.
_CURVES = {
    "service": "share_rides",
    "service-wait": "mean_wait_seconds",
    "service-long-wait": "p95_wait_seconds",
    "service-trip": "mean_trip_seconds",
    "service-driving": "driven_km",
    "service-occupancy": "occupancy",
}


def _curves(name: str, measure: Measure, study: Study, axis: Axis, share: float) -> Plot:
    numbers = study.numbers()
    figure, axes = chart(measure.heading)
    along = numbers[axis.key].astype(float) * axis.factor
    values = numbers[measure.key].astype(float) * measure.unit.factor
    entries = {}
    for variant in study.variants:
        own = numbers.variant == variant.name
        (entries[variant.name],) = axes.plot(along[own], values[own], **line_style(variant.look))
    axes.set_xlabel(axis.label)
    is_whole = bool((along % 1 == 0).all())
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=is_whole))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    if measure.key == "share_rides":
        from_zero(axes, 100)
        if axis is FLEET:
            entries[f"target of {100 * share:.10g}%"] = axes.axhline(100 * share, color=GUIDE_COLOUR, linestyle=":")
    else:
        from_zero(axes, values.max())
        numbers = numbers[["variant", axis.key, measure.key]]
    legend_below(figure, entries)
    return Plot(name, measure.name.capitalize(), measure.meaning, numbers, figure)


def variant_plots(study: Study, share: float) -> Iterator[Plot]:
    """service.csv holds every total of every trial."""
    if study.axis:
        for name, key in _CURVES.items():
            yield _curves(name, MEASURES[key], study, study.axis, share)
