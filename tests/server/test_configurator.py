"""The web configurator, in headless Chromium."""

import json
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.conftest import AIRCRAFT, serving

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        names = playwright.chromium.executable_path, "chromium", "chromium-browser", "google-chrome"
        if not (program := next(filter(None, map(shutil.which, names)), None)):
            pytest.skip("there is no Chromium; install it, or run 'playwright install chromium'")
        expect.set_options(timeout=30_000)
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    (folder / "marked.vty").write_text(
        f'a "{MARKUP}": {{"{MARKUP}", b}}\nn: 1..2000\nrule "{MARKUP}": a == b implies n > 5\n'
        f'process P {{\noperation o "{MARKUP}" {{ duration = n }}\n}}\n'
        f'minimize t "{MARKUP}" = P.end'
    )
    (folder / "large.vty").write_text("".join(f"f{n}: bool\n" for n in range(2500)))
    with serving(AIRCRAFT, folder) as url:
        yield url


@pytest.fixture
def page(browser, site):
    page, faults = browser.new_page(viewport={"width": 1360, "height": 1000}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith(site) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def value(page, field, name):
    return page.locator(f'[data-field="{field}"]').get_by_role("button", name=name, exact=True)


def test_from_a_conflict_to_an_offer(page, site):
    page.goto(site)
    expect(page.locator("#form h2").first).to_have_text("Your needs")
    expect(value(page, "seats", "4")).to_have_class("proposed")
    value(page, "seats", "6").click()
    expect(value(page, "engine", "E120")).to_have_class("impossible")
    value(page, "engine", "E120").hover()
    expect(page.locator('[data-field="engine"] .note')).to_contain_text(
        "Engines by number of seats"
    )
    value(page, "engine", "E120").click()
    page.get_by_role("button", name="Give up “Number of seats: 6”").click()
    expect(value(page, "seats", "2")).to_have_class("forced")
    page.click("#undo")
    expect(value(page, "seats", "6")).to_have_class("chosen")

    page.click("#optimize")
    expect(page.locator("#progress")).to_contain_text("proved to be the best")
    points = page.locator("#plot circle")
    whole, frame = points.count(), page.locator("#plot").bounding_box()
    page.mouse.move(frame["x"] + 20, frame["y"] + frame["height"] * 0.4)
    page.mouse.down()
    page.mouse.move(frame["x"] + frame["width"] * 0.6, frame["y"] + frame["height"] - 5)
    page.mouse.up()
    expect(page.locator("#requirements")).to_contain_text("Total cost at most")
    expect(page.locator("#progress")).to_contain_text("proved to be the best")
    assert 2 < points.count() < whole

    points.last.click()
    expect(page.get_by_role("list", name="Gantt chart")).to_contain_text("Manufacturing")
    expect(page.get_by_role("table", name="Bill of materials")).to_contain_text("Engine")
    page.click("#compare")
    expect(page.locator("#offer")).to_contain_text("pick a second point")
    points.last.press("ArrowLeft")
    expect(page.get_by_role("table", name="Comparison")).to_contain_text("Cycle time")
    with page.expect_download() as saved:
        page.click("#download")
    assert json.loads(Path(saved.value.path()).read_text())["choices"]["seats"] == 6

    page.reload()
    expect(page.locator("#requirements li")).to_have_count(3)
    expect(value(page, "seats", "6")).to_have_attribute("aria-pressed", "true")


def test_the_choices_do_not_wait_for_the_bounds(page, site):
    asked, held = [], []

    def hold_the_criteria(route):
        asked.append(route.request.post_data_json["show"])
        if "total_cost" in asked[-1]:
            held.append(route)
        else:
            route.continue_()

    page.route("**/configure", hold_the_criteria)
    page.goto(site)
    value(page, "seats", "6").click()
    expect(value(page, "engine", "E120")).to_have_class("impossible")
    expect(value(page, "engine", "E240")).to_have_class("proposed")
    cost = page.locator('[data-criterion="total_cost"]')
    expect(cost.locator("b")).to_have_text("…")
    cost.locator("input").fill("9")
    held[-1].continue_()
    expect(cost.locator("b")).to_contain_text(re.compile(r"\d"))
    expect(cost.locator("input")).to_have_value("9")
    assert {str(each) for each in asked} == {"inputs", "[]", "['total_cost', 'cycle_time']"}


def test_a_label_with_html_stays_text(page, site):
    page.goto(f"{site}#model=marked&require=n+%3D%3D+3")
    value(page, "a", "B").click()
    expect(page.locator("#conflict")).to_contain_text(f"because of “{MARKUP}”")
    page.keyboard.press("Escape")
    page.click("#optimize")
    expect(page.get_by_role("list", name="Gantt chart")).to_contain_text(MARKUP)
    assert page.locator("main img, dialog img, b:text-is('bold')").count() == 0


def test_a_large_model_by_keyboard_on_a_phone(page, site):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{site}#model=large")
    expect(value(page, "f0", "No")).to_have_class("proposed")
    assert page.locator(".field").count() < 200
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.fill("#search", "f2499")
    value(page, "f2499", "No").focus()
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile("require=f2499$"))
