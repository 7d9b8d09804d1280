"""The JSON Schema, the frozen sample and the manual each have exactly the reader's keys."""
import json
import re

import jsonschema
import yaml
from harness import SOURCE, Case, main

SCHEMA = json.loads((SOURCE / "schema/network.schema.json").read_text(encoding="utf-8"))
SAMPLE = SOURCE / "tests/formats/network/version-1.yaml"
# The way to each kind of mapping. * is a name, and 0 an item of a list.
PLACES = ["", "buses/*", "buses/*/errors", "buses/*/nodes/*", "buses/*/messages/*",
          "buses/*/messages/*/request", "buses/*/messages/*/window", "routes/0"]


def steps(place):
    return place.split("/") if place else []


def document(place, mapping):
    for step in reversed(steps(place)):
        mapping = [mapping] if step == "0" else {step: mapping}
    return {"buses": {"a": {}}} | mapping


def schema_at(place):
    schema = SCHEMA
    for step in steps(place):
        schema = (schema["items"] if step == "0" else schema["additionalProperties"]
                  if step == "*" else schema["properties"][step])
        if "$ref" in schema:
            schema = SCHEMA["definitions"][schema["$ref"].split("/")[-1]]
    return schema["properties"]


def sample_keys(place):
    found = [yaml.safe_load(SAMPLE.read_text())]
    for step in steps(place):
        found = [inner for value in found for inner in (
            value if step == "0" else value.values() if step == "*" else [value.get(step, {})])]
    return {key for mapping in found for key in mapping if not key.startswith("x-")}


class Schema(Case):
    def reader_keys(self, place):
        path = self.write("net.yaml", json.dumps(document(place, {"?": 1})))
        complaint = self.canbound("show", path, status=2).stderr
        return set(complaint.split("The keys here are")[1].strip().split(", "))

    def test_keys(self):
        manual = "".join((SOURCE / "docs" / page).read_text()
                         for page in ("network-file.md", "nodes.md"))
        for place in PLACES:
            with self.subTest(place):
                keys = self.reader_keys(place)
                self.assertEqual(set(schema_at(place)), keys)
                self.assertEqual(sample_keys(place), keys)
                self.assertEqual([key for key in keys if not re.search(f"[`.]{key}`", manual)], [])

    def test_choices(self):
        for place, key in (("buses/*/nodes/*", "queue"), ("buses/*/nodes/*", "pick"),
                           ("buses/*/nodes/*", "tie"), ("buses/*/messages/*", "transport")):
            path = self.write("net.yaml", json.dumps(document(place, {key: "?"})))
            self.refused("show", path, saying=f" {'|'.join(schema_at(place)[key]['enum'][:-1])} ")

    def test_valid_files_pass(self):
        jsonschema.Draft7Validator.check_schema(SCHEMA)
        written = self.canbound("convert", SAMPLE, "-").stdout
        for text in written, SAMPLE.read_text(), *(
                path.read_text() for path in SOURCE.glob("examples/**/*.yaml")):
            jsonschema.validate(yaml.safe_load(text), SCHEMA)

    def test_both_refuse_bad_values(self):
        for bad in ({"period": 10}, {"period": "10"}, {"id": 1 << 29}, {"bytes": -1}, {"fd": 2},
                    {"perod": "1ms"}, {"window": {"start": "1ms"}}, {"failure_rate": 1e-9}):
            with self.subTest(bad):
                network = document("buses/*/messages/*", {"id": 1, "bytes": 1} | bad)
                self.assertFalse(jsonschema.Draft7Validator(SCHEMA).is_valid(network))
                self.canbound("show", self.write("net.json", json.dumps(network)), status=2)


main()
