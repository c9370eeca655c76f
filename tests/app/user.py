"""Someone at the app's page, in Chromium."""

from tests.app.serving import spot


class User:
    """Every request must go to the app, and the console must stay clean."""

    def __init__(self, context, app):
        self.page = page = context.new_page()
        self.faults, self.dialogs = [], []
        page.set_default_timeout(20_000)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.on("dialog", lambda dialog: (self.dialogs.append(dialog.type), dialog.accept()))
        own = (app.root, f"blob:{app.root}")
        page.on("request", lambda r: r.url.startswith(own) or self.faults.append(r.url))
        page.goto(app.address)
        self.settle()

    def settle(self):
        """Wait for the plan of all that has been done, and return its figure."""
        self.page.wait_for_selector("#name:not(:empty)")
        self.page.wait_for_selector("body:not(.busy)")
        return self.page.inner_text("#figure")

    def pixel(self, row, column):
        self.page.locator("#map").scroll_into_view_if_needed()
        to_pixels = "at => ({...shared.map.latLngToContainerPoint(at)})"
        point, corner = self.page.evaluate(to_pixels, spot(row, column)), self.box("#map")
        return corner["x"] + point["x"], corner["y"] + point["y"]

    def box(self, selector):
        return self.page.locator(selector).first.bounding_box()

    def put(self, tool, *spots):
        self.page.click(f"#tools >> text={tool}")
        for row, column in spots:
            self.page.mouse.click(*self.pixel(row, column))
        if self.page.locator("#tools [aria-pressed=true]").count():
            self.page.keyboard.press("Escape")
        return self.settle()

    def hold(self, selector, row, column):
        self.page.locator(selector).first.hover()
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(row, column), steps=4)

    def drag(self, selector, row, column):
        self.hold(selector, row, column)
        self.page.mouse.up()
        return self.settle()

    def press(self, selector):
        self.page.locator(selector).first.click()
        return self.settle()

    def type(self, selector, value, then="Tab"):
        self.page.locator(selector).first.fill(str(value))
        self.page.keyboard.press(then)
        return self.settle()

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        return self.settle()

    def tab_to(self, selector):
        """Press Tab until a control has the focus."""
        for _ in range(150):
            if self.page.locator(selector).first.evaluate("own => own === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"Tab does not lead to {selector}")

    def sees(self, selector, text):
        self.page.locator(selector).filter(has_text=text).first.wait_for()

    def save(self):
        self.press("#save")
        self.sees("#save", "Saved")
        return self.settle()

    def posts(self):
        """Return each post's label by its number."""
        rows = self.page.locator("#post-rows tr").all()
        return {
            int(row.locator(".rank").inner_text()): row.locator(".plain").inner_text()
            for row in rows
        }
