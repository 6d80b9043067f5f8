from fsim._native.portable.samples import *  # noqa: F403
