"""Faults that users met, each as a small file and a line that says what the right answer is.

Each SUBJECT.jsonl here holds one case a line. `canbound ARGS FILE --format json` is run, and then:

    file           the case's file, in this folder
    args           the command and its options
    expect         part of the result. `messages` are matched by id, over all buses, and a key that
                   the result lacks is the first bus's. Numbers may be off by 0.1 %.
    status         the exit status
    must_not_pass  the exit status is 1 or 3, or 2 if `names` says what is wrong with the file
    warns          standard error has a warning or an error with all the words of `names`
    or_warns       the file is ambiguous, so such a warning or error will do in place of `expect`
    names          the words that name the cause. They may also stand in the result, unless the
                   case `warns`. Upper and lower case are alike.
    why            the reason

To run one subject: test_cases.py -k SUBJECT
"""
import json
from pathlib import Path

from harness import Case, main

FOLDER = Path(__file__).resolve().parent
CHECKS = {"expect", "status", "must_not_pass", "warns", "names"}


class Reported(Case):
    def assert_part(self, expected, actual, where):
        if isinstance(expected, dict):
            for key, value in expected.items():
                self.assertIn(key, actual, where)
                self.assert_part(value, actual[key], f"{where}.{key}")
        elif where.endswith(".messages"):
            for message in expected:
                found = [other for other in actual if other["id"] == message["id"]]
                self.assertEqual(len(found), 1, f"messages with id {message['id']:#x}")
                self.assert_part(message, found[0], f"{where}[{message['id']:#x}]")
        elif isinstance(expected, list):
            self.assertEqual(len(actual), len(expected), where)
            for index, value in enumerate(expected):
                self.assert_part(value, actual[index], f"{where}[{index}]")
        elif type(expected) in (int, float) and actual is not None:
            self.assertAlmostEqual(actual, expected, delta=abs(expected) / 1000, msg=where)
        else:
            self.assertEqual(actual, expected, where)

    def check(self, case):
        self.assertLessEqual(set(case), CHECKS | {"file", "args", "or_warns", "why"})
        self.assertTrue(CHECKS & set(case), "the case checks nothing")
        names = [word.lower() for word in case.get("names", [])]
        if case.get("warns") or case.get("or_warns"):
            self.assertTrue(names, "`names` must list the words that name the cause")
        statuses = (1, 3) if case.get("must_not_pass") else (0, 1, 3)
        if names and (case.get("must_not_pass") or case.get("or_warns") or "expect" not in case):
            statuses += (2,)
        command, *options = case["args"]
        path = FOLDER / case["file"]
        run = self.canbound(command, path, *options, "--format", "json",
                            status=case.get("status", statuses))

        # A file's name tells of its fault, so it does not count as naming the cause.
        warnings = run.stderr.replace(str(path), "").replace(path.name, "").lower()
        if case.get("or_warns"):
            if all(word in warnings for word in names):
                return
        else:
            said = warnings if case.get("warns") else warnings + run.stdout.lower()
            for word in names:
                self.assertIn(word, said)
        if "expect" in case:
            self.assertNotEqual(run.returncode, 2, run.stderr)
            result = json.loads(run.stdout)
            buses = result.get("buses") or [{}]
            messages = [message for bus in buses for message in bus.get("messages", [])]
            self.assert_part(case["expect"], {**buses[0], **result, "messages": messages}, "result")


for listing in sorted(FOLDER.glob("*.jsonl")):
    for number, line in enumerate(listing.read_text(encoding="utf-8").splitlines(), 1):
        entry = json.loads(line)
        setattr(Reported, f"test_{listing.stem}_{number:02}_{Path(entry['file']).stem}",
                lambda self, entry=entry: self.check(entry))

if __name__ == "__main__":
    main()
