// Editing a network. Expected bounds are worked out by hand: an 8-byte frame takes at most 135 bits.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import {
  answer,
  button,
  download,
  example,
  field,
  inMemory,
  native,
  open,
  scratch,
} from "./support.js";
import { onPage } from "./visit.js";

const SMALL = `# Kept as it is.
buses:
  can:
    bitrate: 500k
    messages:
      Fast: {id: 0x080, bytes: 8, sender: A, period: 10ms} # urgent
      Middle: {id: 0x200, bytes: 8, sender: B, period: 10ms}
      Slow: {id: 0x300, bytes: 8, sender: A, period: 10ms}
`;

async function openSmall(page) {
  await open(page, inMemory("small.yaml", SMALL));
  await answer(page, "All 3 messages");
}

async function openRacecar(page) {
  await page.getByRole("button", { name: "Race car" }).click();
  await answer(page, "2 of 38 messages can be late");
}

const row = (page, name) => page.getByRole("row").filter({ has: button(page, name) });
const boundBecomes = (page, name, text) =>
  row(page, name).locator(".now").getByText(text, { exact: true }).waitFor();
const namesShown = (page) => page.locator("td.name").allTextContents();

test(
  "the verdict, the cause and the fix come first; the mended DBC keeps all else",
  onPage(async (page) => {
    await openRacecar(page);
    assert.match(await field(page, "Cause").innerText(), /MotorSpeedLeft.*BMS/s);
    await button(page, "Apply the fix").click();
    await answer(page, "All 37 timed messages meet");

    native("optimize", example("racecar.dbc"), "--bitrate", "500k", "-o", scratch("native.dbc"));
    assert.equal(
      await download(page, "DBC: racecar.dbc"),
      readFileSync(scratch("native.dbc"), "latin1"),
    );
    writeFileSync(scratch("page.yaml"), await download(page, "Network as YAML"), "latin1");
    assert.equal(
      JSON.parse(native("analyze", scratch("page.yaml"), "--format", "json")).verdict,
      "met",
    );
    assert.match(await download(page, "Report"), /^<!DOCTYPE html>.*All 37 timed messages meet/s);

    await button(page, "Undo").click();
    await answer(page, "2 of 38 messages can be late");
  }),
);

