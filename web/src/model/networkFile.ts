// The user's edits are a network file: their own, or one that imports what they opened.
import {
  Document,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isScalar,
  type Node,
  parseDocument,
  Scalar,
  visit,
  YAMLMap,
  type YAMLSeq,
} from "yaml";
import { lastName, type Options } from "../engine/protocol";
import type { Bus, Message } from "../engine/results";
import { formatId } from "./format";

// Under the failsafe schema every value is text, so 0x080 and 1.50ms stay as they were written.
const PARSING = { schema: "failsafe" } as const;
const WRITING = { lineWidth: 0, flowCollectionPadding: false } as const;

export type Path = readonly string[];
/** An empty text restores the key's default. */
type Value = string | Readonly<Record<string, string>>;
export type Edit = readonly [path: Path, value: Value];

/** The last text and its tree, since parsing takes longer than analysing. */
let parsed: { text: string; document: Document } | null = null;

function documentOf(text: string): Document {
  if (parsed?.text !== text) parsed = { text, document: parseDocument(text, PARSING) };
  return parsed.document;
}

/** A name such as "null" must not be taken for YAML's word. */
function scalarOf(text: string): Scalar {
  const scalar = new Scalar(text === "" ? "null" : text);
  if (/^(null|~)$/i.test(text)) scalar.type = Scalar.QUOTE_DOUBLE;
  return scalar;
}

function copyOf(node: Scalar | YAMLMap | YAMLSeq): Node {
  return Object.assign(node.clone(), { anchor: undefined }) as Node;
}

/** The value of `key`, made its own: a change must not reach those that share it by an anchor. */
function unshared(document: Document, map: YAMLMap, key: string): unknown {
  const node: unknown = map.get(key, true);
  const original = isAlias(node) && node.resolve(document);
  if (original) map.set(key, copyOf(original));
  if ((isScalar(node) || isCollection(node)) && node.anchor)
    visit(document, {
      Alias: (_, alias) => (alias.resolve(document) === node ? copyOf(node) : undefined),
    });
  return map.get(key, true);
}

function setValue(document: Document, path: Path, value: Value): void {
  let map: unknown = document.contents;
  for (const [depth, key] of path.entries()) {
    if (!isMap(map)) throw new Error(`“${path.slice(0, depth).join(": ")}” is no mapping`);
    const old = unshared(document, map, key);
    if (depth === path.length - 1) {
      const node =
        typeof value === "string" ? scalarOf(value) : document.createNode(value, { flow: true });
      node.comment = isNode(old) ? old.comment : null;
      map.set(key, node);
    } else if (old === undefined && map.has("<<")) {
      throw new Error(`a new “${key}” might hide one that comes from “<<”`);
    } else if (old === undefined || (isScalar(old) && /^(null|~|)$/.test(String(old.value)))) {
      const added = new YAMLMap(document.schema);
      added.flow = depth >= 3; // One line for each message or node.
      map.set(key, added);
    }
    map = map.get(key, true);
  }
}

/** Keeps comments and order. Throws where a value cannot be changed by itself. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  const document = documentOf(text);
  if (document.errors[0]) throw new Error("it is not valid YAML at the moment");
  parsed = null;
  for (const [path, value] of edits) setValue(document, path, value);
  parsed = { text: document.toString(WRITING), document };
  return parsed.text;
}

/** What the file itself says, which may be wrong or incomplete. */
export function writtenValue(text: string, path: Path): string | undefined {
  const value = documentOf(text).getIn(path);
  return typeof value !== "string" ? undefined : value === "null" ? "" : value;
}

/** The entry of a message, which need not exist yet. Where names repeat, the id tells them apart. */
export function messagePath(
  text: string,
  bus: string,
  { name, id }: Pick<Message, "name" | "id">,
): Path {
  const parent = ["buses", bus, "messages"];
  const entries = documentOf(text).getIn(parent);
  const named = (isMap(entries) ? entries.items : []).flatMap((entry) => {
    const key = String(isScalar(entry.key) ? entry.key.value : entry.key);
    const values = isMap(entry.value) ? entry.value : null;
    const isNamed = (values?.get("name") ?? key) === name;
    return isNamed ? [{ key, id: Number(values?.get("id")) }] : [];
  });
  return [...parent, (named.find((entry) => entry.id === id) ?? named[0])?.key ?? name];
}

export function idEdit(
  text: string,
  bus: string,
  message: Pick<Message, "name" | "id" | "extended">,
  id: number,
): Edit {
  return [[...messagePath(text, bus, message), "id"], formatId(id, message.extended)];
}

/** The names of the files that it imports. */
export function importsOf(text: string): string[] {
  const names: string[] = [];
  visit(documentOf(text), {
    Pair(_, { key, value }) {
      if (isScalar(key) && key.value === "import" && isScalar(value))
        names.push(lastName(String(value.value)));
    },
  });
  return names;
}

export interface Source {
  readonly fileName: string;
  readonly buses: readonly Bus[];
}

/** A network file that imports every bus of the sources. `reading` is such as {"id-base": "hex"}. */
export function importingFile(sources: readonly Source[], reading: Options): string {
  const document = new Document({ version: "1" }, PARSING);
  document.commentBefore = " Entries below add to the imported file, or override it.";
  const taken = new Set<string>();
  for (const { fileName, buses } of sources) {
    for (const bus of buses) {
      const name = taken.has(bus.name) ? `${bus.name} (${fileName})` : bus.name;
      taken.add(name);
      setValue(document, ["buses", name, "import"], fileName);
      if (buses.length > 1) setValue(document, ["buses", name, "import_bus"], bus.name);
      for (const [option, value] of Object.entries(reading))
        if (typeof value === "string")
          setValue(document, ["buses", name, option.replace("-", "_")], value);
    }
  }
  return document.toString(WRITING);
}
