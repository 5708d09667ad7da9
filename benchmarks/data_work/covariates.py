"""Weibull fits with covariates against those of lifelines, on simulated records and on real ones."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import maintopt
from benchmarks.common import Row, at_most


def measure() -> Iterator[Row]:
    try:
        import pandas as pd
        from lifelines import datasets
    except ImportError:
        yield Row("covariates against lifelines", "not installed: pip install '.[benchmarks]'", met=False)
        return
    worst = max(_difference(pd.DataFrame(_simulated(seed))) for seed in range(10))
    yield at_most("simulated, with censoring and late entry: the worst of ten sets", worst, 0.001, form="{:.5%}")
    rossi = datasets.load_rossi().rename(columns={"week": "time", "arrest": "event", "age": "years_old"})
    yield at_most(
        "the data of Rossi, Berk and Lenihan (1980)", _difference(rossi.assign(entry=0.0)), 0.001, form="{:.5%}"
    )


def _simulated(seed: int) -> dict[str, np.ndarray]:
    rng, count = np.random.default_rng(seed), 2_000
    load, coastal, entry = rng.uniform(20, 90, count), rng.integers(2, size=count), rng.uniform(0, 20, count)
    life, end = np.exp(4.2 - 0.012 * load - 0.4 * coastal) * rng.weibull(2.4, count), entry + rng.uniform(5, 25, count)
    columns = {
        "time": np.minimum(life, end),
        "event": 1 * (life < end),
        "entry": entry,
        "load": load,
        "coastal": coastal,
    }
    return {name: values[life > entry] for name, values in columns.items()}


def _difference(records: Any) -> float:
    """Return the largest relative difference in a coefficient or the shape."""
    from lifelines import WeibullAFTFitter

    covariates = [name for name in records if name not in ("time", "event", "entry")]
    with tempfile.TemporaryDirectory() as folder:
        records.to_csv(path := Path(folder, "records.csv"), index=False)
        ours = maintopt.fit(path, covariates=covariates)
    options = {"ftol": 1e-15, "maxiter": 2_000}
    theirs = WeibullAFTFitter().fit(records, "time", "event", entry_col="entry", fit_options=options).params_
    expected = [*theirs["lambda_"][["Intercept", *covariates]], np.exp(theirs["rho_"]["Intercept"])]
    return float(np.abs(np.array([*ours.coefficients.values(), ours.shape]) / expected - 1).max())
