"""The man page and the completions, as man and the shells use them, against --help."""
import re
import subprocess

import harness
from installed import Case, needs, once

BASH = """source "$1"; shift
COMP_WORDS=(canbound "$@") COMP_CWORD=$#
_canbound
printf '%s\\n' "${COMPREPLY[@]}"
"""
# Types each line into an interactive zsh, presses Tab, and prints what the line has become.
ZSH = r"""zmodload zsh/zpty
zpty shell zsh -fi
zpty -w shell "fpath=($1 \$fpath); autoload compinit; compinit -uD; bindkey -e
show() { zle complete-word; print -r -- \$BUFFER >>lines; BUFFER='print DO\"\"NE'; zle accept-line }
zle -N show; bindkey '^I' show; print REA''DY"
zpty -r shell seen '*READY*'
for line in "${@:2}"; do
    zpty -wn shell "$line"$'\t'
    zpty -r shell seen '*DONE*'
done
zpty -d shell
cat lines
"""


@once
class Manual(Case):
    def options(self):
        return {command: re.findall(r"^  (?:-\w, )?(--[\w-]+)",
                                    self.canbound(command, "--help").stdout, re.M)
                for command in harness.commands()}

    def bash(self, *words):
        return self.tool("bash", "-c", BASH, "-", harness.BUILD / "canbound.bash",
                         *words).splitlines()

    @needs("man")
    def test_the_man_page_has_every_option_and_draws_no_warning(self):
        result = subprocess.run(["env", "MANWIDTH=120", "LC_ALL=C.UTF-8", "man", "--warnings", "-l",
                                 harness.BUILD / "canbound.1"], capture_output=True, text=True,
                                check=True)
        self.assertEqual(result.stderr, "")
        parts = re.split(r"^canbound ([\w-]+)$", result.stdout, flags=re.M)
        sections = dict(zip(parts[1::2], parts[2::2]))
        for command, options in self.options().items():
            for option in set(options) - {"--help"}:
                self.assertRegex(sections[command], rf"\n +(-\w, )?{option}\s")

    def test_bash_offers_every_command_and_option(self):
        self.assertCountEqual(self.bash(""), harness.commands())
        for command, options in self.options().items():
            self.assertCountEqual(self.bash(command, "--"), options)

    def test_bash_offers_values(self):
        self.write("my car.dbc", "")
        self.assertEqual(self.bash("analyze", "my"), ["my car.dbc"])
        self.assertEqual(self.bash("show", "x", "-o", "my"), ["my car.dbc"])
        self.assertEqual(self.bash("analyze", "x", "--against", "my"), ["my car.dbc"])
        self.assertEqual(self.bash("analyze", "--bitrate", ""), [""])
        self.assertEqual(self.bash("analyze", "--format", "j"), ["json"])
        self.assertEqual(self.bash("analyze", "--format", "=", "m"), ["markdown"])
        self.assertIn("sja1000/linux", self.bash("simulate", "--controller", "sja"))
        self.assertEqual(self.bash("bit-timing", "--controller", "bx"), ["bxcan"])

    @needs("zsh")
    def test_zsh_completes(self):
        self.write("car.dbc", "")
        (self.folder / "functions").mkdir()
        self.write("functions/_canbound", (harness.BUILD / "_canbound").read_text())
        lines = {"sim": "simulate", "analyze ca": "analyze car.dbc",
                 "show --format j": "show --format json",
                 "bit-timing --controller=bx": "bit-timing --controller=bxcan"}
        lines |= {f"{command} --hel": f"{command} --help" for command in harness.commands()}
        output = self.tool("timeout", 120, "zsh", "-fc", ZSH, "-", self.folder / "functions",
                           *(f"canbound {line}" for line in lines), TERM="xterm")
        self.assertEqual([line.strip() for line in output.splitlines()],
                         [f"canbound {line}" for line in lines.values()])


harness.main()
