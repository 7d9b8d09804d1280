"""The HTML report in headless Chromium."""
import os
import shutil
import unittest

import samples
from harness import SANITIZED, SOURCE, Case, main

try:
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service
    from selenium.webdriver.common.keys import Keys
except ImportError:
    webdriver = None

BROWSER, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
FLAGS = ("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
         "--disable-component-update --disable-sync --window-size=1280,900").split()

# The contrast of WCAG 2, of the first match's text against the page.
CONTRAST = """
const luminance = (colour) => colour.match(/[\\d.]+/g).slice(0, 3)
  .map((c) => c / 255).map((c) => c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4)
  .reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0.05);
const element = document.querySelector(arguments[0]), style = getComputedStyle(element);
const ink = luminance(element instanceof SVGElement ? style.fill : style.color);
const paper = luminance(getComputedStyle(document.body).backgroundColor);
return [Math.max(ink / paper, paper / ink), paper];
"""

# The labels of plots that are cut off, and those that are level and run into another.
CLASHES = """
const clashes = [];
for (const svg of document.querySelectorAll("figure > svg, th svg")) {
  const frame = svg.getBoundingClientRect(), level = [];
  for (const label of svg.checkVisibility() ? svg.querySelectorAll("text") : []) {
    const a = label.getBoundingClientRect();
    const isLevel = !label.hasAttribute("transform");
    if (a.left < frame.left - 2 || a.right > frame.right + 2 || a.bottom > frame.bottom + 2 ||
        (isLevel && level.some((b) => a.left < b.right && b.left < a.right &&
                                      a.top + 2 < b.bottom && b.top + 2 < a.bottom)))
      clashes.push(label.textContent);
    if (isLevel) level.push(a);
  }
}
return clashes;
"""

# What reaches past the right edge of the page, and the size of the smallest type.
LEGIBILITY = """
const shown = [...document.querySelectorAll("main :is(td, th, p, a, svg, text)")]
  .filter((element) => element.checkVisibility() && element.getClientRects().length &&
                       (element.ownerSVGElement ?? element).getBoundingClientRect().width);
const size = (element) => parseFloat(getComputedStyle(element).fontSize) *
  (element.getScreenCTM ? Math.hypot(element.getScreenCTM().a, element.getScreenCTM().b)
                        : element.currentCSSZoom);
return [shown.filter((element) => element.getBoundingClientRect().right > arguments[0] + 1)
          .map((element) => element.outerHTML.slice(0, 80)),
        Math.min(...shown.filter((element) => !element.matches("svg")).map(size))];
"""


