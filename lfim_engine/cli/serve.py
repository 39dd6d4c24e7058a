"""Starting the dashboard's server."""

import os
import runpy
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from lfim_engine.errors import InputError
from lfim_engine.models.catalogue import model_in_file
from lfim_engine.parallel.executors import dask_client

LOOPBACK = "127.0.0.1"


def serve(
    model: str | None, workers: int | None, scheduler: str | None, options: Sequence[str]
) -> None:
    """Streamlit runs in this process, which works alike on every platform."""
    if workers and scheduler:
        raise InputError("Give either a number of workers or a scheduler's address, not both.")
    if model:
        model_in_file(model)  # so that a mistake in it shows here, and not on the page
    package = Path(__file__).parents[1]
    installed = package / "_app" / "app.py"
    script = installed if installed.exists() else package.parent / "app.py"
    with ExitStack() as resources:
        if workers and workers > 1:  # started here, they are stopped in good order after the server
            scheduler = resources.enter_context(dask_client(workers)).scheduler.address
            workers = None
            os.environ.pop("LFIM_WORKERS", None)
        variables = {"LFIM_MODEL": model, "LFIM_WORKERS": workers, "LFIM_SCHEDULER": scheduler}
        os.environ.update({name: str(value) for name, value in variables.items() if value})
        # Not in .streamlit/config.toml, which Community Cloud reads too. An option overrules this.
        os.environ.setdefault("STREAMLIT_SERVER_ADDRESS", LOOPBACK)
        sys.argv = ["streamlit", "run", str(script), *options]
        runpy.run_module("streamlit", run_name="__main__")
