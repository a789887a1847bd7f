"""The region's outline on the map, from GeoJSON."""

import json
from typing import Any

from apps.access.actors import Actor
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import write
from apps.board.models import Outline
from apps.sheets.grids import read_bounded

LARGEST_OUTLINE = 2 * 2**20


def set_outline(*, actor: Actor, file: Any) -> Outline:
    content = read_bounded(file)
    if len(content) > LARGEST_OUTLINE:
        raise Refusal("The outline is over the limit of 2 MB. Use a simplified one.", field="file")
    try:
        document = json.loads(content)
        features = [_polygon(each) for each in document.get("features", [document])]
    except (ValueError, TypeError, KeyError, AttributeError, IndexError, RecursionError):
        features = []
    if not features:
        raise Refusal("This is not GeoJSON polygons in longitude and latitude.", field="file")
    with write(actor, "board.outline", "Uploaded the region's outline", needs=Can.CONFIGURE):
        return Outline.objects.create(geojson={"type": "FeatureCollection", "features": features})


def _polygon(feature: dict[str, Any]) -> dict[str, Any]:
    geometry, properties = feature.get("geometry", feature), feature.get("properties") or {}
    polygons = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}[geometry["type"]]
    rings = [[[[float(point[0]), float(point[1])] for point in ring] for ring in polygon] for polygon in polygons]
    points = [point for polygon in rings for ring in polygon for point in ring]
    if len(points) < 4 or not all(abs(x) <= 180 and abs(y) <= 90 for x, y in points):
        raise ValueError
    name = next((str(value) for key, value in properties.items() if key.lower() == "name"), "")
    return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "MultiPolygon", "coordinates": rings}}
