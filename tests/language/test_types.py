"""Types: what a part holds, and which names a type's text sees."""

import pytest

import variantry
from variantry.api.model import compiled_of

BAGS = """
type Bag { litres: {10, 20}
    price = 2 * litres
    default litres = 10
}
type Locked extends Bag { lock: {key, code} }
"""


def count(text, *requirements):
    return variantry.loads(text).configure().require(*requirements).count()


def filled(text, *requirements):
    return variantry.loads(text).configure().require(*requirements).fill()


def faults(text):
    with pytest.raises(variantry.ModelError) as raised:
        variantry.loads(text)
    return [f"{each.message}; {each.hint}" for each in raised.value.diagnostics]


def test_a_type_serves_every_kind_of_part():
    parts = (
        "part a: Bag\noptional part b: Locked\npart c[0..2]: Bag\none of d { x: Bag\ny: Locked }"
    )
    assert count(BAGS + parts) == 2 * 5 * 7 * 6


def test_a_subtype_and_a_part_replace_values_and_defaults():
    found = filled(
        BAGS + 'type Big extends Locked { price "Price" = 3 * litres\ndefault litres = 20 }\n'
        "part a: Bag\npart b: Big\npart c: Big { price = 1 }"
    )
    assert [found.values[f"{name}.price"] for name in "abc"] == [20, 60, 1]


def test_the_base_reads_the_replacement():
    text = "type A { rate = 1\ntotal = 10 * rate }\ntype B extends A { rate = 2 }\npart b: B"
    assert filled(text).values["b.total"] == 20


def test_a_type_sees_itself_and_the_top_level_only():
    text = """
    rate = 1
    type A { seen = rate }
    type B extends A { rate = 2 }
    part outer { rate = 3
        part a: A { rate = 4
            own = rate
        }
        part b: B
        part c: A { own = rate }
    }"""
    values = filled(text).values
    assert [values[f"outer.{path}"] for path in ("a.seen", "b.seen", "a.own", "c.own")] == [
        1,
        1,
        4,
        3,
    ]
    [fault] = faults("type A { x = near }\npart p { near = 1\npart a: A }")
    assert "make it a parameter" in fault


def test_an_argument_is_read_where_the_part_stands():
    text = """
    type A(width, gap = width / 10) { free = width - gap }
    type B(extra) extends A(gap = extra + 1)
    part p { width = 50
        part a[2]: A(width = width * index)
        part b: B(width = 7, extra = 2)
    }"""
    values = filled(text).values
    assert [values[f"p.{name}.free"] for name in ("a[1]", "a[2]", "b")] == [45, 90, 4]


def test_an_argument_may_be_a_symbol_or_a_catalogs_entry():
    text = """
    catalog Kind {
        name | watts
        a    | 5
        b    | 7
    }
    type Card(kind, side) { watts = kind.watts + count(side == "left") }
    part one: Card(kind = a, side = "left")
    part two: Card(kind = b, side = "right")
    """
    assert filled(text).values == {"one.watts": 6, "two.watts": 7}


@pytest.mark.parametrize("others", ["", "\nb: Door(width = width, frame = 9)"])
def test_an_argument_in_a_branch_reads_no_field_of_its_group(others):
    text = f"""type Door(width, frame) {{ gap = frame - width }}
    width: {{900}}
    one of kind {{ a: Door(width = 800, frame = width){others} }}"""
    assert filled(text).values["kind.gap"] == 100


def test_a_subtype_narrows_a_choice():
    text = """type A { x: 1..9
        c: {red, blue}
        rule "R": x == 9 implies c == red }
    type B extends A { x: 3..9 step 3 }
    type C extends B { c = blue }
    part a: A
    part b: B
    part c: C { x: {3, 4} }"""
    assert count(text) == 17 * 5 * 1
    model = variantry.loads(text)
    assert [rule.name for rule in model.configure().why("b.x == 4").explanation.rules] == ["x of B"]
    assert model.check() == []


def narrowed(base, narrow):
    return f"two = 2\ntype A {{ x: {base} }}\ntype B extends A {{ x: {narrow} }}\npart p: B"


@pytest.mark.parametrize(
    ("base", "narrow", "values"),
    [
        ("0..10 step 0.5", "1..3", [1, 2, 3]),
        ("0..10 step 0.5", "two..3", [2, 3]),
        ("0..10 step 0.5", "0.5..2", [0.5, 1.5]),
        ("0..10 step 0.5", "real 1..2", [1, 1.5, 2]),
        ("{1, 1.5, 2}", "1..2", [1, 2]),
        ("0..10 step 2", "1..5", [2, 4]),
        ("0..10 step 2", "1..9 step 3", [4]),
        ("Size", "1..2", [1, 2]),
    ],
)
def test_a_narrower_range_goes_in_steps_of_1_unless_it_says_otherwise(base, narrow, values):
    text = "catalog Size {\nsize\n1\n1.5\n2\n}\n" + narrowed(base, narrow)
    assert variantry.loads(text).configure().fields["p.x"].values == values


@pytest.mark.parametrize(
    ("base", "narrow", "fault"),
    [
        ("1..9", "1..5 step 0", "the step must be positive"),
        ("1..9", "5..1", "the domain 5..1 is empty"),
        ("real 0..9", "1..5", "'x' is a real choice, and has no steps"),
    ],
)
def test_a_faulty_narrowing_is_an_error(base, narrow, fault):
    [found] = faults(narrowed(base, narrow))
    assert found.startswith(fault)


