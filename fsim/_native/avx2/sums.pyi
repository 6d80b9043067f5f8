from fsim._native.portable.sums import *  # noqa: F403
