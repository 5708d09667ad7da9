"""Use the app in a browser as a person does: by what is on the screen, with real keys and clicks."""

from pathlib import Path

from playwright.sync_api import expect

expect.set_options(timeout=30_000)
PATIENCE = 300_000
"""In milliseconds, for a search that may first have to compile its kernel."""


class Planner:
    """`within` is the title of a section, where a label alone would be ambiguous."""

    def __init__(self, page):
        self.page = page

    def part(self, within=None):
        if not within:
            return self.page.locator("body")
        named = self.page.get_by_role("region", name=within).or_(self.page.get_by_role("group", name=within))
        return named.first

    def control(self, label, within=None):
        return self.part(within).get_by_label(label).and_(self.page.locator("input, select, textarea")).first

    def settle(self):
        self.page.wait_for_timeout(30)
        expect(self.page.locator("main")).to_have_attribute("aria-busy", "false", timeout=PATIENCE)

    def type(self, label, text, within=None, then="Tab"):
        self.control(label, within).click()
        self.page.keyboard.press("Control+a")
        self.page.keyboard.press("Backspace")
        self.page.keyboard.type(text)
        self.page.keyboard.press(then)
        self.settle()

    def name(self, label, text, within=None):
        self.type(label, text, within, then="Enter")

    def answer(self, question, option, within=None):
        group = self.part(within).get_by_role("group", name=question).first
        group.get_by_role("radio", name=option).first.click()
        self.settle()

    def pick(self, label, option, within=None, button=None):
        """Choose from a list the first option that holds some words."""
        select = self.control(label, within)
        select.select_option(select.locator("option", has_text=option).first.evaluate("option => option.value"))
        if button:
            select.locator("..").get_by_role("button", name=button).click()
        self.settle()

    def click(self, label, within=None, **how):
        part = self.part(within)
        named = part.get_by_role("button", name=label).or_(part.get_by_role("link", name=label))
        named.or_(part.locator("summary", has_text=label)).or_(part.get_by_role("checkbox", name=label)).first.click(
            **how
        )
        self.settle()

    def step(self, name):
        self.page.get_by_role("navigation").get_by_role("link", name=name, exact=True).click()
        self.settle()

    def give(self, label, path, within=None):
        with self.page.expect_file_chooser() as chooser:
            self.part(within).get_by_role("button", name=label).first.click()
        with self.page.expect_response("**/act"):
            chooser.value.set_files(path)
        self.settle()

    def download(self, what):
        with self.page.expect_download(timeout=PATIENCE) as download:
            self.page.get_by_role("button", name=what).first.click()
        download.value.save_as(download.value.suggested_filename)
        return Path(download.value.suggested_filename)

    def run(self):
        assert not self.todos(), self.todos()
        self.click("Find the best plans")
        expect(self.page.get_by_role("navigation").locator("[aria-current]")).to_have_text("Plans")
        expect(self.page.get_by_role("region", name="Searching")).to_have_count(0, timeout=PATIENCE)
        self.settle()

    def todos(self):
        return self.page.locator("a.todo").all_inner_texts()

    def sees(self, text, within=None):
        expect(self.part(within)).to_contain_text(text)
