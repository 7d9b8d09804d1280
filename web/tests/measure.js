// For bench/suites/web.py: measure.js edit NETWORK, or measure.js log LOG. Prints its figures as JSON.
import { readFileSync } from "node:fs";
import { answer, download, open, startSite } from "./support.js";

const EDITS = 21;

/** In the page: from a key in the first period field until the new answer has been painted. */
async function timeEdit(text) {
  const input = document.querySelector("td.period input");
  input.select();
  const start = performance.now();
  document.execCommand("insertText", false, text);
  const bound = () => input.className === "changed" && !document.querySelector(".headline .stale");
  await new Promise((resolve) => {
    new MutationObserver((_, observer) => {
      if (!bound()) return;
      observer.disconnect();
      resolve();
    }).observe(document.querySelector(".headline"), { subtree: true, attributes: true });
  });
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - start;
}

async function processesOf(page) {
  const session = await page.context().browser().newBrowserCDPSession();
  return (await session.send("SystemInfo.getProcessInfo")).processInfo;
}

async function cpuSeconds(page) {
  return (await processesOf(page)).reduce((sum, { cpuTime }) => sum + cpuTime, 0);
}

async function measureEdits(page) {
  const times = [];
  await page.locator("td.period input").first().focus();
  const cpuBefore = await cpuSeconds(page);
  for (let edit = 0; edit < EDITS; edit++) {
    times.push(await page.evaluate(timeEdit, `${101 + edit} ms`));
    await page.waitForTimeout(150);
  }
  const cpu_ms = (1000 * ((await cpuSeconds(page)) - cpuBefore)) / EDITS;
  times.sort((a, b) => a - b);
  return { median_ms: times[EDITS >> 1], longest_ms: times.at(-1), cpu_ms };
}

/** The peak of the largest of the browser's processes. */
async function peakMebibytes(page) {
  const peakOf = ({ id }) =>
    Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))[1]);
  return Math.max(...(await processesOf(page)).map(peakOf)) / 1024;
}

const [kind, path] = process.argv.slice(2);
const site = await startSite();
const { page } = await site.visit();
page.setDefaultTimeout(600_000);
await page.getByText("Choose files").waitFor();
const start = performance.now();
await open(page, path);
await answer(page, "");
const seconds = (performance.now() - start) / 1000;
const figures =
  kind === "edit"
    ? await measureEdits(page)
    : {
        seconds,
        mebibytes: await peakMebibytes(page),
        frames: JSON.parse(await download(page, "findings as JSON")).frames,
      };
console.log(JSON.stringify(figures));
await site.stop();
