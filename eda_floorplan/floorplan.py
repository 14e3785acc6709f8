"""A plan as users get it."""

from __future__ import annotations

from dataclasses import fields
from typing import Self

from eda_floorplan.analysis.metrics import Metrics
from eda_floorplan.model import plan as model


class Plan(model.Plan):
    """A floorplan, with the die's lower left corner at (0, 0) and y upwards.

    Coordinates are cells in a grid plan, and database units of `tech` in a sized plan.
    """

    @classmethod
    def of(cls, plan: model.Plan) -> Self:
        """The same plan as an instance of this class, at every level."""
        if type(plan) is cls:
            return plan
        inner = {id(each): cls.of(each) for each in plan.inner.values()}
        parts = {field.name: getattr(plan, field.name) for field in fields(model.Plan)}
        parts["inner"] = {name: inner[id(each)] for name, each in plan.inner.items()}
        return cls(**parts)

    @property
    def metrics(self) -> Metrics:
        """Its wire length, utilization, congestion and more, as every command reports them."""
        return Metrics.of(self)

    def _repr_svg_(self) -> str:
        """Draw the plan in a notebook."""
        from eda_floorplan.export.pictures.svg import to_svg

        return to_svg(self)
