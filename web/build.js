// Bundles the page into build/web/. The library must have been built: `make web` does both.
import { build } from "esbuild";
import { rmSync } from "node:fs";

const outdir = "../build/web";
const library = "../build/web-library/canbound";
const copied = [".html", ".svg", ".wasm"];
const examples = [".csv", ".dbc", ".log", ".yaml"];

rmSync(outdir, { recursive: true, force: true });
await build({
  entryPoints: [
    "index.html",
    "icon.svg",
    "src/main.tsx",
    "src/engine/worker.ts",
    `${library}.wasm`,
  ],
  outdir,
  entryNames: "[name]",
  assetNames: "examples/[name]",
  alias: { canbound: `${library}.js` },
  loader: Object.fromEntries([
    ...copied.map((ending) => [ending, "copy"]),
    ...examples.map((ending) => [ending, "file"]),
  ]),
  bundle: true,
  minify: true,
  target: "es2022",
  logLevel: "warning",
});
