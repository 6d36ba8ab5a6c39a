"""An instance inside a saved result. It stays in arrays, because the front refers to positions in them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from boconfl.instances.geography import Geography
from boconfl.instances.instance import Columns, Existing, Instance
from boconfl.instances.support.arrays import offsets
from boconfl.storage.npz import NpzReader, typed

_ARRAYS = (
    *("edge_ends", "edge_costs", "facility_nodes", "opening_costs", "revenues"),
    *("assignment_facilities", "assignment_customers", "assignment_costs"),
)
_RULES = ("capacities", "demands", "required", "other_root_indices")
_OWN_COLUMNS = ("customer_columns", "facility_columns")


def pack_instance(instance: Instance) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Its JSON values and its arrays."""
    names = ("name", "credit", "assumptions", "root_index", "nodes", "customers", *_OWN_COLUMNS)
    text = {name: getattr(instance, name) for name in names}
    arrays = {name: getattr(instance, name) for name in _ARRAYS + _RULES * instance.has_rules}
    if instance.existing is not None:
        arrays |= {f"existing_{kind}": flags for kind, flags in instance.existing._asdict().items()}
    text["geography"] = None
    if (places := instance.geography) is not None:
        text["geography"] = {"lonlat": places.lonlat, "customer_nodes": places.customer_nodes is not None}
        text["geography"]["crs"] = places.crs
        arrays |= {
            "node_positions": np.asarray(places.nodes, np.float64),
            "customer_positions": np.asarray(places.customers, np.float64),
            "bent_edges": np.array(list(places.bends), np.int32).reshape(-1, 2),
            "bend_starts": offsets([len(bend) for bend in places.bends.values()]),
            "bends": np.concatenate([np.empty((0, 2)), *places.bends.values()]),
        }
        if places.customer_nodes is not None:
            arrays["customer_nodes"] = np.asarray(places.customer_nodes, np.int32)
    return text, arrays


def unpack_instance(text: dict[str, Any], archive: NpzReader) -> Instance:
    """The instance, validated like any other."""
    nodes, customers = _ids(text["nodes"]), _ids(text["customers"])
    tails, heads = archive.array("edge_ends", np.int32, -1, 2).T
    places, sites = text["geography"], archive.array("facility_nodes", np.int32)
    optional: dict[str, Any] = {}
    if archive.has("capacities"):
        optional |= {name: archive.array(name, np.float64) for name in ("capacities", "demands")}
        optional["required"] = archive.array("required", np.bool_)
        optional["other_roots"] = archive.array("other_root_indices", np.int32)
    if archive.has("existing_edges"):
        optional["existing"] = Existing(*(archive.array(f"existing_{kind}", np.bool_) for kind in Existing._fields))
    return Instance.from_arrays(
        nodes=nodes,
        root_index=typed(text["root_index"], int),
        edges=(tails, heads, archive.array("edge_costs", np.float64)),
        facilities=(sites, archive.array("opening_costs", np.float64)),
        customers=customers,
        revenues=archive.array("revenues", np.float64),
        assignments=(
            archive.array("assignment_facilities", np.int32),
            archive.array("assignment_customers", np.int32),
            archive.array("assignment_costs", np.float64),
        ),
        name=typed(text["name"], str),
        geography=None if places is None else _geography(places, archive, len(nodes), len(customers)),
        credit=typed(text["credit"], str),
        assumptions=typed(text["assumptions"], dict),
        customer_columns=_columns(text.get("customer_columns", {}), len(customers)),
        facility_columns=_columns(text.get("facility_columns", {}), len(sites)),
        **optional,
    )


def _columns(columns: Any, length: int) -> Columns:
    for cells in typed(columns, dict).values():
        if len(typed(cells, list)) != length or {list, dict} & set(map(type, cells)):
            raise ValueError("a column does not fit its instance")
    return dict(columns)


def _ids(values: Any) -> list[str]:
    if not set(map(type, typed(values, list))) <= {str}:
        raise ValueError("an id is not text")
    return list(values)


def _geography(text: dict[str, Any], archive: NpzReader, nodes: int, customers: int) -> Geography:
    bent, points = archive.array("bent_edges", np.int32, -1, 2), archive.array("bends", np.float64, -1, 2)
    starts = archive.array("bend_starts", np.int64, len(bent) + 1).tolist()
    kerbs = archive.array("customer_nodes", np.int32, customers) if text["customer_nodes"] else None
    if np.any((bent < 0) | (bent >= nodes)) or (kerbs is not None and np.any((kerbs < -1) | (kerbs >= nodes))):
        raise ValueError("its map refers to an unknown node")
    return Geography(
        nodes=archive.array("node_positions", np.float64, nodes, 2),
        customers=archive.array("customer_positions", np.float64, customers, 2),
        lonlat=typed(text["lonlat"], bool),
        bends={(u, v): points[starts[i] : starts[i + 1]] for i, (u, v) in enumerate(bent.tolist())},
        customer_nodes=kerbs,
        crs=typed(text.get("crs", ""), str),
    )
