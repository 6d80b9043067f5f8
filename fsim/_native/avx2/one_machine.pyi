from fsim._native.portable.one_machine import *  # noqa: F403
