"""The limits of docs/network-formats.md."""
import gzip
import io
import zipfile

import harness
from capped import GIB, KIB, MIB, Case, lines, packed

KCD = '<NetworkDefinition><Bus name="b"><Message id="0x1" name="m" length="1"/>'
KCD_END = "</Bus></NetworkDefinition>"
ARXML = "<AUTOSAR><AR-PACKAGES><AR-PACKAGE><SHORT-NAME>P</SHORT-NAME><ELEMENTS>"
ARXML_END = "</ELEMENTS></AR-PACKAGE></AR-PACKAGES></AUTOSAR>"
TITLES = "Name,ID (dec),Bytes\n"


def dbc(count):
    return "".join(f"BO_ {(1 << 31) + i} M{i}: 8 Ecu\n" for i in range(count))


def yaml_bus(name, count):
    return f"  {name}:\n    messages:\n" + lines("      M@: {id: @, extended: true, bytes: 1}\n",
                                                 count)


def importing(files):
    return "buses:\n" + "".join(f"  {bus}: {{import: {file}}}\n" for bus, file in files)


def workbook(sheets=1, rows="", texts="", pack=bytes):
    titles = "".join(f'<c t="str"><v>{title}</v></c>' for title in ("ID (dec)", "Bytes"))
    parts = {
        "workbook.xml": "<workbook><sheets>" + lines('<sheet name="S@" r:id="r@"/>', sheets) +
                        "</sheets></workbook>",
        "_rels/workbook.xml.rels":
            '<Relationships><Relationship Id="s" Type="/sharedStrings" Target="s.xml"/>' +
            lines('<Relationship Id="r@" Type="/worksheet" Target="@.xml"/>', sheets) +
            "</Relationships>",
        "s.xml": f"<sst>{texts}</sst>",
        "0.xml": f"<worksheet><sheetData><row>{titles}</row>"
                 "<row><c><v>1</v></c><c><v>8</v></c></row></sheetData></worksheet>",
    } | {f"{i}.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
         for i in range(1, sheets)}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in parts.items():
            archive.writestr(f"xl/{name}", pack(text.encode()))
    return content.getvalue()


class Counts(Case):
    def test_buses(self):
        self.edge("show", "n.yaml", lambda n: "buses:\n" + lines("  b@: {bitrate: 1M}\n", n), 256)

    def test_messages(self):
        self.edge("show", "n.dbc", dbc, 200000, "--format", "csv")
        for name, content in {
            "n.yaml": "buses:\n" + yaml_bus("a", 100000) + yaml_bus("b", 100001),
            "n.csv": TITLES + lines("M,@,8\n", 200001),
            "n.sym": "FormatVersion=6.0\n{SEND}\n" + lines("[M@]\nID=1h\nLen=1\n", 200001),
            "n.kcd": KCD + '<Message id="0x1" name="m" length="1"/>' * 200000 + KCD_END,
        }.items():
            with self.subTest(name):
                self.past("show", self.write(name, content), saying=" 200000 messages")

    def test_nodes(self):
        self.edge("show", "n.yaml",
                  lambda n: "buses:\n  b:\n    nodes:\n" + lines("      N@: {buffers: 1}\n", n),
                  10000)

    def test_routes(self):
        self.past("show", self.write("n.yaml", "buses:\n" + yaml_bus("a", 1) + yaml_bus("b", 1) +
                                     "routes:\n" + "- {from: a/M0, to: b/M0}\n" * 200001),
                  saying=" 200000 ")

    def test_a_chain_of_routes(self):
        def chain(hops):
            return ("buses:\n" + "".join(yaml_bus(f"b{i}", 1) for i in range(hops + 1)) +
                    "routes:\n" + "".join(f"- {{from: b{i}/M0, to: b{i + 1}/M0, delay: 1ms}}\n"
                                          for i in range(hops)))
        self.edge("show", "n.yaml", chain, 64, saying="more than 64")

    def test_a_name(self):
        self.edge("show", "n.dbc", lambda n: f"BO_ 1 {'M' * n}: 8 Ecu\n", 1024)

    def test_file_size_after_unpacking(self):
        for name, head in {"n.dbc": dbc(1), "n.yaml": "buses:\n", "n.sym": "FormatVersion=6.0\n",
                           "n.csv": TITLES, "n.xlsx": "PK\3\4"}.items():
            with self.subTest(name):
                self.past("show", self.write(name, packed(head, "\n", 8 * GIB)), saying="128 MiB",
                          mebibytes=512)


