"""Run a command, and add its wall seconds and peak megabytes to its output as a last line.

Linux starts a child's peak memory at its parent's, so the parent must be as small as this.
"""

import os
import signal
import sys
import time

start = time.perf_counter()
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ)
signal.signal(signal.SIGTERM, lambda number, _: os.kill(child, number))
_, status, usage = os.wait4(child, 0)
peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(f"\n{time.perf_counter() - start} {peak}", end="")
sys.exit(os.waitstatus_to_exitcode(status))
