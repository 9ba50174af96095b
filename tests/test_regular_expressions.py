"""Patterns must mean the same in every supported Python.

Before 3.11.5, as in Debian 12, `(?:...)*+` keeps the text of a repeat that failed half way.
`(?>...)*+` does not.
"""

import ast
import re

from tests.test_architecture import modules, nodes

TOKEN = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?>|\(|\)(?:[*+?]|\{[\d,]*\})\+|\)")


def text_of(node):
    if isinstance(node, ast.JoinedStr):
        return "".join(map(text_of, node.values))
    value = node.value if isinstance(node, ast.Constant) else None
    if isinstance(value, bytes):
        return value.decode("latin-1")
    return value if isinstance(value, str) else ""


def repeats_a_plain_group(pattern):
    opened = []
    for token in TOKEN.findall(pattern):
        if token.startswith("("):
            opened.append(token)
        elif token.startswith(")") and opened and opened.pop() == "(" and token != ")":
            return True
    return False


def test_such_groups_are_recognised():
    assert repeats_a_plain_group(r"(?>a(?:[)]|\))++)*+")
    assert not repeats_a_plain_group(r"(?>a(?:[(]|\()+)*+")


def test_groups_that_repeat_possessively_are_atomic():
    texts = ((module, text_of(node)) for module in modules() for node in nodes(module))
    assert not [(module, text) for module, text in texts if repeats_a_plain_group(text)]
