from tests.export.conftest import si2, told

__all__ = ["si2", "told"]
