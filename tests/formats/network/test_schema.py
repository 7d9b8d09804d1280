"""Every key is in the JSON Schema and in the manual, and survives being read and written."""
import json
import re

import jsonschema
import yaml
from harness import BUILD, SOURCE, Case, main

SCHEMA = json.loads((BUILD / "network.schema.json").read_text(encoding="utf-8"))
SAMPLE = SOURCE / "tests/formats/network/version-1.yaml"
# A value for each kind of key, where the schema gives no range or choice.
VALUES = {"text": ["x"], "flag": [True, False], "time": ["7ms"], "bitrate": ["2M"],
          "fraction": [0.25], "rate": ["3/s"], "drift": ["5ppm"], "distance": ["3m"]}


def places(schema, place=""):
    """Each kind of mapping, and the way to it. * is a name, and 0 an item of a list."""
    if "properties" in schema:
        yield place.strip("/"), schema["properties"]
    inner = {"*": schema.get("additionalProperties"), "0": schema.get("items")}
    for step, part in (schema.get("properties", {}) | inner).items():
        if isinstance(part, dict):
            yield from places(part, f"{place}/{step}")


PLACES = dict(places(SCHEMA))


def values(schema):
    if "$ref" in schema:
        return VALUES[schema["$ref"].split("/")[-1]]
    if "anyOf" in schema:
        return [value for part in schema["anyOf"] for value in values(part)]
    if "minimum" in schema:
        return [schema["minimum"] + 1]
    return [value for value in schema.get("enum", []) if value]


def steps(place):
    return place.split("/") if place else []


def document(place, mapping):
    for step in reversed(steps(place)):
        mapping = [mapping] if step == "0" else {step: mapping}
    return {"buses": {"a": {}}} | mapping


class Schema(Case):
    def reader_keys(self, place):
        path = self.write("net.yaml", json.dumps(document(place, {"?": 1})))
        complaint = self.canbound("show", path, status=2).stderr
        return set(complaint.split("The keys here are")[1].strip().split(", "))

    def test_keys(self):
        manual = "".join(page.read_text() for page in SOURCE.glob("docs/*.md"))
        self.assertIn("buses/*/messages/*/window", PLACES)
        for place, keys in PLACES.items():
            with self.subTest(place):
                self.assertEqual([key for key in keys if not re.search(f"[`.]{key}`", manual)], [])
                self.assertEqual([key for key in keys if not keys[key]["description"]], [])
                if place.startswith(("buses", "routes")):
                    self.assertEqual(set(keys), self.reader_keys(place))

    def test_each_key_of_a_node_is_written_back(self):
        for key, schema in PLACES["buses/*/nodes/*"].items():
            if key in ("controller", "import", "sync_delay") or "properties" in schema:
                continue
            written = []
            for value in values(schema):
                network = document("buses/*/nodes/*", {key: value})
                run = self.canbound("convert", self.write("net.json", json.dumps(network)), "-")
                node = yaml.safe_load(run.stdout)["buses"]["*"]["nodes"]["*"]
                self.assertEqual(node.get(key, value), value)  # a default is left out
                written += [value] if key in node else []
            self.assertTrue(written, key)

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
