// Serves build/web/, opens it in Chromium, and does there what a user does.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { context } from "esbuild";
import { chromium } from "playwright-core";

const source = fileURLToPath(new URL("../..", import.meta.url));
export const example = (name) => join(source, "examples", name);

export function scratch(name) {
  mkdirSync(join(source, "build/web-tests"), { recursive: true });
  return join(source, "build/web-tests", name);
}

function findChromium() {
  const paths = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const found = process.env.CHROMIUM ?? paths.find((path) => existsSync(path));
  if (!found) throw new Error("There is no chromium on the PATH; install it, or set CHROMIUM");
  return found;
}

/** What the native program prints. */
export function native(...words) {
  const run = spawnSync(join(source, "build/canbound"), words, {
    encoding: "utf8",
    maxBuffer: 1e9,
  });
  if (![0, 1, 3].includes(run.status)) throw new Error(run.stderr ?? run.error);
  return run.stdout;
}

export async function startSite() {
  const server = await context({});
  const { port } = await server.serve({
    servedir: join(source, "build/web"),
    host: "127.0.0.1",
    port: 0,
  });
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking"],
  });
  const address = `http://127.0.0.1:${port}/`;
  return {
    address,
    /** A first visit. `troubles` gathers the page's errors, and its requests to other places. */
    async visit(options = {}) {
      const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
      const troubles = [];
      page.setDefaultTimeout(Number(process.env.TIMEOUT_MS ?? 60_000));
      page.on("pageerror", (error) => troubles.push(error.message));
      page.on("console", (line) => line.type() === "error" && troubles.push(line.text()));
      page.on("request", (request) => {
        const isOwn = request
          .url()
          .replace(/^blob:/, "")
          .startsWith(address);
        if (!isOwn || request.method() !== "GET") troubles.push(request.url());
      });
      await page.goto(address);
      return { page, troubles };
    },
    async stop() {
      await browser.close();
      await server.dispose();
    },
  };
}

export const button = (page, name) => page.getByRole("button", { name, exact: true });
export const field = (page, name) => page.getByLabel(name, { exact: true });
export const inMemory = (name, content) => ({ name, mimeType: "", buffer: Buffer.from(content) });

export function open(page, ...files) {
  return page.locator("header input[type=file]").setInputFiles(files);
}

/** Waits until the answer on the page is up to date and has this text. */
export function answer(page, text) {
  return page.locator(".verdict:not(.stale *, .question)", { hasText: text }).first().waitFor();
}

export async function download(page, item) {
  await button(page, "Download").click();
  const started = page.waitForEvent("download");
  await page.locator(".menu button", { hasText: item }).click();
  return readFileSync(await (await started).path(), "latin1");
}
