"""Building the last commit from a clone. Nothing is optimised, which takes a third of the time."""
import subprocess

import harness
from installed import Case, needs, once


@once
@needs("git")
class Clone(Case):
    def setUp(self):
        super().setUp()
        if subprocess.run(["git", "-C", harness.SOURCE, "ls-files", "--error-unmatch", "Makefile"],
                          capture_output=True, check=False).returncode:
            self.skipTest("this is no git checkout")
        self.tool("git", "clone", "--depth=1", harness.SOURCE.as_uri(), "a clone")
        self.clone = self.folder / "a clone"

    @needs("make")
    def test_make_install_works_without_the_clone(self):
        prefix = self.folder / "prefix"
        self.tool("make", "-C", self.clone, "install", f"PREFIX={prefix}", "JOBS=1",
                  "CMAKE_ARGS=-DCMAKE_BUILD_TYPE=None", CANBOUND_INSTALL="no")
        self.clone.rename(self.folder / "gone")
        self.check_installation(prefix)

    @needs("clang")
    def test_clang_builds_it_as_a_subproject(self):
        self.check_cmake_example(f"-DCANBOUND_FOLDER={self.clone}", "-DCMAKE_C_COMPILER=clang",
                                 "-DCANBOUND_WERROR=ON")
        cache = (self.folder / "example/CMakeCache.txt").read_text()
        self.assertIn("CMAKE_BUILD_TYPE:STRING=\n", cache)
        self.assertEqual(list(self.folder.rglob("CPackConfig.cmake")), [])


harness.main()
