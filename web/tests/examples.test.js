// The page gives the native program's JSON, byte for byte, on every file of examples/.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { answer, button, download, example, field, native, open, startSite } from "./support.js";

let site, page, troubles;
before(async () => {
  site = await startSite();
  ({ page, troubles } = await site.visit());
});
after(() => site.stop());

const json = async (item) => Buffer.from(await download(page, item), "latin1").toString();

/** What the files do not say. */
const ANSWERS = {
  "arm.csv": { bitrate: "1 Mbit/s", "id-base": "hex" },
  "racecar.dbc": { bitrate: "500 kbit/s" },
  "rover.dbc": { bitrate: "250 kbit/s" },
};
const names = readdirSync(example("."));

function importsOf(name) {
  const text = name.endsWith(".yaml") ? readFileSync(example(name), "utf8") : "";
  return [...new Set([...text.matchAll(/import: ([\w./-]+)/g)].map(([, path]) => path))];
}

for (const name of names.filter((each) => /\.(dbc|yaml|csv)$/.test(each))) {
  test(name, async () => {
    const answers = ANSWERS[name] ?? {};
    await open(page, ...[name, ...importsOf(name)].map(example));
    if (answers["id-base"]) {
      await field(page, "Ids are").selectOption(answers["id-base"]);
      await page.getByRole("dialog").getByRole("button", { name: "Open" }).click();
    }
    await page.getByRole("heading", { name }).waitFor();
    if (answers.bitrate) await button(page, answers.bitrate).click();
    await answer(page, "");
    const options = Object.entries(answers).flatMap(([option, value]) => [`--${option}`, value]);
    assert.equal(
      await json("Analysis as JSON"),
      native("analyze", example(name), ...options, "--format", "json"),
    );
    await button(page, "Close").click();
  });
}

for (const name of names.filter((each) => each.endsWith(".log"))) {
  test(name, async () => {
    await open(page, example(name));
    await page.getByRole("heading", { name }).waitFor();
    await answer(page, "frames");
    assert.equal(
      await json("findings as JSON"),
      native("trace", example(name), "--format", "json"),
    );
  });
}

test("a log with its network, as the start page offers them", async () => {
  await page.getByRole("link", { name: "canbound" }).click();
  await page.getByRole("button", { name: "Rover" }).click();
  await answer(page, "Load is");
  const words = [example("rover.log"), "--network", example("rover.dbc"), "--bitrate", "250k"];
  assert.equal(await json("findings as JSON"), native("trace", ...words, "--format", "json"));
  assert.deepEqual(troubles, []);
});
