"""The form: options and their prices, lists, boxes, repeated parts and feature trees."""

import random
import re

import pytest
from playwright.sync_api import expect

import variantry
from tests.browser.steps import (
    PHONE,
    axe_faults,
    chips,
    choose,
    enter,
    figure,
    linked,
    named,
    option,
    row,
    settle,
    trail,
    visit,
)

AUDIENCES = pytest.mark.parametrize("audience", ["engineer", "customer"])


def price(page, field, name):
    return option(page, field, name).locator(".price:not(.outdated)")


@AUDIENCES
def test_a_conflict_has_a_reason_and_a_repair(page, site, audience):
    visit(page, site.link("model=aircraft", audience))
    expect(page.locator("#form h2").first).to_have_text("Your needs")
    expect(option(page, "seats", "4")).to_have_class("proposed")
    choose(page, "seats", "6")
    expect(option(page, "engine", "E120")).to_have_class("impossible")
    option(page, "engine", "E120").hover()
    expect(row(page, "engine").locator(".note")).to_have_text(
        "E120: Ruled out by “Number of seats: 6”, because of “Engines by number of seats”."
    )
    option(page, "engine", "E120").click()
    named(page, "Give up “Number of seats: 6”").click()
    expect(option(page, "seats", "2")).to_have_class("forced")
    page.click("#undo")
    expect(option(page, "seats", "6")).to_have_class("chosen")


def test_the_choices_wait_for_neither_bounds_nor_prices(page, site):
    held = []

    def hold_the_criteria(route):
        asked = route.request.post_data_json
        if "total_cost" in asked["show"] or "options" in asked:
            held.append(route)
        else:
            route.continue_()

    page.route("**/configure", hold_the_criteria)
    visit(page, site.link("model=aircraft"))
    choose(page, "seats", "6")
    expect(option(page, "engine", "E120")).to_have_class("impossible")
    expect(option(page, "engine", "E240")).to_have_class("proposed")
    cost = page.locator('[data-criterion="total_cost"]')
    expect(cost.locator("b")).to_have_text("…")
    expect(price(page, "engine", "E240")).to_have_count(0)
    cost.locator("input").fill("9")
    [bounds] = [
        route
        for route in held
        if route.request.post_data_json["choices"] and "options" not in route.request.post_data_json
    ]
    bounds.continue_()
    expect(cost.locator("b")).to_contain_text(re.compile(r"\d"))
    expect(cost.locator("input")).to_have_value("9")


def test_each_option_shows_the_best_figure_that_it_leaves(page, site, aircraft):
    def best(criterion, **choices):
        return aircraft.configure().choose(choices).fields[criterion].min

    visit(page, site.link("model=aircraft&choose.seats=6", "customer"))
    cost = best("total_cost", seats=6, engine="E300")
    expect(price(page, "engine", "E300")).to_have_text(f"from {cost:,}")
    expect(price(page, "seats", "2")).to_have_text(f"from {best('total_cost', seats=2):,}")
    page.select_option("#priced", "Cycle time")
    expect(price(page, "seats", "2")).to_have_text(f"from {float(best('cycle_time', seats=2)):g}")
    page.select_option("#priced", "Nothing")
    expect(price(page, "seats", "2")).to_have_count(0)


def test_random_clicks_agree_with_asking_about_each_option_by_itself(page, site, aircraft):
    described = aircraft.describe()["fields"]
    paths = ["seats", "engine", "speed", "range", "finish"]
    values = {path: [each["value"] for each in described[path]["values"]] for path in paths}
    pick, choices = random.Random(3), {}

    def is_possible(path, value):
        try:
            aircraft.configure().choose(choices | {path: value})
        except variantry.Conflict:
            return False
        return True

    visit(page, site.link("model=aircraft", "customer"))
    for _ in range(6):
        path = pick.choice(paths)
        value = pick.choice([each for each in values[path] if is_possible(path, each)])
        row(page, path).locator(".options button").nth(values[path].index(value)).click()
        if choices.pop(path, None) != value:
            choices[path] = value
        expect(chips(page)).to_have_count(len(choices))
        for path in paths:
            marks = [
                re.compile("^(?!impossible)") if is_possible(path, each) else "impossible"
                for each in values[path]
            ]
            expect(row(page, path).locator(".options button")).to_have_class(marks)


def test_a_chosen_field_shows_which_alternatives_are_impossible(page, site):
    site.serve("plain", variantry.loads('a: {x, y, z}\nb: bool\nrule "No z": b implies a != z'))
    visit(page, site.link("model=plain&choose.a=x&choose.b=true"))
    expect(option(page, "a", "Z")).to_have_class("impossible")
    expect(option(page, "a", "Y")).to_have_class("")
    choose(page, "b", "No")
    expect(option(page, "a", "Z")).to_have_class("")


