// Recordings, and the calculators.
import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { answer, button, download, example, field, inMemory, open } from "./support.js";
import { onPage } from "./visit.js";

/** Two ids every 10 ms, of which the second is silent from 2 s to 3 s. */
function logWithSilence() {
  const lines = [];
  for (let ms = 0; ms < 5000; ms += 10) {
    lines.push(`(${(100 + ms / 1000).toFixed(6)}) can0 100#0011223344556677`);
    if (ms < 2000 || ms >= 3000) lines.push(`(${(100.004 + ms / 1000).toFixed(6)}) can0 200#00`);
  }
  return lines.join("\n") + "\n";
}

test(
  "a log shows its load and incidents, and survives a reload",
  onPage(async (page) => {
    await open(page, inMemory("drive.log.gz", gzipSync(logWithSilence())));
    await page.getByText("What is the bit rate of can0?").waitFor();
    await button(page, "500 kbit/s").click();
    await answer(page, "0x200");
    await page.reload();
    await page.getByText("Load on can0").waitFor();
    const [load, incident] = await Promise.all(
      [".load", ".incident"].map((mark) => page.locator(`.plot-area ${mark}`).boundingBox()),
    );
    const seconds = (pixels) => Math.round((50 * pixels) / load.width) / 10;
    assert.deepEqual([seconds(incident.x - load.x), seconds(incident.width)], [2, 1]);

    await field(page, "From").fill("4s");
    await answer(page, "200 frames");
  }),
);

test(
  "a log gives a DBC its timing",
  onPage(async (page) => {
    await open(page, example("rover.dbc"), example("rover.log"));
    await button(page, "250 kbit/s").click();
    await answer(page, "Load is");
    await button(page, "Analyse with this timing").click();
    await page.getByRole("heading", { name: "rover-observed.yaml" }).waitFor();
    assert.ok(
      Math.abs(parseFloat(await field(page, "period of EmergencyStop").inputValue()) - 20) < 0.01,
    );
  }),
);

test(
  "a DBC and its log are asked for their bit rate once",
  onPage(async (page) => {
    await open(page, example("rover.dbc"), example("rover.log"));
    await button(page, "250 kbit/s").waitFor();
    await button(page, "Download").click();
    await page.locator(".menu button", { hasText: "Report" }).click();
    await page.getByText("The report needs the bit rate of rover.").waitFor();

    await page.getByRole("link", { name: "Log", exact: true }).click();
    await page.getByText("The load depends on it").waitFor();
    await button(page, "250 kbit/s").click();
    await answer(page, "Load is");
    assert.match(await download(page, "Report"), /250 kbit\/s/);
    await page.getByRole("link", { name: "Network" }).click();
    await answer(page, "Nothing can be proven");
  }),
);

test(
  "long work shows progress, and can be cancelled and started again",
  onPage(async (page) => {
    // 300 MB of frames in many small gzip members.
    const member = gzipSync("(100.000000) can0 100#0011223344556677\n".repeat(25_000));
    await open(
      page,
      inMemory(
        "long.log.gz",
        Buffer.concat([gzipSync(logWithSilence()), ...Array(300).fill(member)]),
      ),
    );
    const busy = page.locator("main .busy");
    await busy.locator("progress[value]").waitFor();
    await busy.getByRole("button", { name: "Cancel" }).click();
    await page.getByText("Reading the log was cancelled").waitFor();
    await button(page, "Start again").click();
    await busy.locator("progress[value]").waitFor();
  }),
);

test(
  "the calculators need no file, nor the server once the page is there",
  onPage(async (page) => {
    await page.getByRole("link", { name: "Bit timing" }).click();
    await answer(page, "For 500 kbit/s");
    await page.context().setOffline(true);
    await field(page, "Controller").selectOption("sja1000");
    await field(page, "CAN clock").fill("8 MHz");
    await field(page, "Registers to explain").fill("0x00,0x1C"); // 16 quanta of 125 ns
    await answer(page, "500 kbit/s");
    await page.getByText(/sampled at 87.5 %/).waitFor();
  }),
);

test(
  "a control loop is worked out, and opens as a network",
  onPage(async (page) => {
    await page.getByRole("link", { name: "Loop rate" }).click();
    await field(page, "Devices").fill("3");
    await field(page, "Reply delay").fill("0");
    await answer(page, "810 us"); // Six frames of 135 bits at 1 Mbit/s.
    await button(page, "Open as a network").click();
    await page.getByRole("heading", { name: "loop.yaml" }).waitFor();
    await answer(page, "All 6 messages");
  }),
);

test(
  "a log whose clock stands still has no plot, but its counts",
  onPage(async (page) => {
    await open(page, inMemory("still.log", "(0.000000) can0 100#00\n".repeat(50)));
    await answer(page, "50 frames");
    assert.equal(await page.locator(".plot").count(), 0);
  }),
);
