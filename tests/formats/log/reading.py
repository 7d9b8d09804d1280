"""What the tests of the log readers share."""
import struct

from harness import Case


def blf(*objects):
    """A BLF file of objects outside containers, each given as its type, nanoseconds and body."""
    return b"LOGG" + struct.pack("<I136x", 144) + b"".join(
        b"LOBJ" + struct.pack("<HHIII4xQ", 32, 1, 32 + len(body), kind, 2, int(time)) + body
        for kind, time, body in objects)


class Reading(Case):
    def reads(self, content, expected, warning="", options=()):
        result = self.canbound("convert", self.write("in", content), "-", *options)
        self.assertEqual(result.stdout, expected, content)
        if warning:
            self.assertIn(warning, result.stderr)
        else:
            self.assertEqual(result.stderr, "")
