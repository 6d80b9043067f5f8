import pytest

from fsim._native import available_paths


@pytest.fixture(params=["simpy", "compiled"])
def engine(request):
    return request.param


@pytest.fixture(params=available_paths())
def vector_path(request, monkeypatch):
    monkeypatch.setenv("FSIM_VECTOR_PATH", request.param)
    return request.param
