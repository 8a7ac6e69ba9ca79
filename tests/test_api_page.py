"""docs/api.md, and the docstrings that it is made from."""

import runpy

import taxishare.backend
from helpers import ROOT

MAKER = runpy.run_path(str(ROOT / "docs" / "make_api.py"))


def described(one):
    lists = (section.value for section in one.docstring.parsed if isinstance(section.value, list))
    return {item.name for items in lists for item in items if hasattr(item, "name")}


def own_fields(a_class):
    for name, member in a_class.members.items():
        if member.is_attribute and member.annotation and "property" not in member.labels and not name.startswith("_"):
            yield name


def test_the_page_is_current():
    assert MAKER["PAGE"].read_text() == MAKER["page"](), "run python docs/make_api.py"


def test_every_parameter_field_and_constant_is_described():
    objects = MAKER["public_objects"]()
    for _, *members in objects.values():
        for member in members:
            for one in (member, *MAKER["public_members"](member)):
                assert {parameter.name for parameter in MAKER["parameters_of"](one)} <= described(one), one.path
            if member.is_class and member.name != "Instance":
                assert set(own_fields(member)) <= described(member), member.path
    module, *members = objects["taxishare.backend"]
    assert described(module) | {member.name for member in members} == set(taxishare.backend.__all__)
