"""Building a model from tables."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gasvol_xl.errors import Check, Checks, GasvolError
from gasvol_xl.hosts import store
from gasvol_xl.model.surface import Model
from gasvol_xl.tables.read_market import read_market
from gasvol_xl.tables.read_settings import read_settings
from gasvol_xl.tables.table import Reading

if TYPE_CHECKING:
    from gasvol_xl.model.build import Progress


def build_model(
    brent_ivs: Any,
    futures: Any,
    history: Any = None,
    settings: Any = None,
    gasoil_quotes: Any = None,
    h_nodes: Any = None,
    *,
    folder: str | os.PathLike[str] | None = None,
    progress: "Progress" = lambda stage, share: None,
) -> Model:
    """Build a model, or fetch it if these inputs have been built before.

    Each table is a list of rows, a DataFrame, or the path of a CSV or xlsx file, relative to `folder` if given.
    The result serves as the `model` argument of any function in `gasvol_xl.udfs`.
    """
    from threadpoolctl import threadpool_limits

    from gasvol_xl.model.build import build

    progress("Reading the inputs", 0.0)
    base = None if folder is None else Path(folder)
    reading = Reading(read_settings(settings, base), Checks(), base)
    market = read_market(
        brent_ivs, futures, history=history, gasoil_quotes=gasoil_quotes, h_nodes=h_nodes, reading=reading
    )
    handle = store.handle_of(market, reading.settings, reading.checks)
    if model := store.get(handle):
        return model
    # SciPy's BLAS must be loaded to be limited. Threads slow these small matrices and change their last digits.
    import scipy.linalg  # noqa: F401

    with threadpool_limits(1, "blas"):
        model = build(market, reading.settings, reading.checks, handle, progress)
    try:
        store.put(model)
    except GasvolError as error:
        note = Check("warning", "store", f"The handle will not outlive this process. {error}")
        model = replace(model, checks=(note, *model.checks))
    return model