def test_a_need_that_is_not_needed_forbids_nothing(page, site):
    visit(page, site.link("model=aircraft"))
    choose(page, "touring", "Yes")
    demanding = page.locator(".impossible").count()
    choose(page, "touring", "Not needed")
    choose(page, "range", "1,800")
    choose(page, "finish", "Luxury")
    assert demanding > 0
    expect(option(page, "touring", "Not needed")).to_have_class("chosen")


@AUDIENCES
def test_a_large_catalog_is_a_list_with_a_search(page, site, audience):
    visit(page, site.link("model=made_blind", audience))
    entries = row(page, "fabric").locator(".options button")
    assert entries.count() < 100
    has_attributes = "Max width 1,500" in entries.first.inner_text()
    assert has_attributes == (audience == "engineer")
    entries.first.press("End")
    expect(entries.last).to_be_focused()
    expect(entries.last).to_contain_text("299")
    row(page, "fabric").get_by_role("searchbox").fill("299 f299")
    expect(entries).to_have_count(1)


def test_arrow_keys_pass_an_unavailable_entry(page, site):
    visit(page, site.link("model=made_blind&choose.width=2000"))
    option(page, "fabric", "Sand Linen 0").press("ArrowDown")
    expect(option(page, "fabric", "Slate Velvet 1")).to_be_focused()
    expect(row(page, "fabric").locator(".note")).to_contain_text("The roll is too narrow")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Space")
    expect(chips(page).last).to_contain_text("Fabric: Moss Screen 2")
    expect(option(page, "fabric", "Moss Screen 2")).to_be_focused()


def test_numbers_free_text_and_advice(page, site):
    visit(page, site.link("model=blind", "customer"))
    width = row(page, "width")
    expect(width).to_contain_text("400 to 3,000 mm, in steps of 10")
    expect(width).to_contain_text("Of the fabric, without the brackets")
    enter(width.locator("input"), "1234")
    expect(width.locator(".fault")).to_contain_text("in steps of 10")
    enter(width.locator("input"), "1230")
    enter(row(page, "drop").locator("input"), "1610")
    enter(row(page, "room").locator("input"), 'Kitchen" or true')
    expect(figure(page)).to_have_text("€114.24")
    expect(page.locator("#findings")).to_contain_text("RB-1230x1610-screen")
    expect(page.locator(".advice")).to_have_count(0)
    enter(width.locator("input"), "2800")
    expect(page.locator(".advice")).to_contain_text("No seam")
    page.reload()
    expect(row(page, "room").locator("input")).to_have_value('Kitchen" or true')


def test_a_refused_number_leaves_the_box_as_it_was(page, site):
    visit(page, site.link("model=blind&choose.drive=spring&choose.drop=3000&choose.width=500"))
    box = row(page, "width").locator("input")
    enter(box, "3000")
    named(page, "Keep my order").click()
    expect(box).to_have_value("500")
    expect(box).to_be_focused()


def test_inputs_and_dates(page, site):
    text = 'input ordered: date\nwanted: date\nrule "A week": wanted >= ordered + 7\n'
    site.serve("dated", variantry.loads(text + "arrival = wanted + 1 @shown"))
    page.goto(site.link("model=dated"))
    expect(page.locator("#notice")).to_contain_text("ordered")
    row(page, "ordered").locator("input").fill("2026-03-02")
    expect(row(page, "wanted")).to_contain_text("Mar 9, 2026 to")
    expect(page.locator("#findings dd")).to_have_text("Mar 10, 2026")
    enter(row(page, "wanted").locator("input"), "2026-04-01")
    expect(page.locator("#findings dd")).to_have_text("Apr 2, 2026")
    assert linked(page) == {"choose.ordered": "2026-03-02", "choose.wanted": "2026-04-01"}


def test_a_date_that_nothing_narrows_must_be_chosen(page, site):
    site.serve("undated", variantry.loads('due "Wanted by": date'))
    visit(page, site.link("model=undated", "customer"))
    expect(row(page, "due").locator("input")).to_have_value("")
    named(page, "Finish").click()
    expect(page.locator("#notice")).to_have_text("Please choose a date for “Wanted by”.")
    enter(row(page, "due").locator("input"), "2026-04-01")
    named(page, "Finish").click()
    expect(page.locator("#checkout dd")).to_have_text("Apr 1, 2026")


@pytest.mark.parametrize(("language", "shown"), [("en", "1,543.33"), ("de", "1.543,33")])
def test_typing_a_shown_bound_is_no_conflict(page, site, language, shown):
    text = 'n: 1..3\nminimize price = 1543 + n / 3 @unit("EUR")\nmaximize worth = n * 2 / 3'
    site.serve("thirds", variantry.loads(text))
    visit(page, f"{site.url}/customer/?lang={language}#model=thirds")
    cost, worth = (page.locator(f'[data-criterion="{name}"]') for name in ("price", "worth"))
    expect(cost.locator("b")).to_contain_text(shown)
    enter(cost.locator("input"), cost.locator("b").inner_text().split("\N{EN DASH}")[0])
    expect(option(page, "n", "1")).to_have_class("forced")
    expect(worth.locator("b")).to_have_text(re.compile(r"^0[.,]66667$"))
    enter(worth.locator("input"), "0.66667")
    expect(chips(page)).to_have_count(2)