class Yaml(Case):
    def test_nesting(self):
        for opening in ("[", "{a: ", "- "):
            self.past("show", self.write("n.yaml", "buses:\n  " + opening * 1000000), saying=" 32 ")

    def test_aliases_that_multiply(self):
        levels = "".join(f"  b{i + 1}: &b{i + 1} [{f'*b{i}, ' * 9}*b{i}]\n" for i in range(20))
        self.past("show", self.write("n.yaml", "buses:\n  b0: &b0 x\n" + levels),
                  saying=" 5000000 ")

    def test_aliases_of_a_long_text(self):
        self.past("show", self.write("n.yaml", f"buses: [&a {'x' * MIB}{', *a' * 400}]"),
                  saying=" 5000000 ")

    def test_values(self):
        self.past("show", self.write("n.yaml", packed("buses: [", "1,", 11 * MIB, "]")),
                  saying=" 5000000 ", mebibytes=512)

    def test_depth_of_imports(self):
        def chain(files):
            self.write("1.yaml", "buses:\n" + yaml_bus("b", 1))
            for i in range(2, files):
                self.write(f"{i}.yaml", importing([("b", f"{i - 1}.yaml")]))
            return importing([("b", f"{files - 1}.yaml")])
        self.edge("show", "n.yaml", chain, 16)

    def test_imports_that_multiply_are_read_once(self):
        self.write("0.yaml", "buses:\n" + "".join(yaml_bus(f"b{k}", 1) for k in range(8)))
        for i in range(1, 15):
            self.write(f"{i}.yaml", importing((f"b{k}", f"{i - 1}.yaml") for k in range(8)))
        self.within("show", "14.yaml")

    def test_imported_files(self):
        for k in range(200):
            self.write(f"{k}.dbc", dbc(1))
            self.write(f"{k}-inner.yaml", importing([("b", f"{k}.dbc")]))
            self.write(f"{k}.yaml", importing([("b", f"{k}-inner.yaml")]))
        self.write("n.yaml", importing((f"b{k}", f"{k}.yaml") for k in range(200)))
        self.past("show", "n.yaml", saying=" 512 files")

    def test_imported_messages(self):
        content = gzip.compress(dbc(100000).encode(), 1)
        for k in range(20):
            self.write(f"{k}.dbc", content)
        text = "buses:\n" + lines('  b@: {import: "@.dbc", ignore: ["*"]}\n', 20)
        self.past("show", self.write("n.yaml", text), saying=" 800000 messages", mebibytes=1024)

    def test_ignore_patterns(self):
        self.write("big.dbc", dbc(10000))
        text = f"buses:\n  b: {{import: big.dbc, ignore: [{lines('X@*, ', 2001)}]}}\n"
        self.past("show", self.write("n.yaml", text), saying=" 20000000")