def test_attributes_are_replaced_one_by_one():
    old = '@attribute("Mass", 1) @attribute("Price", 2)'
    new = '@attribute("Price", 3) @attribute("Rank", 4)'
    text = f"type A {old} {{ x = 1 {old} }}\noptional part p: A {new} {{ x = 2 {new} }}"
    fields = compiled_of(variantry.loads(text)).knowledge.fields
    for path in ("p", "p.x"):
        attributes = {each.name: each.value for each in fields[path].annotations.attributes}
        assert attributes == {"Mass": 1, "Price": 3, "Rank": 4}


def test_a_replacement_may_not_repeat_an_annotation():
    [found] = faults('type A { x = 1 }\npart p: A { x = 2 @unit("m") @unit("g") }')
    assert found.startswith("duplicate annotation")


def test_each_part_holds_a_shared_table_to_its_own_unit(tmp_path):
    (tmp_path / "sizes.csv").write_text("w\n5 mm\n")
    (tmp_path / "m.vty").write_text(
        'type A { w = 5 @unit("mm")\nallow from "sizes.csv" }\n'
        'part a: A\npart b: A { w = 5 @unit("cm") }'
    )
    with pytest.raises(variantry.ModelError, match="another unit than its field"):
        variantry.load(tmp_path / "m.vty")


def test_a_default_with_a_computed_index_is_exported():
    model = variantry.loads("n = 1\npart s[3] { x: 1..2 }\ndefault s[n + 1].x = 2")
    assert variantry.loads(model.export("vty")).configure().fill().choices["s[2].x"] == 2


@pytest.mark.parametrize("number", [-1, 0, 4])
def test_after_names_only_an_instance_that_can_exist(number):
    text = "part s[3] { process P { operation a { duration = 1 } } }\n"
    [found] = faults(text + f"process P {{ operation b after s[{number}].a }}")
    assert found.startswith("unknown operation")


def faults_in_unused(text):
    found = variantry.loads(text).check()
    assert all(each.severity == "warning" and "sample" not in each.hint for each in found)
    return [each.message.removesuffix(", in a type that no part uses") for each in found]


def test_unknown_names_are_found_in_types_that_no_part_uses():
    text = """type Inner { c: {red, blue}
        rule "R": c != gren }
    type Outer(depth) { part inner: Inner
        y = widht + depth + c }"""
    expected = ["unknown value 'gren'", "unknown name 'widht'", "unknown name 'c'"]
    assert faults_in_unused(text) == expected


def test_a_sound_type_that_no_part_uses_has_no_faults():
    text = """top: 1..3
    type Shelf(clear, finish, n) { hole: 1..clear
        rule "R": previous implies hole > previous.hole + index + top
        rule "S": finish in {oak, pine} and finish.cost > sum(i for i in 1..n) }
    type Step { operation cut { duration = 1 } }"""
    assert faults_in_unused(BAGS + text) == []


def test_is_tests_a_parts_type():
    text = BAGS + "one of g { soft: Bag\nhard: Locked }\noptional part o: Locked\n"
    assert count(text, "g is Locked") == 4 * 5
    assert count(text, "g is Bag") == 6 * 5
    assert count(text, "o is Bag") == 6 * 4
    assert count(text, "count(b is Locked for b in g) == 0") == 2 * 5


def test_a_type_may_hold_a_process():
    text = """
    pool Saw capacity 1
    type Board(hours) { process Making { operation cut { uses Saw
        duration = hours } } }
    part top: Board(hours = 2)
    part leg[3]: Board(hours = 1)
    minimize time = Making.end"""
    [best] = variantry.loads(text).configure().optimize().solutions
    assert (best.criteria, len(best.schedule)) == ({"time": 5}, 4)


def test_a_type_may_be_imported(write):
    write("bags.vty", BAGS)
    assert (
        variantry.load(write("m.vty", 'import "bags.vty"\npart a: Locked')).configure().count() == 4
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("type A { part a: A }", "contains itself: A -> A"),
        ("type A extends B\ntype B { optional part a: A }\npart a: A", "contains itself"),
        ("type Bag\npart a: Bog\nx = a.size", "unknown type 'Bog'; did you mean 'Bag'?"),
        ("type Bag\na: Bag", "write  part a: Bag"),
        ("type A(n)\npart a: A", "needs a value for 'n'"),
        ("type A(size)\npart a: A(size = 1, sise = 2)", "did you mean 'size'?"),
        ("type A(n)\none of g { a: A(3) }\nx = g.n", "name each argument"),
        ("type A\ntype A", "duplicate name 'A'"),
        ("type A { x: bool }\ntype B extends A { part x }\npart b: B", "has a 'x' already"),
        ("part p { type A }", "misplaced type"),
        ("type A\nx: bool\ny = x is A", "only a part has a type"),
    ],
)
def test_faults(text, expected):
    [fault] = faults(text)
    assert expected in fault


def test_a_conflict_names_the_instances():
    text = 'type A(most) { n: 1..3\nrule "Small": n <= most }\npart p[3]: A(most = 4 - index)'
    [rule] = variantry.loads(text).configure().why("p[2].n == 3").explanation.rules
    assert rule.to_dict() == {"name": "Small", "file": "<model>", "line": 2, "instances": ["p[2]"]}
    assert str(rule) == "Small (<model>:2), in p[2]"
