from functools import partial

import pytest

import cutquery as cq
from cutquery.tasks.methods import METHODS


def hinted_forest(oracle, **options):
    """Each vertex is guessed to be joined to the next three."""
    labels = list(oracle.vertices)
    hint = [(u, v) for i, u in enumerate(labels) for v in labels[i + 1 : i + 4]]
    return cq.spanning_forest(oracle, hint=hint, **options)


TASKS = {f"forest-{method}": partial(cq.spanning_forest, method=method) for method in METHODS}
TASKS |= {"no edges": cq.components, "mincut": cq.minimum_cut, "hinted": hinted_forest}
TASKS |= {"components": cq.connected_components, "connected": cq.is_connected, "reconstruct": cq.reconstruct}


@pytest.fixture(params=TASKS)
def task(request):
    """Every task, and every method."""
    return TASKS[request.param]


@pytest.fixture(params=[method for method in METHODS if method != "deterministic"])
def weighted_method(request):
    return request.param


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "run.journal"


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    """Runs a cell in a real Jupyter kernel, and returns the messages that a notebook would show."""
    from jupyter_client.manager import start_new_kernel

    for folder in "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR":
        monkeypatch.setenv(folder, str(tmp_path))
    kernel, client = start_new_kernel(startup_timeout=120)

    def run(cell):
        messages = []
        reply = client.execute_interactive(cell, output_hook=messages.append, timeout=120)["content"]
        assert reply["status"] == "ok", reply
        return [message for message in messages if message["msg_type"] != "execute_input"]

    yield run
    client.stop_channels()
    kernel.shutdown_kernel(now=True)
