"""protocol/ and controller/ build for a Cortex-M0+ with no C library, and have no global state."""
import re
import shutil
import subprocess
import unittest

import harness

SRC = harness.SOURCE / "src"
FLAGS = ["-std=c11", "-mcpu=cortex-m0plus", "-mthumb", "-Os", "-ffreestanding", "-nostdlib"]


@unittest.skipUnless(shutil.which("arm-none-eabi-gcc"), "no arm-none-eabi-gcc")
@unittest.skipIf(harness.SANITIZED, "the plain build runs it")
class CortexM(harness.Case):
    def tool(self, name, *arguments):
        result = subprocess.run([f"arm-none-eabi-{name}", *map(str, arguments)], cwd=self.folder,
                                capture_output=True, text=True, check=False)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout

    def sizes(self, *objects):
        """Code and constants, data, and zeroed data."""
        return [int(n) for n in self.tool("size", "-t", *objects).splitlines()[-1].split()[:3]]

    def test_it_is_freestanding_and_as_small_as_documented(self):
        sources = [*SRC.glob("protocol/**/*.c"), *SRC.glob("controller/**/*.c")]
        state = self.write("state.c", '#include "controller/controller.h"\ncb_controller one;\n')
        compilers_own = self.tool("gcc", "-print-file-name=include").strip()
        self.tool("gcc", *FLAGS, "-nostdinc", "-isystem", compilers_own, "-Wall", "-Wextra",
                  "-Wconversion", "-Werror", "-I", SRC, "-I", harness.SOURCE / "include", "-c",
                  state, *sources)
        objects = [source.stem + ".o" for source in sources]
        self.tool("gcc", *FLAGS, "-r", "-o", "linked.o", *objects, "-lgcc")
        self.assertLessEqual(set(self.tool("nm", "-uj", "linked.o").split()), {"memcpy", "memset"})
        self.assertEqual(self.sizes(*objects)[1:], [0, 0])

        measured = {"One `cb_controller`": self.sizes("state.o")[2]}
        for folder in ("controller", "controller/chips", "protocol"):
            measured[f"`src/{folder}/*.c`"] = self.sizes(
                *(source.stem + ".o" for source in SRC.glob(folder + "/*.c")))[0]
        print(measured)
        page = (harness.SOURCE / "docs/performance.md").read_text()
        for part, size in measured.items():
            documented = re.search(rf"^\| {re.escape(part)}.*\| ([0-9.]+) KiB \|$", page, re.M)
            self.assertAlmostEqual(float(documented[1]) * 1024 / size, 1, delta=0.2, msg=part)


harness.main()