class Xml(Case):
    def test_nesting(self):
        self.edge("show", "n.kcd", lambda n: KCD + "<a>" * (n - 2) + "</a>" * (n - 2) + KCD_END,
                  256)
        self.past("show", self.write("n.arxml", packed(ARXML, "<a>", GIB)), saying=" 256 ")

    def test_entities(self):
        laughs = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
        self.write("other.txt", "x")
        for declared in (f'<!ENTITY e0 "x">{laughs}', '<!ENTITY e12 SYSTEM "other.txt">'):
            text = f"<!DOCTYPE NetworkDefinition [{declared}]>{KCD}&e12;{KCD_END}"
            self.past("show", self.write("n.kcd", text), saying="entities")

    def test_one_tag_or_comment(self):
        for opening in ("<!--", '<a b="', "<a"):
            self.past("show", self.write("n.kcd", packed(KCD + opening, "x", GIB)), saying="16 MiB")

    def test_size(self):
        self.past("show", self.write("n.kcd", packed(KCD, f"<!--{'x' * 1000}-->", 8 * GIB)),
                  saying="2 GiB", seconds=60)

    def test_what_is_kept_of_an_arxml(self):
        frame = f"<CAN-FRAME><SHORT-NAME>F</SHORT-NAME><PDU-REF>/{'x' * 900}</PDU-REF></CAN-FRAME>"
        self.past("show", self.write("n.arxml", packed(ARXML, frame, GIB)), saying="400 MiB",
                  mebibytes=640, seconds=20)

    def test_references_of_an_arxml(self):
        group = ("<I-SIGNAL-I-PDU-GROUP><SHORT-NAME>G</SHORT-NAME>" +
                 "<I-PDU-REF>/P/X</I-PDU-REF>" * 100000 + "</I-SIGNAL-I-PDU-GROUP>")
        ecu = ("<ECU-INSTANCE><SHORT-NAME>E</SHORT-NAME>" + 100000 *
               "<ASSOCIATED-I-PDU-GROUP-REF>/P/G</ASSOCIATED-I-PDU-GROUP-REF>" + "</ECU-INSTANCE>")
        self.past("show", self.write("n.arxml", ARXML + group + ecu + ARXML_END),
                  saying=" 50000000 ")


class Sheets(Case):
    def test_cells(self):
        self.past("show", self.write("n.csv", packed(TITLES, "x," * 99 + "x\n", 11 * MIB)),
                  saying=" 5000000 cells")

    def test_text_that_cells_share(self):
        content = workbook(2, '<row><c t="s"><v>0</v></c></row>' * 3000,
                           f"<si><t>{'x' * 60 * KIB}</t></si>")
        self.past("show", self.write("n.xlsx", content), saying="128 MiB of text")

    def test_rows_above_the_titles(self):
        self.edge("show", "n.csv", lambda n: "note\n" * n + TITLES + "M,1,8\n", 100,
                  saying="header")

    def test_bytes_up_to_the_end_of_the_titles(self):
        titles = "ID (dec),Bytes"
        self.edge("show", "n.csv", lambda n: "x" * (n - len(titles) - 1) + f"\n{titles}\n1,8\n",
                  64 * KIB, saying="header")

    def test_columns_of_titles(self):
        self.edge("show", "n.csv", lambda n: "," * (n - 2) + "ID (dec),Bytes\n" + "," * (n - 2) +
                  "1,8\n", 1024, saying="header")

    def test_shared_texts(self):
        self.past("show", self.write("n.xlsx", workbook(texts="<si/>" * 5000001)),
                  saying=" 5000000 texts")

    def test_sheets(self):
        self.edge("show", "n.xlsx", workbook, 1024)

    def test_unpacked_size_of_all_parts(self):
        self.past("show", self.write("n.xlsx", workbook(10, f"<!--{'x' * KIB}-->" * 30 * KIB)),
                  saying="limit")

    def test_a_part_is_not_unpacked_twice(self):
        self.past("show", self.write("n.xlsx", workbook(pack=gzip.compress)), saying="not XML")


class Work(Case):
    def one(self, keys):
        return self.write("n.yaml", "buses:\n  b:\n    bitrate: 1M\n    messages:\n"
                                    f"      M: {{id: 1, bytes: 8, {keys}}}\n")

    def test_times(self):
        self.within("show", self.one("period: 2400h"))
        self.past("show", self.one("period: 2401h"), saying="2401h")

    def test_simulated_demand(self):
        self.past("simulate", self.one("period: 10ns"), saying=" 1000 times")

    def test_simulated_frames_held_back(self):
        self.past("simulate", self.one("period: 1ms, jitter: 1h"), saying=" 250000 frames")

    def test_simulated_time(self):
        self.past("simulate", self.one("period: 1ms"), "--duration", "2400h", "--runs", 1000,
                  saying="146 years")

    def test_nodes_at_the_bit_level(self):
        text = "buses:\n  b:\n    bitrate: 1M\n    messages:\n" + lines(
            "      M@: {id: @, extended: true, bytes: 1, period: 10s, sender: N@}\n", 4094)
        self.past("simulate", self.write("n.yaml", text), "--level", "bit", saying="4061")


harness.main()
