// Serves build/web/ to this machine alone, and opens it in the browser.
import { spawn } from "node:child_process";
import { context } from "esbuild";

const server = await context({});
const { port } = await server.serve({
  servedir: "../build/web",
  host: "127.0.0.1",
  ...(process.env.PORT && { port: Number(process.env.PORT) }),
});
const address = `http://127.0.0.1:${port}/`;
console.log(`canbound is at ${address}. Ctrl-C stops the server.`);
const opener = process.platform === "darwin" ? "open" : "xdg-open";
spawn(opener, [address], { stdio: "ignore" }).on("error", () =>
  console.log("Open that address in your browser."),
);
