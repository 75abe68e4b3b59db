"""Ctrl-C and SIGTERM for the command: one KeyboardInterrupt, time to tidy up, and no traceback."""

import logging
import os
import signal
import sys
import time

REPEAT_SECONDS = 0.2
TIDY_SECONDS = 20.0  # Tidying may wait on a server that has gone.
MESSAGE = b"Stopped. Finished work is kept: run the same command to go on.\n"


class StopSignals:
    """Handles Ctrl-C and SIGTERM from the moment it is created."""

    def __init__(self) -> None:
        self._received = 0
        self._deadline = 0.0
        self._ending = False
        signal.signal(signal.SIGINT, self._stop)
        signal.signal(signal.SIGTERM, self._stop)
        if hasattr(signal, "setitimer"):
            # Install this now, because no handler can be installed while dask-jobqueue loads.
            signal.signal(signal.SIGALRM, self._stop)

    def _stop(self, number: int, frame: object) -> None:
        if self._ending:
            return
        if not self._received:
            self._received, self._deadline = number, time.monotonic() + TIDY_SECONDS
            logging.disable()  # Dask logs tracebacks about the calls that the interrupt cuts short.
            # Python drops an exception that is raised in a finaliser or in a callback from C, as
            # when numba loads a kernel. So it is raised again until the program is seen to unwind.
            sys.unraisablehook = lambda dropped: None
            if hasattr(signal, "setitimer"):
                signal.setitimer(signal.ITIMER_REAL, REPEAT_SECONDS, REPEAT_SECONDS)
        if time.monotonic() > self._deadline:
            self.end()
        error = sys.exception()
        while error is not None and not isinstance(error, KeyboardInterrupt):
            error = error.__context__
        if error is None:
            raise KeyboardInterrupt

    def end(self) -> None:
        """Exit if a signal came, even if a library has swallowed or replaced the interrupt."""
        self._ending = True
        if self._received:
            try:
                sys.stdout.flush()
                os.write(2, MESSAGE)
            finally:
                os._exit(128 + self._received)  # Threads of a half-started cluster would linger.
