"""From a field to polygons: its contours, traced on an adaptive triangle mesh."""
