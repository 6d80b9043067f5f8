"""What all pictures share: colours, style and saving."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fsim.errors import FsimError, FsimWarning
from fsim.files.disk import StrPath, check_path, write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Black text is legible on all. The first seven are Paul Tol's light scheme, made for colour-blind readers.
PALETTE = (
    "#77AADD",
    "#EE8866",
    "#EEDD88",
    "#44BB99",
    "#FFAABB",
    "#99DDFF",
    "#BBCC33",
    "#BB99DD",
    "#DDAA66",
    "#AABBBB",
)
INK = "#222222"
MUTED = "#777777"
FAINT = "#E4E4E4"
ALERT = "#BB2211"

_FORMATS = ("png", "svg", "pdf")
_LONGEST_LABEL = 24


def picture_format(path: StrPath) -> str:
    ending = check_path(path).suffix.lower().removeprefix(".")
    if ending not in _FORMATS:
        raise FsimError(f"{path}: a picture's file name ends in .png, .svg or .pdf")
    return ending


@contextmanager
def style() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(
        {
            "text.parse_math": False,  # a "$" in a name is not a formula
            "text.usetex": False,
            "svg.fonttype": "none",
            "font.size": 9,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.edgecolor": MUTED,
            "axes.axisbelow": True,
            "axes.titlesize": 10,
            "axes.titlelocation": "left",
            "grid.color": FAINT,
            "hatch.linewidth": 0.8,
            "legend.frameon": False,
        }
    ):
        yield


def shortened(name: str, most: int = _LONGEST_LABEL) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def save_figure(figure: "Figure", path: StrPath) -> None:
    ending = picture_format(path)
    data = io.BytesIO()
    with style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(data, format=ending, dpi=130)
    write_whole(path, data.getvalue())
    if ending != "svg" and any("missing from" in str(warning.message) for warning in caught):
        message = f"{path}: the font lacks letters of some names; an .svg picture shows them"
        warnings.warn(message, FsimWarning, stacklevel=3)
