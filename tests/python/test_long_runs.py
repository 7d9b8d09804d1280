"""Ctrl-C, progress, threads, and a device that must not take Python down with it."""
import contextlib
import io
import itertools
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import can
import harness
from package import RACECAR, canbound, two_messages

ENDLESS = {"bitrate": "500k", "duration": "1000h", "runs": 1000, "jobs": 1}


def silent_bus():
    yield can.Message(timestamp=1)
    time.sleep(600)


class LongRuns(harness.Case):
    def setUp(self):
        super().setUp()
        signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.

    def check_interrupt(self, function, *operands, **options):
        """The signal comes from a Python thread, which can run only if the GIL is released."""
        timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
        with self.assertRaises(KeyboardInterrupt):
            timer.start()
            function(*operands, **options)
        timer.join()
        self.assertEqual(threading.enumerate(), [threading.main_thread()])
        self.assertTrue(canbound.analyze(two_messages()))

    def test_ctrl_c_stops_the_work(self):
        self.check_interrupt(canbound.simulate, RACECAR, **ENDLESS)
        self.check_interrupt(canbound.simulate, RACECAR, **ENDLESS, progress=lambda *_: None)
        self.check_interrupt(canbound.report, RACECAR, bitrate="500k", duration="100h", runs=100,
                             output=self.folder / "car.html")
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_ctrl_c_stops_a_busy_bus_and_a_silent_one(self):
        self.check_interrupt(canbound.trace,
                             (can.Message(timestamp=ms / 1000) for ms in itertools.count()))
        self.check_interrupt(canbound.trace, silent_bus())

    def test_progress_can_stop_it_and_keep_what_was_gathered(self):
        heard = []

        def progress(activity, done):
            heard.append((activity, threading.current_thread()))
            return not done

        result = canbound.simulate(two_messages(), **ENDLESS, progress=progress)
        self.assertEqual(heard[-1], ("Simulating", threading.main_thread()))
        self.assertGreater(result.data["frames"], 0)
        self.assertFalse(result.passed)

    def test_an_exception_in_progress_reaches_the_caller(self):
        with self.assertRaises(ZeroDivisionError):
            canbound.simulate(RACECAR, **ENDLESS, progress=lambda *_: 1 / 0)

    def test_serve_says_where_it_listens_and_that_is_no_warning(self):
        with contextlib.redirect_stderr(io.StringIO()) as said:
            result = canbound.serve(two_messages(), port=0, duration="1ms")
        self.assertRegex(said.getvalue(), r"^canbound: listening on 127\.0\.0\.1:\d+")
        self.assertNotIn("listening", "".join(result.warnings))

    def test_calls_on_several_threads_share_nothing(self):
        def bound_us(size):
            return canbound.analyze(two_messages(bytes=size)).tables["messages"][0]["wcrt_us"]

        sizes = [*range(9)] * 10
        with ThreadPoolExecutor(4) as pool:
            self.assertEqual(list(pool.map(bound_us, sizes)),
                             [2 * (55 + 10 * size + 75) for size in sizes])

    def test_a_device_that_breaks_down_fails_its_test_as_in_the_program(self):
        device = harness.BUILD / "tests/libbroken_device.so"
        options = {"device": device, "timing": 1, "timeout": "300ms", "vcd_dir": self.folder}
        words = [word for name, value in options.items()
                 for word in (f"--{name.replace('_', '-')}", value)]
        for defect, status in ("crashes", 1), ("exits", 1), ("hangs", 1), ("none", 0):
            with self.subTest(defect), mock.patch.dict(os.environ, DEFECT=defect):
                ours, = canbound.conform("8.1.5", **options).data["tests"]
                theirs, = self.json("conform", "8.1.5", *words, status=status)["tests"]
                self.assertEqual(ours, theirs)


harness.main()
