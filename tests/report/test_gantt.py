from xml.etree import ElementTree

import numpy as np
import pytest
from samples import random_line

import fsim


def spans(collection):
    return [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in collection.get_paths()]


def test_bars_blocking_and_shapes_stand_at_their_times():
    shop = fsim.FlowShop.from_times([[1, (4, 5, 6)], [2, 1]], buffers=0, due=[(3, 4, 5), 9])
    figure = fsim.plot(fsim.simulate(shop))
    (working, blocked, finishes), (dates, completions, *_) = (axes.collections for axes in figure.axes)
    assert spans(working) == [(0, 1), (1, 6), (1, 3), (6, 7)]
    assert spans(blocked) == [(3, 6)]
    assert spans(finishes) == spans(completions) == [(5, 7), (6, 8)]
    assert spans(dates) == [(3, 5), (9, 9)]


def test_the_critical_path_is_marked():
    run = fsim.simulate(fsim.FlowShop.from_times([[1, 5], [2, 1]]))
    assert spans(fsim.plot(run, critical="likely").axes[0].collections[-1]) == [(0, 1), (1, 6), (6, 7)]


def test_names_stay_text(tmp_path):
    names = ["$x_1$", "<b>&", "_hidden", "$\\frac"]
    shop = fsim.FlowShop.from_times(np.ones((4, 4)), names=names, machines=names, name="$a$ b")
    fsim.plot(fsim.simulate(shop), tmp_path / "chart.svg")
    texts = [element.text for element in ElementTree.parse(tmp_path / "chart.svg").iterfind(".//{*}text")]
    assert all(texts.count(name) >= 2 for name in names)


@pytest.mark.parametrize(("ending", "signature"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
@pytest.mark.parametrize(
    "shop",
    [fsim.load(random_line(1)), fsim.FlowShop.from_times([[0]]), fsim.generate(jobs=90, machines=3, seed=1)],
)
def test_pictures_are_written(shop, ending, signature, tmp_path):
    fsim.plot(fsim.simulate(shop, engine="compiled"), tmp_path / f"chart.{ending}")
    assert (tmp_path / f"chart.{ending}").read_bytes().startswith(signature)
