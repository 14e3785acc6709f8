"""From a layout file to named polygons."""
