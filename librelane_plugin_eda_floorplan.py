"""LibreLane imports every module of such a name at its start, and so finds our steps."""

import eda_floorplan.plugins.librelane  # noqa: F401
