"""`build_on`: the instance that is left once a plan is built."""

import os

from boconfl.exports import read_parts
from boconfl.instances.built import with_built
from boconfl.instances.instance import Instance
from boconfl.instances.parsing.text import naming
from boconfl.instances.solution import Solution
from boconfl.instances.support.errors import InputError


def build_on(instance: Instance, plan: Solution | str | os.PathLike[str], *, encoding: str | None = None) -> Instance:
    """The instance whose front is that of further spending, given a plan or the file that it was exported to.

    What the plan holds costs nothing more, and its customers stay served by their facilities. It may be partial.
    """
    if not (isinstance(instance, Instance) and isinstance(plan, Solution | str | os.PathLike)):
        raise InputError("build_on takes an instance, then a plan or the path of an exported one")
    if isinstance(plan, Solution):
        return with_built(instance, plan.edges, plan.open_facilities, plan.assignment)
    with naming(plan):
        return with_built(instance, *read_parts(plan, encoding))
