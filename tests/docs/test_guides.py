"""The manual's commands print what the pages show, and every link leads somewhere.

A `console` block is run in a scratch folder. `...` stands for anything. A command may exit with a
verdict; any other status must be shown by `echo $?`. A block after "Save this as `NAME`:" is saved.
"""
import os
import re
import subprocess
import sys

from harness import BUILD, PROGRAM, SANITIZED, SOURCE, Case, main

PAGES = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(?:Save this\s+as\s+`(\S+)`:\s+)?^```(\w*)\n(.*?)^```", re.S | re.M)


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)$", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


class Pages(Case):
    def shell(self, command):
        prefix = self.folder / "prefix"
        if "pkg-config" in command:
            subprocess.run(["cmake", "--install", BUILD, "--prefix", prefix], check=True,
                           capture_output=True)
        programs = [str(PROGRAM.parent), os.path.dirname(sys.executable), os.environ["PATH"]]
        environment = {**os.environ, "PATH": ":".join(programs),
                       "PYTHONPATH": str(BUILD / "python"),
                       "PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"),
                       "LD_LIBRARY_PATH": str(prefix / "lib")}
        return subprocess.run(["bash", "-c", command], cwd=self.folder, env=environment, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)

    def follow(self, session):
        steps = [step.split("\n") for step in re.split(r"^\$ ", session, flags=re.M)[1:]]
        for (command, *shown), after in zip(steps, steps[1:] + [[""]]):
            if command == "echo $?":
                continue
            result = self.shell(command)
            statuses = [int(after[1])] if after[0] == "echo $?" else [0, 1, 3]
            self.assertIn(result.returncode, statuses if "canbound " in command else [0],
                          f"{command}\n{result.stdout}")
            first, *others = (part.strip("\n") for part in "\n".join(shown).split("..."))
            self.assertEqual(result.stdout[:len(first)], first, command)
            rest = result.stdout[len(first):]
            for part in filter(None, others):
                self.assertIn(part, rest, command)
                rest = rest.partition(part)[2]
        return len(steps)

    def test_commands(self):
        (self.folder / "examples").symlink_to(SOURCE / "examples")
        for page in PAGES:
            if page.parent.name != "guides" and "```console" not in page.read_text():
                continue
            # A program built without the sanitizers cannot load a library built with them.
            if SANITIZED and re.search(r"^```(c|python)$", page.read_text(), re.M):
                continue
            with self.subTest(page.name):
                commands = 0
                for name, language, text in BLOCK.findall(page.read_text()):
                    if name:
                        self.write(name, text)
                    commands += self.follow(text) if language == "console" else 0
                self.assertGreater(commands, 0)

    def test_links_as_installed(self):
        prefix = self.folder / "prefix"
        subprocess.run(["cmake", "--install", BUILD, "--prefix", prefix], check=True,
                       capture_output=True)
        for page in (prefix / "share/doc/canbound" / page.relative_to(SOURCE) for page in PAGES):
            for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", page.read_text())):
                path, _, anchor = link.partition("#")
                target = page.parent / path if path else page
                with self.subTest(page=page.name, link=link):
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors_of(target))

    def test_the_source_cites_pages_that_exist(self):
        for folder in "src", "include", "examples":
            for path in (path for path in (SOURCE / folder).rglob("*") if path.is_file()):
                for page in re.findall(r"docs/[\w/-]+\.md", path.read_text(errors="replace")):
                    self.assertTrue((SOURCE / page).exists(), f"{path} cites {page}")

    def test_the_readme_lists_every_page(self):
        for page in PAGES[1:]:
            self.assertIn(f"({page.relative_to(SOURCE)})", PAGES[0].read_text())


if __name__ == "__main__":
    main()