@unittest.skipIf(SANITIZED, "the browser runs none of the program's code")
@unittest.skipUnless(webdriver and BROWSER and DRIVER, "needs Chromium, its driver and Selenium")
class Browser(Case):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        options.binary_location = BROWSER
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        # Chromium refuses to start as root with its sandbox.
        for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        cls.browser = webdriver.Chrome(service=Service(DRIVER), options=options)
        cls.addClassCleanup(cls.browser.quit)

    def tearDown(self):
        self.assertEqual(self.browser.get_log("browser"), [])

    def open(self, network, *options, name="net.yaml"):
        self.canbound("report", self.write(name, network), "--runs", 2, *options, "-o", "out.html",
                      status=(0, 1, 3))
        self.browser.get((self.folder / "out.html").as_uri())

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def messages(self):
        return self.browser.execute_script(
            "return [...document.querySelector('#bounds tbody').rows]"
            ".filter((row) => row.offsetHeight).map((row) => row.cells[1].textContent)")

    def sorted_by(self, title):
        self.browser.find_element("xpath", f"//*[@id='bounds']//th[text()='{title}']").click()
        return " ".join(self.messages())

    def emulate(self, **media):
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", media)
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.setEmulatedMedia", {})

    def test_sorting(self):
        self.open(samples.LATE)
        self.assertEqual(self.sorted_by("Period"), "Late Urgent10 Urgent9 Blocker Idle")
        self.assertEqual(self.sorted_by("Period"), "Blocker Urgent9 Urgent10 Late Idle")
        self.assertEqual(self.sorted_by("Period"), "Urgent10 Urgent9 Late Blocker Idle")
        self.assertEqual(self.sorted_by("Message"), "Blocker Idle Late Urgent9 Urgent10")
        self.assertEqual(self.sorted_by("ID"), "Urgent10 Urgent9 Late Blocker Idle")
        self.assertEqual(self.sorted_by("Slack"), "Late Urgent10 Urgent9 Blocker Idle")
        self.find("#bounds th.plot").send_keys(Keys.ENTER)
        self.assertEqual(self.messages(), ["Blocker", "Urgent9", "Urgent10", "Late", "Idle"])

    def test_filtering(self):
        self.open(samples.LATE)
        search = self.find("#bounds [type=search]")
        search.send_keys("ENGINE")
        self.assertEqual(self.messages(), ["Urgent10", "Urgent9"])
        self.assertEqual(self.sorted_by("Message"), "Urgent9 Urgent10")
        search.send_keys(" 0x020")
        self.assertEqual(self.find("#bounds output").text, "1 of 5 rows")
        search.send_keys(Keys.BACKSPACE * 12)
        self.assertEqual(len(self.messages()), 5)
        self.find("#bounds [type=checkbox]").click()
        self.assertEqual(self.messages(), ["Late"])

    def test_ids_are_found_by_value(self):
        self.open(samples.LATE.replace("0x100", "0x200"), "--quick")
        search = self.find("#bounds [type=search]")
        for typed, found in [("0x20", "Urgent9"), ("0X020", "Urgent9"), ("20h", "Urgent9"),
                             ("$20", "Urgent9"), ("32", "Urgent9"), ("200", "Late"),
                             ("512", "Late"), ("0x4000001", "Blocker"), ("0x2", "")]:
            search.clear()
            search.send_keys(typed)
            self.assertEqual(" ".join(self.messages()), found, typed)

    def test_no_bound_is_the_least_slack(self):
        self.open(samples.LATE.replace("period: 5ms", "period: 270us"), "--quick")
        self.assertEqual(self.sorted_by("Slack"), "Late Blocker Urgent10 Urgent9 Idle")

    def test_a_row_unfolds_its_timeline(self):
        self.open(samples.crowd(6, "100ms, deadline: 1.1ms"), "--quick")
        self.assertFalse(self.find("#worst-case-3 figure").is_displayed())
        self.browser.find_element("link text", "M3").click()
        self.assertTrue(self.find("#worst-case-3 figure").is_displayed())

    def test_a_phone_and_paper_show_everything_legibly(self):
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.clearDeviceMetricsOverride", {})
        examples = SOURCE / "examples"
        for network, options in [("racecar.dbc", ("--bitrate", "500k")),
                                 ("pedal.yaml", ()), ("rover.dbc", (
                "--bitrate", "250k", "--log", examples / "rover.log"))]:
            self.open((examples / network).read_text(), *options, name=network)
            # A4 within its margins is 703 px wide, and 8 pt are 10.67 px.
            for media, width, least_px in (("screen", 390, 10), ("print", 703, 10.67)):
                self.emulate(media=media)
                self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
                    "width": width, "height": 800, "deviceScaleFactor": 1, "mobile": True})
                outside, least = self.browser.execute_script(LEGIBILITY, width)
                self.assertEqual(outside, [], (network, media))
                self.assertGreaterEqual(least, least_px, (network, media))
                self.assertEqual(self.browser.execute_script(CLASHES), [], (network, media))

    def test_hostile_names_stay_inert(self):
        self.write("<b onclick=x>.log", "".join(f"({i}.0) <i> 001#00\n" for i in range(20)))
        self.open(samples.hostile(), "--log", "<b onclick=x>.log", name="<img src=x>.yaml")
        self.assertEqual(self.find("h1").text, "<img src=x>.yaml")
        self.sorted_by("Message")
        self.assertEqual(set(self.messages()), {*samples.HOSTILE_NAMES, "Twin"})
        self.find("#bounds [type=search]").send_keys("<script>")
        self.assertEqual(self.messages(), samples.HOSTILE_NAMES[:1])
        self.assertEqual(self.browser.execute_script(
            "return [window.hit, document.scripts.length, performance.getEntriesByType('resource'),"
            "document.querySelectorAll('img, iframe, i, [onclick], [onerror]').length]"),
            [None, 1, [], 0])

    def test_text_has_contrast_in_light_dark_and_print(self):
        self.open(samples.LATE)
        for media, scheme, is_light in (("", "light", True), ("", "dark", False),
                                        ("print", "dark", True)):
            self.emulate(media=media, features=[{"name": "prefers-color-scheme", "value": scheme}])
            for selector in ("td", "td.good", "td.doubt", "td.bad", ".note", "a", "svg text"):
                contrast, paper = self.browser.execute_script(CONTRAST, selector)
                self.assertGreater(contrast, 4.5, (media, scheme, selector))
                self.assertEqual(paper > 0.5, is_light)

    def test_labels_are_legible_and_print_has_every_row(self):
        for network in (samples.ROUTED, samples.hostile(), samples.crowd(500, "200ms")):
            self.open(network, "--quick")
            self.assertEqual(self.browser.execute_script(CLASHES), [])
            self.assertTrue(self.browser.execute_script(
                "return document.documentElement.scrollWidth <= innerWidth"))
        box = self.find("#bounds .table")
        self.assertLess(box.size["height"], 900)
        self.emulate(media="print")
        self.assertEqual(box.get_property("scrollHeight"), box.get_property("clientHeight"))


if __name__ == "__main__":
    main()