def test_removing_an_instance_moves_the_later_ones_up(page, site):
    choices = {"rack": 3, "rack[2].chassis": "silent", "rack[3].chassis": "tall"}
    choices |= {"sensor[1].at": 3, "sensor[2].at": 2, "sensor[3].at": 1}
    fragment = "&".join(f"choose.{path}={value}" for path, value in choices.items())
    visit(page, site.link(f"model=rack&{fragment}", "customer"))
    named(page, "Remove Rack 2").press("Enter")
    expect(page.get_by_role("group", name="Rack 3", exact=True)).to_have_count(0)
    assert linked(page) == {
        "choose.rack": "2",
        "choose.rack[2].chassis": "tall",
        "choose.sensor[1].at": "2",
        "choose.sensor[3].at": "1",
    }
    expect(page.locator("#form :focus")).to_have_count(1)
    named(page, "Add Amplifier").click()
    expect(page.get_by_role("group", name=trail("Amplifier 1", "Channels"))).to_be_visible()


def test_leaving_a_part_takes_back_the_choices_in_it(page, site):
    text = "one of bag {\nsoft { litres: {10, 20} }\nhard { lock: bool }\n}\n"
    site.serve("parts", variantry.loads(text + "optional part rear { n: 1..3 }"))
    visit(page, site.link("model=parts&choose.bag.soft.litres=20&choose.rear.n=2"))
    expect(option(page, "bag", "Soft")).to_have_class("forced")
    choose(page, "bag", "Hard")
    choose(page, "rear", "No")
    assert linked(page) == {"choose.bag": "hard", "choose.rear": "false"}
    expect(row(page, "bag.hard.lock")).to_be_visible()
    expect(row(page, "bag.soft.litres")).to_have_count(0)


@AUDIENCES
def test_a_group_of_alternatives_is_one_control(page, site, audience):
    visit(page, site.link("model=computer", audience))
    expect(price(page, "Processor", trail("Large", "l1"))).to_have_text("+€200.00")
    choose(page, "Processor", trail("Large", "l2"))
    choose(page, "Cooler", "Yes")
    expect(figure(page)).to_have_text("€390.00")
    expect(price(page, "Processor", trail("Small", "s2"))).to_have_text("-€270.00")
    choose(page, "Processor", trail("Small", "s2"))
    expect(figure(page)).to_have_text("€120.00")
    assert linked(page) == {"choose.s2": "true"}
    expect(row(page, "Cooler")).to_have_count(0)

    expect(option(page, "Screen", "Flat")).to_be_hidden()
    named(page, "Screen").click()
    expect(option(page, "Screen", "Curved")).to_have_class("impossible")
    choose(page, "Screen", "Flat")
    choose(page, "Screen", "None")
    assert linked(page) == {"choose.s2": "true", "choose.Screen": "false"}


def test_search_finds_members_of_groups_and_of_folded_branches(page, site):
    visit(page, site.link("model=computer"))
    page.fill("#search", "CURVED")
    expect(page.locator(".options button")).to_have_text([re.compile("Curved")])
    page.fill("#search", "sheets")
    choose(page, "Sheets", "Yes")
    page.fill("#search", "")
    expect(option(page, "Office", "Yes")).to_have_class("forced")
    expect(row(page, "Writer")).to_contain_text("Choose at least 1 of the next 2")
    page.emulate_media(color_scheme="dark")
    assert axe_faults(page) == []
    page.fill("#search", "nothing like it")
    expect(page.locator("#form")).to_have_text("No option matches.")


def test_removing_a_chip_keeps_the_focus(page, site):
    visit(page, site.link("model=wardrobe&choose.height=2200&choose.door=3"))
    chips(page).first.get_by_role("button").press("Enter")
    expect(chips(page)).to_have_count(1)
    expect(named(page, "Remove Door: 3")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Your order")).to_be_focused()


def test_a_large_model_on_a_phone(page, site):
    page.set_viewport_size(PHONE)
    visit(page, site.link("model=large"))
    expect(option(page, "f0", "No")).to_have_class("proposed")
    assert page.locator(".field").count() < 200
    choose(page, "f30", "Yes")
    page.click("#turn")
    expect(chips(page)).to_be_in_viewport(ratio=1)
    assert axe_faults(page) == []
    page.click("#turn")
    expect(row(page, "f30")).to_be_in_viewport()
    page.fill("#search", "f2499")
    option(page, "f2499", "No").press("ArrowLeft")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile("choose.f2499=true$"))
    settle(page)
