"""What differs between Mesa's versions."""

import itertools

import mesa


def forget(model: mesa.Model) -> None:
    """Let a model be freed: Mesa 3.3 keeps every model that has had an agent, as a key."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def resume_ids(model: mesa.Model, next_id: int) -> None:
    """Go on numbering a copied model's agents where it left off: Mesa 3.3 would begin at 1."""
    if hasattr(mesa.Agent, "_ids"):
        mesa.Agent._ids[model] = itertools.count(next_id)
