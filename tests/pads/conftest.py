from tests.export.conftest import told

__all__ = ["told"]
