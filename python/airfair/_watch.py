"""What Ctrl-C does to the calls of a Python policy."""

import _thread
import atexit
import ctypes
import signal
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

from ._errors import RunError

T = TypeVar("T")
Deliver = Callable[[], None]

# A call that goes on for longer after Ctrl-C counts as stuck.
PATIENCE_S = 1.0
_TRIES = 4


def _interrupt_main_thread() -> None:
    # Only a real signal ends a sleep.
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        _thread.interrupt_main()


def _raise_in(threads: list[int], exception: type[BaseException]) -> None:
    for thread in threads:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(exception))


class _Parking(BaseException):
    """Stops the thread in which it is raised for good, since it is never done being made."""

    def __init__(self) -> None:
        threading.Event().wait()


class Watch:
    """The calls that one study or simulation makes."""

    def __init__(self) -> None:
        self._is_used = False
        self._threads: set[int] = set()
        self._is_ending = False
        self._interrupt: BaseException | None = None

    def call(self, work: Callable[[], T]) -> T:
        thread, self._is_used = threading.get_ident(), True
        try:
            self._threads.add(thread)
            if self._is_ending:
                raise KeyboardInterrupt
            return work()
        except KeyboardInterrupt as interrupt:
            self._interrupt = interrupt
            raise
        finally:
            self._threads.discard(thread)

    def end_calls(self, ended: threading.Event) -> None:
        """Raises KeyboardInterrupt in the calls of a study that has been stopped, and waits until it has `ended`.

        It gives up on a call that catches the exception, or is blocked outside Python and gets it only later.
        """
        self._is_ending, tries = True, 0
        while tries < _TRIES:
            threads = list(self._threads)
            tries += bool(threads)
            _raise_in(threads, KeyboardInterrupt)
            if ended.wait(PATIENCE_S / _TRIES):
                return

    def park_calls_at_exit(self) -> None:
        """Python would end a thread that still runs as it exits, which aborts the process if Rust has called it."""

        def park() -> None:
            if threads := list(self._threads):
                _raise_in(threads, _Parking)
                time.sleep(PATIENCE_S / _TRIES)

        self._is_ending = True
        atexit.register(park)

    def stepping(self, work: Callable[[Deliver | None], T]) -> T:
        """As `shielded`, but at no cost and with no `deliver` if the policy is not in Python."""
        return self.shielded(work) if self._is_used else work(None)

    def shielded(self, work: Callable[[Deliver], T]) -> T:
        """Simulates on this thread, with Ctrl-C held back until `work` calls `deliver` or ends.

        A call of the policy is thus finished, and the run can go on. A second Ctrl-C, or one that has waited too
        long, is not held back.
        """
        handler, self._interrupt = signal.getsignal(signal.SIGINT), None
        timers: list[threading.Timer] = []

        def deliver(frame: FrameType | None = None) -> None:
            if timers and callable(handler):
                timers.pop().cancel()
                try:
                    handler(signal.SIGINT, frame)
                except BaseException as interrupt:
                    self._interrupt = interrupt
                    raise

        def hold(_: int, frame: FrameType | None) -> None:
            if timers:
                deliver(frame)
            else:
                timers.append(threading.Timer(PATIENCE_S, _interrupt_main_thread))
                timers[0].start()

        holds = callable(handler) and threading.current_thread() is threading.main_thread()
        try:
            if holds:
                signal.signal(signal.SIGINT, hold)
            return work(deliver)
        except RunError:
            if self._interrupt is None:
                raise
            raise self._interrupt from None
        finally:
            if holds:
                signal.signal(signal.SIGINT, handler)
                deliver()
