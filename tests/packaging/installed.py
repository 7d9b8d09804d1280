"""What the tests of packaging share: tools, and a DBC whose answer is known."""
import json
import os
import shutil
import subprocess
import unittest

import harness

EXAMPLE = harness.SOURCE / "examples/library"
DBC = """BU_: Engine Brake
BO_ 256 Torque: 8 Engine
BO_ 512 Pedal: 2 Brake
BA_ "GenMsgCycleTime" BO_ 256 10;
BA_ "GenMsgCycleTime" BO_ 512 20;
"""
# Each waits once for the other: 135 and 75 bits, at 2 us a bit.
RESPONSE_US = 420

once = unittest.skipIf(harness.SANITIZED, "the plain build runs it")


def needs(*tools):
    return unittest.skipUnless(all(map(shutil.which, tools)), f"needs {', '.join(tools)}")


class Case(harness.Case):
    def tool(self, *command, **environment):
        inherited = {name: value for name, value in os.environ.items()
                     if name not in ("MAKEFLAGS", "CMAKE_ARGS", "MAKELEVEL")}
        result = subprocess.run(list(map(str, command)), cwd=self.folder, capture_output=True,
                                env=inherited | {k: str(v) for k, v in environment.items()},
                                stdin=subprocess.DEVNULL, text=True, timeout=550, check=False)
        self.assertEqual(result.returncode, 0, f"{command}\n{result.stdout}{result.stderr}")
        return result.stdout

    def check_example(self, program, **environment):
        lines = self.tool(program, self.write("car.dbc", DBC), 500000, **environment).splitlines()
        self.assertEqual([line.split() for line in lines[1:]],
                         [[can_id, name, "met", f"{RESPONSE_US}.000", "us"]
                          for can_id, name in (("0x100", "Torque"), ("0x200", "Pedal"))])

    def check_cmake_example(self, *options):
        self.tool("cmake", "-S", EXAMPLE, "-B", "example", *options)
        self.tool("cmake", "--build", "example")
        self.check_example("example/analyze")
        self.check_example("example/analyze_static")

    def check_installation(self, prefix):
        """The program analyses a DBC, and so does a C program that is linked through pkg-config."""
        self.write("car.dbc", DBC)
        result = json.loads(self.tool(prefix / "bin/canbound", "analyze", "car.dbc",
                                      "--bitrate", "500k", "--format", "json"))
        self.assertEqual([m["wcrt_us"] for m in result["buses"][0]["messages"]], [RESPONSE_US] * 2)
        description, = prefix.rglob("canbound.pc")
        flags = self.tool("pkg-config", "--cflags", "--libs", "canbound",
                          PKG_CONFIG_LIBDIR=description.parent)
        self.assertNotIn(str(harness.SOURCE), flags)
        self.tool("cc", EXAMPLE / "analyze.c", *flags.split(), "-o", "analyze")
        self.check_example("./analyze", LD_LIBRARY_PATH=description.parents[1])
