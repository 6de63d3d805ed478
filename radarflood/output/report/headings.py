"""Column headings and technical terms in the reader's language."""

import pandas as pd

from radarflood.core.messages import Text, translator

HEADINGS = {
    "basin": Text("Basin"),
    "curve": Text("Curve"),
    "year": Text("Year"),
    "years": Text("Years used"),
    "rank": Text("Rank"),
    "duration_h": Text("Duration (h)"),
    "area_km2": Text("Area (km²)"),
    "depth_mm": Text("Depth (mm)"),
    "end_time": Text("Ending"),
    "fitted_mm": Text("As fitted (mm)"),
    "pooled_mm": Text("Pooled GEV (mm)"),
    "lower_mm": Text("90% band, from (mm)"),
    "upper_mm": Text("90% band, to (mm)"),
    "start": Text("From"),
    "end": Text("To"),
    "lon": Text("Longitude (°)"),
    "lat": Text("Latitude (°)"),
    "kind": Text("Kind"),
    "adopted": Text("Adopted"),
    "peak_mm_h": Text("Peak (mm/h)"),
    "missing_fraction": Text("Share missing"),
    "share": Text("Share of the basin"),
    "return_period": Text("Return period (years)"),
    "nonexceedance": Text("Spatial non-exceedance (%)"),
    "q_m3s_km2": Text("Specific discharge (m³/s/km²)"),
    "peak_m3s": Text("Peak discharge (m³/s)"),
    "tp_min": Text("Flood arrival time (min)"),
    "extrapolated": Text("Extrapolated"),
    "rms_log": Text("RMS error in ln r"),
    "a0_km2": Text("A0 (km²)"),
    "floods": Text("Floods compared"),
    "floods_above": Text("Floods above the curve"),
    "largest_land_use": Text("Largest C that covers all"),
    "lowest_nonexceedance": Text("Lowest non-exceedance that covers all (%)"),
    "station": Text("Gauge"),
    "other": Text("Other"),
    "distribution": Text("Distribution"),
    "method": Text("Method"),
    "parameters": Text("Parameters"),
    "jackknife_mm": Text("Jackknife estimate (mm)"),
    "jackknife_error_mm": Text("Jackknife error (mm)"),
    "chosen": Text("Chosen"),
    "coverage": Text("Share observed"),
    "used": Text("Used"),
    "formula": Text("Formula"),
    "gauges": Text("Gauges"),
    "raw_mm": Text("Raw (mm)"),
    "weight": Text("Weight"),
    "corrected_mm": Text("Corrected (mm)"),
    "case": Text("Record used"),
    "fit": Text("Fit"),
    "sd_mm": Text("SD (mm)"),
    "first_year": Text("From"),
    "last_year": Text("To"),
    "bias_before_percent": Text("Bias before (%)"),
    "bias_after_percent": Text("Bias after (%)"),
    "rms_before_percent": Text("RMS error before (%)"),
    "rms_after_percent": Text("RMS error after (%)"),
    "total_mm": Text("Total (mm)"),
    "peak_mm": Text("Peak (mm)"),
    "group": Text("Group"),
    "type": Text("Type"),
    "lag_h": Text("Lag (h)"),
    "distance_km": Text("Distance (km)"),
    "site": Text("Site"),
    "rule": Text("Rule"),
    "nearest_km": Text("Nearest gauge (km)"),
    "rms_mm_h": Text("RMS error (mm/h)"),
    "member": Text("Member"),
    "observed_mm": Text("Observed (mm)"),
    "ratio": Text("Ratio"),
    "t_total": Text("Return period of the total (years)"),
    "t_peak": Text("Return period of the peak within the events (years)"),
    "t_joint": Text("Joint return period (years)"),
    "conditional": Text("Conditional probability of the peak"),
    "ratio_above_2": Text("Ratio above 2"),
    "meets_criteria": Text("Meets the criteria"),
    "end_h": Text("Ending (h)"),
    "rain_mm": Text("Rain (mm)"),
    "effective_mm": Text("Effective rain, k = 1 (mm)"),
    "effective_printed_mm": Text("Effective rain, as printed (mm)"),
    "members": Text("Members"),
    "steps": Text("Steps"),
    "mean_mm": Text("Mean (mm)"),
    "median_mm": Text("Median (mm)"),
    "p05_mm": Text("5% (mm)"),
    "p95_mm": Text("95% (mm)"),
    "contains_peak": Text("Share whose 3-step maximum holds the peak"),
    "pattern": Text("Pattern"),
    "count": Text("Count"),
    "probability": Text("Probability"),
    "variance": Text("Variance"),
}
_TERMS = {
    "gumbel": Text("Gumbel"),
    "gev": Text("GEV"),
    "gev-pooled": Text("Pooled GEV"),
    "spike": Text("Spike"),
    "stuck": Text("Stuck field"),
    "hot cell": Text("Hot cell"),
    "sqrt-et": Text("SQRT-ET"),
    "exponential": Text("Exponential"),
    "gpd": Text("Generalised Pareto"),
    "lognormal3": Text("Lognormal (3)"),
    "pearson3": Text("Pearson III"),
    "log-pearson3": Text("Log-Pearson III"),
    "l-moments": Text("L-moments"),
    "moments": Text("Moments"),
    "likelihood": Text("Likelihood"),
    "talbot": Text("Talbot"),
    "sherman": Text("Sherman"),
    "kuno-ishiguro": Text("Kuno-Ishiguro"),
    "cleveland": Text("Cleveland"),
    "reliable": Text("Reliable years only"),
    "raw": Text("All years, raw"),
    "corrected": Text("All years, corrected"),
    "uncertain": Text("Corrected, with uncertainty"),
    "inverse-distance": Text("Inverse distance"),
    "rules": Text("Tanaka's rules"),
    "nearest": Text("Nearest gauge"),
    "all": Text("All"),
    "high variance": Text("More variable half"),
    "low variance": Text("Less variable half"),
}


def term(name: str, lang: str) -> str:
    return _TERMS[name].render(lang) if name in _TERMS else name


def curve_label(curve: str, lang: str) -> str:
    _ = translator(lang)
    return {"record": _("Record"), "given": _("Given")}.get(curve) or _(
        "{period}-year", period=curve
    )


def headed(table: pd.DataFrame, lang: str) -> pd.DataFrame:
    if "curve" in table:
        table = table.assign(curve=[curve_label(curve, lang) for curve in table["curve"]])
    for name in set(table.columns) & {
        "distribution",
        "method",
        "fit",
        "case",
        "formula",
        "members",
        "kind",
    }:
        table = table.assign(**{name: [term(value, lang) for value in table[name]]})
    return table.rename(
        columns={name: text.render(lang) for name, text in HEADINGS.items()} | {"slsc": "SLSC"}
    )
