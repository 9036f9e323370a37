"""The debugger's page, as a user handles it."""

import io

import pandas as pd
from playwright.sync_api import expect

# The middle of the first dot of a colour that no arrow covers, from the canvas's own pixels.
FIND_A_DOT = """(canvas, [colour, reach]) => {
  const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const has = (at) => colour.every((value, part) => data[4 * at + part] === value);
  const around = [0, -reach, reach, -reach * width, reach * width];
  for (let at = 0; at < data.length / 4; at++) {
    if (around.every((step) => has(at + step))) return { x: at % width, y: Math.floor(at / width) };
  }
}"""


class Page:
    def __init__(self, tab):
        self.tab, self.dots = tab, tab.locator(".mc-dots")

    def __getitem__(self, name):
        return self.tab.locator(f".mc-{name}")

    def shows(self, name, text):
        expect(self[name].filter(has_text=text).first).to_be_attached()

    def press(self, label):
        self.tab.get_by_role("button", name=label, exact=True).click()

    def field(self, name):
        return self.tab.locator(f'[data-field="{name}"]')

    def type(self, name, text):
        self.field(name).locator("input[type=text]").fill(text)
        self.tab.keyboard.press("Enter")

    def choose(self, menu, option):
        self.tab.locator(".v-select__slot", has_text=menu).click()
        self.tab.get_by_role("option", name=option, exact=True).click()

    def turn_to(self, name):
        self.tab.get_by_role("tab", name=name).click()

    def upload(self, name, data):
        file = {"name": name, "mimeType": "text/plain", "buffer": data}
        self.tab.set_input_files(".mc-upload input", file)

    def at(self, moment):
        """Wait for a moment, such as "Step 3", and return the legend's counts."""
        expect(self["moment"]).to_have_text(moment)
        pairs = self.dots.get_attribute("aria-label").partition(": ")[2].split(", ")
        return {state: int(count.replace(",", "")) for state, count in map(str.split, pairs)}

    def step(self, to, start=0):
        for row in range(start + 1, to + 1):
            self.press("Step")
            counts = self.at(f"Step {row}")
        return counts

    def picture(self):
        return self.dots.evaluate("canvas => canvas.toDataURL()")

    def click_a_dot(self, colour, reach=4):
        middle = self.dots.evaluate(FIND_A_DOT, [list(bytes.fromhex(colour[1:])), reach])
        self.dots.click(position={"x": middle["x"], "y": middle["y"]})

    def download(self, name):
        with self.tab.expect_download() as download:
            self.press(f"{name}.csv")
        return pd.read_csv(io.BytesIO(download.value.path().read_bytes()))
