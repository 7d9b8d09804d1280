"""`cmake --install` and CPack, on the build under test."""
import re

import harness
from installed import EXAMPLE, Case, needs, once


@once
class Install(Case):
    def install(self):
        self.tool("cmake", "--install", harness.BUILD, "--prefix", self.folder / "first")
        return (self.folder / "first").rename(self.folder / "moved")

    def package(self, generator, pattern):
        self.tool("cpack", "--config", harness.BUILD / "CPackConfig.cmake", "-G", generator,
                  "-B", self.folder)
        path, = self.folder.glob(pattern)
        return path

    def symbols(self, *arguments):
        lines = self.tool("nm", "--defined-only", "--extern-only", *arguments).splitlines()
        return {line.split()[2] for line in lines if len(line.split()) == 3}

    def test_an_installation_is_whole_and_can_be_moved(self):
        prefix = self.install()
        for path in ("man/man1/canbound.1", "bash-completion/completions/canbound",
                     "zsh/site-functions/_canbound", "canbound/network.schema.json",
                     "doc/canbound/docs/install.md"):
            self.assertTrue((prefix / "share" / path).is_file(), path)
        self.check_installation(prefix)
        self.check_cmake_example(f"-DCMAKE_PREFIX_PATH={prefix}")

    def test_pkg_config_knows_what_the_static_library_needs(self):
        prefix = self.install()
        for library in list(prefix.rglob("libcanbound.so*")):
            library.unlink()
        flags = self.tool("pkg-config", "--static", "--cflags", "--libs", "canbound",
                          PKG_CONFIG_LIBDIR=next(prefix.rglob("pkgconfig")))
        self.tool("cc", EXAMPLE / "analyze.c", *flags.split(), "-o", "analyze")
        self.check_example("./analyze")

    def test_pkg_config_follows_absolute_folders(self):
        self.tool("cmake", "-S", harness.SOURCE, "-B", "absolute", "-DCMAKE_INSTALL_PREFIX=/opt/a",
                  "-DCMAKE_INSTALL_LIBDIR=/opt/b/lib", "-DCMAKE_INSTALL_INCLUDEDIR=/opt/c/include")
        flags = self.tool("pkg-config", "--cflags", "--libs", "canbound",
                          PKG_CONFIG_LIBDIR=self.folder / "absolute")
        self.assertEqual(flags.split(), ["-I/opt/c/include", "-L/opt/b/lib", "-lcanbound"])

    def test_the_libraries_export_only_their_own_names(self):
        headers = "".join(path.read_text() for path in harness.SOURCE.glob("include/canbound/*"))
        promised = set(re.findall(r"^CB_API [^(]*?\b(cb_\w+)\(", headers, re.M))
        self.assertIn("cb_version", promised)
        self.assertEqual(self.symbols("--dynamic", harness.BUILD / "libcanbound.so"), promised)
        static = self.symbols(harness.BUILD / "libcanbound.a")
        self.assertLessEqual(promised, static)
        self.assertEqual({name for name in static if not name.startswith("cb_")}, set())

    @needs("clang")
    def test_each_header_stands_alone_in_c_and_cpp(self):
        headers = list(harness.SOURCE.glob("include/canbound/*"))
        for language in (["c", "-std=c99"], ["c++", "-std=c++11"]):
            self.tool("clang", "-fsyntax-only", "-Wall", "-Wextra", "-pedantic", "-Werror",
                      "-I", harness.SOURCE / "include", "-x", *language, *headers)

    def test_the_tarball(self):
        self.tool("tar", "-xf", self.package("TGZ", "canbound-*.tar.gz"))
        self.check_installation(next(self.folder.glob("canbound-*/bin")).parent)

    @needs("dpkg-deb", "dpkg-shlibdeps", "file")
    def test_the_deb(self):
        package = self.package("DEB", "canbound_*.deb")
        depends = self.tool("dpkg-deb", "--field", package, "Depends")
        for library in ("libyaml", "libexpat", "libminizip", "zlib"):
            self.assertIn(library, depends)
        self.tool("dpkg-deb", "--raw-extract", package, "root")
        self.assertIn("ldconfig", (self.folder / "root/DEBIAN/postinst").read_text())
        self.assertTrue((self.folder / "root/usr/share/zsh/vendor-completions/_canbound").exists())
        self.check_installation(self.folder / "root/usr")


harness.main()
