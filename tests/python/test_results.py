"""A result in a script, a test, a notebook and pandas; and warnings."""
import html.parser
import inspect
import pickle
import re
import typing
import warnings

import harness
from package import RACECAR, canbound, two_messages


class Results(harness.Case):
    def test_only_what_is_proven_passes(self):
        for network, status, verdict in ((two_messages(), 0, "met"),
                                         (two_messages(deadline="419us"), 1, "missed"),
                                         (two_messages(period=None), 3, "unproven")):
            result = canbound.analyze(network)
            self.assertEqual((result.status, result.verdict, result.data["verdict"]),
                             (status, verdict, verdict))
            self.assertEqual((result.passed, bool(result)), (status == 0,) * 2)

    def test_it_prints_as_the_program_does(self):
        result = canbound.analyze(RACECAR, bitrate="500k")
        printed = self.canbound("analyze", RACECAR, "--bitrate", "500k", status=1).stdout
        self.assertEqual(str(result).split("Why:")[0], printed.split("Why:")[0])
        self.assertRegex(repr(result), r"^<analyze: 2 of 38 messages can be late\..*MotorSpeedLeft")
        as_csv = self.canbound("show", RACECAR, "--format", "csv").stdout
        self.assertEqual(f"{canbound.show(RACECAR, format='csv')}\n", as_csv)
        self.assertEqual(canbound.show(RACECAR).render("csv"), as_csv)
        self.assertRaisesRegex(canbound.Error, "markdown", result.render, "md")

    def test_advice_is_python_that_runs(self):
        awkward = self.write("it's a \"car\" \\ ü.dbc", RACECAR.read_bytes())
        for network in awkward, RACECAR.read_bytes():
            text = str(canbound.analyze(network, bitrate=500_000, periodic_only=True))
            fix = re.search(r"^Fix: +(.*)", text, re.M)[1]
            fix = fix.replace("better.dbc", str(self.folder / "better.dbc"))
            self.assertTrue(eval(fix, {"canbound": canbound, "network": network}).passed, fix)

    def test_a_notebook_gets_the_page_in_a_frame(self):
        tags = []
        parser = html.parser.HTMLParser()
        parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
        result = canbound.analyze(two_messages(name='"><script>alert(1)</script>&lt;'))
        parser.feed(result._repr_html_())
        self.assertEqual([(tag, attributes["srcdoc"]) for tag, attributes in tags],
                         [("iframe", result.render("html"))])
        self.assertNotIn("<script>alert", result.render("html"))

    def test_tables(self):
        result = canbound.analyze(two_messages())
        self.assertEqual(result.to_pandas()[["bus", "name", "id", "wcrt_us"]].values.tolist(),
                         [["main", "Torque", 0x100, 420], ["main", "Pedal", 0x200, 420]])
        self.assertAlmostEqual(result.to_pandas("buses").load[0], 0.27 / 10 + 0.15 / 20)
        self.assertRaisesRegex(canbound.Error, "buses", result.to_pandas, "busses")
        odds = canbound.reliability(two_messages(), error_rate="30/s").to_pandas("distribution")
        self.assertEqual(odds.groupby("message").response_us.min().to_dict(),
                         {"Torque": 420, "Pedal": 420})

    def test_it_can_be_sent_to_another_process(self):
        result = canbound.analyze(two_messages(deadline="419us"))
        function, copy = pickle.loads(pickle.dumps((canbound.analyze, result)))
        self.assertIs(function, canbound.analyze)
        self.assertEqual((copy.status, copy.data, str(copy)), (1, result.data, str(result)))

    def test_every_option_is_an_argument_with_its_help(self):
        for command in harness.commands():
            function = getattr(canbound, command.replace("-", "_"))
            names = [name for name, parameter in inspect.signature(function).parameters.items()
                     if parameter.kind == parameter.KEYWORD_ONLY]
            options = re.findall(r"^  (?:-\w, )?--(\S+)", self.canbound(command, "--help").stdout,
                                 re.M)
            self.assertEqual({name.rstrip("_").replace("_", "-") for name in names} - {"progress"},
                             set(options) - {"help"})
            self.assertEqual(re.findall(r"^ {8}(\w+): \S", function.__doc__, re.M)[:len(names)],
                             names)
            self.assertIs(typing.get_type_hints(function)["return"], canbound.Result)
            self.assertNotRegex(function.__doc__, r"--\w")


class Warnings(harness.Case):
    def test_a_warning_names_the_callers_line(self):
        with self.assertWarnsRegex(canbound.Warning, "0x200") as caught:
            result = canbound.show(two_messages(id=0x200))
        self.assertEqual(caught.filename, __file__)
        self.assertEqual(result.warnings, [str(caught.warning)])

    def test_a_warning_can_be_an_error(self):
        with warnings.catch_warnings(action="error"), self.assertRaises(canbound.Warning):
            canbound.show(two_messages(id=0x200))


harness.main()
