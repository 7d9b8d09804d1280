// One browser for the tests of a file, and a first visit for each test.
import assert from "node:assert/strict";
import { after, before } from "node:test";
import { startSite } from "./support.js";

let site;
before(async () => (site = await startSite()));
after(() => site.stop());

/** A test that also fails on any error of the page, and on any request to another place. */
export function onPage(steps) {
  return async () => {
    const { page, troubles } = await site.visit();
    try {
      await steps(page);
      assert.deepEqual(troubles, []);
    } finally {
      await page.close();
    }
  };
}
