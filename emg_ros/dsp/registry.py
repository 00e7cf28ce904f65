"""The features, by name."""

from emg_ros.dsp import (
    band_features,
    classic_features,
    feature_groups,
    features,
    grid_features,
    shape_features,
)
from emg_ros.dsp.features import Feature
from emg_ros.plugins import Registry

LIBEMG_GROUPS = (
    "COMB", "DFTR", "HJORTH", "HTD", "ITD", "LS4", "LS9", "MSWT", "TDAR", "TDPSD", "TSTD",
)  # fmt: skip
OWN_FEATURES = {
    name: f"{module.__name__}:{name}"
    for module in (
        feature_groups,
        band_features,
        grid_features,
        shape_features,
        classic_features,
        features,
    )
    for name, value in vars(module).items()
    if isinstance(value, Feature) and not name.startswith("_")
}
_CAPITALS = {name: OWN_FEATURES[name.lower()] for name in LIBEMG_GROUPS}
FEATURES: Registry[Feature] = Registry("feature", OWN_FEATURES | _CAPITALS)
