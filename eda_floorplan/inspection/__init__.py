"""From a layout file to polygons, and the reports on them."""
