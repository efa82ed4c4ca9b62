"""A script that becomes a program which gets SIGTERM when its parent dies.

Its arguments are the parent's process id and the command. It stands in for `preexec_fn`, which can
deadlock in a parent with threads, as every notebook is.
"""

import ctypes
import os
import signal
import sys

PR_SET_PDEATHSIG = 1

if __name__ == "__main__":
    # Python's own choices must not reach the program.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGTERM))
    # A parent that is already dead sends no signal.
    if os.getppid() == int(sys.argv[1]):
        os.execv(sys.argv[2], sys.argv[2:])
