from fsim._native.portable.changeovers import *  # noqa: F403