test(
  "bounds follow the keyboard beside the old ones, and survive a reload",
  onPage(async (page) => {
    await openSmall(page);
    await boundBecomes(page, "Slow", "810 us");
    await field(page, "id of Slow").selectText();
    await page.keyboard.type("0x10");
    await boundBecomes(page, "Slow", "540 us");
    assert.equal(await row(page, "Slow").locator("del").innerText(), "810 us");
    assert.deepEqual(
      await namesShown(page),
      ["Fast", "Middle", "Slow"],
      "no row moves under the cursor",
    );
    await page.keyboard.press("Control+z");
    await boundBecomes(page, "Slow", "810 us");
    assert.equal(await field(page, "id of Slow").inputValue(), "0x300");
    await page.keyboard.press("Control+y");

    await field(page, "Bit rate").fill("250k");
    await boundBecomes(page, "Slow", "1.08 ms");
    assert.deepEqual(await namesShown(page), ["Slow", "Fast", "Middle"]);
    await field(page, "deadline of Fast").fill("1.5 ms");
    await answer(page, "1 of 3 messages can be late");
    await page.keyboard.press("Escape");
    await answer(page, "All 3 messages");
    await field(page, "period of Middle").fill("1ms");
    await answer(page, "1 of 3 messages can be late");

    await page.reload();
    await answer(page, "1 of 3 messages can be late");
    assert.equal(await row(page, "Slow").locator("del").innerText(), "810 us");
    await button(page, "Network file").click();
    const text = await field(page, "Network file").innerText();
    assert.match(text, /# Kept as it is/);
    assert.match(text, /Fast: \{id: 0x080, bytes: 8, sender: A, period: 10ms\} # urgent/);
  }),
);

test(
  "a new message, a controller and the text editor",
  onPage(async (page) => {
    await openSmall(page);
    await button(page, "Nodes").click();
    await field(page, "controller of A").selectOption("sja1000/linux");
    await button(page, "Messages").first().click();
    await boundBecomes(page, "Fast", "810 us"); // It can wait behind Slow, which waits for Middle.

    await button(page, "Add a message").click();
    await field(page, "Name").fill("Extra");
    await field(page, "ID").fill("0x900");
    await field(page, "Period").fill("5ms");
    await page.keyboard.press("Enter");
    await page.getByRole("dialog").getByText("0x900").waitFor();
    await field(page, "ID").fill("0x700");
    await page.keyboard.press("Enter");
    await boundBecomes(page, "Extra", "1.08 ms");

    await button(page, "Network file").click();
    await field(page, "Network file").fill(SMALL.replace("500k", "1M"));
    await answer(page, "at 1 Mbit/s");
  }),
);

test(
  "bad input gets the library's error in the page's words, and loses no work",
  onPage(async (page) => {
    await openSmall(page);
    await field(page, "period of Fast").fill("7");
    await page
      .getByRole("alert")
      .getByText(/small\.yaml:6.*unit/)
      .waitFor();
    await page.locator(".stale .verdict").waitFor();
    await field(page, "period of Fast").fill("7ms");
    await answer(page, "All 3 messages");

    await open(page, inMemory("broken.dbc", "BO_ x A: 8 N\n"));
    await page
      .getByRole("dialog")
      .getByText(/broken\.dbc:1/)
      .waitFor();
    await page.keyboard.press("Escape");
    await open(page, example("arm.csv"));
    const question = await page.getByRole("dialog").getByRole("alert").innerText();
    assert.match(question, /“Ids are: hex”/);
    assert.doesNotMatch(question, /--/);
    await page.keyboard.press("Escape");
    assert.equal(await field(page, "period of Fast").inputValue(), "7 ms");
  }),
);

test(
  "names stay text, and namesakes are edited apart",
  onPage(async (page) => {
    const markup = "<img src=x onerror=alert(1)>: {a}, #b";
    const csv = `Message,ID (hex),DLC,Cycle time [ms]\n"${markup}",1,8,10\nTwin,2,8,10\nTwin,3,8,10\n`;
    await open(page, inMemory("<b>.csv", csv));
    await button(page, "500 kbit/s").click();
    await answer(page, "All 3 messages");
    await field(page, "period of Twin").last().fill("20ms");
    await field(page, `deadline of ${markup}`).fill("0.5ms");
    await answer(page, "1 of 3 messages can be late");
    const { messages } = JSON.parse(await download(page, "Analysis as JSON")).buses[0];
    assert.deepEqual(
      messages.map((each) => [each.name, each.period_us]),
      [
        [markup, 10000],
        ["Twin", 10000],
        ["Twin", 20000],
      ],
    );
    await button(page, markup).click();
    await page.locator(".plot-area").waitFor();
    assert.equal(await page.locator("main img").count(), 0);
  }),
);

test(
  "an import that is missing can be dropped later",
  onPage(async (page) => {
    await open(page, inMemory("car.yaml", "buses: {car: {import: dbc/racecar.dbc, bitrate: 1M}}"));
    await page.getByRole("alert").getByText("racecar.dbc").waitFor();
    const dataTransfer = await page.evaluateHandle(
      (text) => {
        const dragged = new DataTransfer();
        dragged.items.add(new File([text], "racecar.dbc"));
        return dragged;
      },
      readFileSync(example("racecar.dbc"), "utf8"),
    );
    await page.dispatchEvent("main", "drop", { dataTransfer });
    await answer(page, "at 1 Mbit/s");
  }),
);

test(
  "ids are found by value, and unbounded messages sort as the worst",
  onPage(async (page) => {
    await openSmall(page);
    for (const [search, expected] of [
      ["0x80", ["Fast"]],
      ["80h", ["Fast"]],
      ["128", ["Fast"]],
      ["0x20", []],
      ["mid", ["Middle"]],
      ["", ["Fast", "Middle", "Slow"]],
    ]) {
      await field(page, "Find a name or id").fill(search);
      assert.deepEqual(await namesShown(page), expected, search);
    }
    await field(page, "period of Middle").fill("0.27ms");
    await boundBecomes(page, "Slow", "unbounded");
    await button(page, "Share of the deadline").click();
    await button(page, "Share of the deadline").click();
    assert.equal((await namesShown(page)).at(-1), "Fast");
  }),
);

test(
  "a worst case opens by keyboard, and zooms",
  onPage(async (page) => {
    await openSmall(page);
    await button(page, "Slow").press("Enter");
    const own = page.locator(".plot-area .frame.own");
    await own.waitFor();
    assert.equal(await page.locator(".plot-area .frame").count(), 3);
    const width = async () => Number(await own.getAttribute("width"));
    await page.evaluate(() => new Promise(requestAnimationFrame));
    const whole = await width();
    await page.locator(".plot-area").press("+");
    await button(page, "All").and(page.locator(":enabled")).waitFor();
    assert.ok(Math.abs((await width()) / whole - 2) < 0.01);
    await page.keyboard.press("Escape");
    await page.getByRole("dialog").waitFor({ state: "detached" });
  }),
);

test(
  "on a phone, nothing is off the screen",
  onPage(async (page) => {
    await page.setViewportSize({ width: 390, height: 800 });
    const outside = (selector) =>
      page.locator(selector).evaluateAll((all) => {
        if (all.length === 0) throw new Error("nothing to measure");
        return all
          .filter((each) => each.getBoundingClientRect().right > innerWidth)
          .map((each) => each.outerHTML);
      });
    await openRacecar(page);
    assert.deepEqual(await outside("header *, main *"), []);
    await page.getByText("See it happen").click();
    await page.locator(".plot-area .frame.own").waitFor();
    assert.deepEqual(await outside(".plot-area .frame"), []);
  }),
);

test(
  "a value that entries share by an anchor changes for one alone",
  onPage(async (page) => {
    const shared = SMALL.replace("A, period: 10ms} #", "A, period: &usual 10ms} #").replaceAll(
      "period: 10ms",
      "period: *usual",
    );
    await open(page, inMemory("shared.yaml", shared));
    await field(page, "period of Middle").fill("20ms");
    await field(page, "period of Fast").fill("5ms");
    await answer(page, "Load is 9.5 %"); // 270 us in each 5, 20 and 10 ms.
  }),
);

test(
  "a chain shows its steps in time, and its deadline can be changed",
  onPage(async (page) => {
    await page.getByRole("button", { name: "Pedal to inverter" }).click();
    await button(page, "Chains").click();
    await row(page, "pedal").and(page.locator(".late")).waitFor();
    await field(page, "deadline of pedal").fill("1s");
    await row(page, "pedal").locator(".pill.good").waitFor();
    await button(page, "pedal").click();
    await page.locator(".plot-area .frame.task").first().waitFor();
    assert.deepEqual(await page.locator(".plot-area text.strong").allTextContents(), [
      "1. ReadPedals",
      "2. Pedals",
      "3. Torque",
      "4. TorqueRequestLeft",
      "5. SetCurrent",
    ]);
  }),
);

test(
  "the bus with the late message is shown, and gets a bit rate where no ids help",
  onPage(async (page) => {
    // Door waits for Lamp: 270 bits in 1 ms need 270 kbit/s.
    const body = `  body:
    bitrate: 125k
    messages:
      Door: {id: 1, bytes: 8, period: 10ms, deadline: 1ms}
      Lamp: {id: 2, bytes: 8, period: 10ms}
`;
    await open(page, inMemory("two.yaml", SMALL + body));
    await boundBecomes(page, "Door", "2.16 ms");
    await button(page, "Run body at 500 kbit/s").click();
    await answer(page, "All 5 messages");
    await boundBecomes(page, "Door", "540 us");
  }),
);

test(
  "an overloaded CAN FD bus is asked for its data bit rate",
  onPage(async (page) => {
    const fd = SMALL.replace("8, sender: B, period: 10ms", "64, fd: true, sender: B, period: 1ms");
    await open(page, inMemory("fd.yaml", fd));
    await field(page, "Fix").getByText("give the “Data bit rate”").waitFor();
    await field(page, "Data bit rate").fill("5M");
    await answer(page, "All 3 messages");
  }),
);

test(
  "a damaged DBC is not taken for a log",
  onPage(async (page) => {
    await open(page, inMemory("empty.dbc", ""));
    await page.getByRole("dialog").getByText("empty.dbc: the file is empty").waitFor();
  }),
);
