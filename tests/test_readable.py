"""Ways of writing that save a line and cost a pause, or that fail on Windows. Ruff sees none."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def is_a_truth_value(node):
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) in ("bool", "any", "all", "isinstance")
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    return isinstance(node, ast.Compare | ast.BoolOp)


def is_a_sequence(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes)
    return isinstance(node, ast.List | ast.Tuple | ast.JoinedStr | ast.ListComp)


def multiplies_by_a_truth_value(node):
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    sides = node.left, node.right
    return any(map(is_a_sequence, sides)) and any(map(is_a_truth_value, sides))


def is_a_loop_for_an_if(node):
    if not isinstance(node, ast.For | ast.comprehension):
        return False
    if isinstance(node.iter, ast.IfExp):
        branches = map(ast.unparse, (node.iter.body, node.iter.orelse))
        return any(branch in ("()", "[]", "{}", "''") for branch in branches)
    over = ast.unparse(node.iter)
    return over.endswith(("[:1]", "[-1:]")) or (over.startswith("islice(") and over.endswith(" 1)"))


def assigns_three_things(node):
    if not isinstance(node, ast.Assign):
        return False
    in_parallel = isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
    return in_parallel and len(node.value.elts) > 2


def nests_conditional_expressions(node):
    if not isinstance(node, ast.IfExp):
        return False
    return any(isinstance(part, ast.IfExp) for part in (node.test, node.body, node.orelse))


def leaves_the_encoding_to_the_system(node):
    if not isinstance(node, ast.Call) or any(each.arg == "encoding" for each in node.keywords):
        return False
    name = ast.unparse(node.func).rpartition(".")[2]
    if name == "open":
        arguments = [*node.args, *(each.value for each in node.keywords)]
        modes = {each.value for each in arguments if isinstance(each, ast.Constant)}
        return not arguments or bool(modes & {"r", "w", "a", "x"})
    return (name, len(node.args)) in (("read_text", 0), ("write_text", 1))


# Each fault, a line that has it, and a line much like that one which does not.
FAULTS = [
    (multiplies_by_a_truth_value, "'s' * (n != 1)", "'-' * len(title)"),
    (multiplies_by_a_truth_value, "[a] * bool(b)", "rates * (a > 0)"),
    (is_a_loop_for_an_if, "for a in b if c else (): pass", "for a in b if c else d: pass"),
    (is_a_loop_for_an_if, "[a for a in b[:1]]", "[a for a in b[1:]]"),
    (assigns_three_things, "a, b, c = 1, 2, 3", "a, b, c = three()"),
    (nests_conditional_expressions, "a if b else c if d else e", "a if b else c"),
    (leaves_the_encoding_to_the_system, "p.write_text(a)", "p.write_text(a, encoding='utf-8')"),
    (leaves_the_encoding_to_the_system, "p.open('w')", "p.open('wb')"),
]


def places(fault, *folders):
    paths = [path for folder in folders for path in sorted((ROOT / folder).rglob("*.py"))]
    assert paths
    return [
        f"{path.relative_to(ROOT)}: {ast.unparse(node)[:80]}"
        for path in paths
        for node in ast.walk(ast.parse(path.read_bytes()))
        if fault(node)
    ]


@pytest.mark.parametrize(("fault", "bad", "good"), FAULTS)
def test_each_check_finds_its_fault_and_nothing_else(fault, bad, good):
    assert any(map(fault, ast.walk(ast.parse(bad))))
    assert not any(map(fault, ast.walk(ast.parse(good))))


@pytest.mark.slow
def test_the_library_takes_one_step_to_a_line():
    def is_packed(node):
        return (
            multiplies_by_a_truth_value(node)
            or is_a_loop_for_an_if(node)
            or assigns_three_things(node)
            or nests_conditional_expressions(node)
        )

    assert places(is_packed, "fwlib") == []


@pytest.mark.slow
def test_every_text_file_is_opened_with_its_encoding():
    assert places(leaves_the_encoding_to_the_system, "fwlib", "tests", "book", "data") == []
