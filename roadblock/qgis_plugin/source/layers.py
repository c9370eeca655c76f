"""Layers out of a project, as files for the command; and its results back in."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis import core, utils
from qgis.PyQt import QtCore

# From the top of the picture down.
_RESULTS = (
    "posts sites positions gaps places roadblocks closures drives open_routes recorded_trips "
    "reach haven_areas flows source_surface streets"
)
_READ_AS_THEY_ARE = (".gpkg", ".geojson", ".pbf", ".osm")


def file_of(layer: Any) -> tuple[Path, str | None] | None:
    """Return the file that a layer was loaded from, and the layer's name in it."""
    if layer is None or layer.providerType() != "ogr":
        return None
    parts = core.QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path = Path(parts["path"])
    return (path.absolute(), parts.get("layerName") or None) if path.is_file() else None


def whole_file_of(layer: Any) -> tuple[Path, str | None] | None:
    """As `file_of`, but only if the command would find there just what the layer shows."""
    found = file_of(layer)
    if found is None or found[0].suffix.lower() not in _READ_AS_THEY_ARE:
        return None
    provider, is_extract = layer.dataProvider(), found[0].suffix.lower() in (".pbf", ".osm")
    is_whole = (
        not layer.subsetString()
        and not layer.isModified()
        and layer.crs() == provider.crs()
        and layer.fields().names() == provider.fields().names()
        and not Path(f"{found[0]}-wal").exists()  # it may hold edits that the file lacks
    )
    return (found[0], None if is_extract else found[1]) if is_whole else None


def export(source: Any, path: Path, context: Any, feedback: Any) -> int:
    """Write the features that have a shape, in their own CRS, and return how many there are.

    FlatGeobuf holds no date, so the same streets give the same file, and the command's cache works.
    """
    plain = core.QgsVectorLayer("None?field=text:string&field=tick:boolean", "", "memory").fields()
    fields, as_text = core.QgsFields(), []
    for field in source.fields():
        # The writer drops a field of any other type, and with it all that come after.
        as_text.append(not field.isNumeric() and field.type() != plain[1].type())
        own = core.QgsField(plain[0] if as_text[-1] else field)
        own.setName(field.name())
        fields.append(own)
    options = core.QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "FlatGeobuf", "UTF-8"
    options.layerOptions = ["SPATIAL_INDEX=NO"]  # an index would reorder them
    kind, crs = core.QgsWkbTypes.Type.Unknown, source.sourceCrs()
    writer = core.QgsVectorFileWriter.create(
        str(path), fields, kind, crs, context.transformContext(), options
    )
    unchecked = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    count = skipped = 0
    for feature in source.getFeatures(core.QgsFeatureRequest(), unchecked):
        if feedback.isCanceled():
            break
        shape = feature.geometry()
        if shape.isEmpty():
            skipped += 1
            continue
        shape.convertToStraightSegment()
        shape.get().dropZValue()
        shape.get().dropMValue()
        copy, values = core.QgsFeature(fields), feature.attributes()
        copy.setGeometry(shape)
        copy.setAttributes([text_of(v) if as_text[at] else v for at, v in enumerate(values)])
        if not writer.addFeature(copy):
            raise core.QgsProcessingException(f"Cannot write {path}: {writer.errorMessage()}")
        count += 1
    del writer  # closes the file
    if skipped:
        feedback.pushWarning(f"{source.sourceName()}: {skipped} left out, having no shape.")
    return count


def text_of(value: Any) -> str | None:
    """Return a value of any type as the command reads it. A time keeps its offset from UTC."""
    if isinstance(value, (QtCore.QDateTime, QtCore.QDate, QtCore.QTime)):
        return str(value.toString(QtCore.Qt.DateFormat.ISODate)) or None
    if isinstance(value, (dict, list)):
        return json.dumps(value, ensure_ascii=False, default=text_of)
    is_empty = value is None or isinstance(value, (QtCore.QVariant, QtCore.QByteArray))
    return None if is_empty else str(value)


def load_group(project: Any, path: Path, title: str) -> None:
    """Add a plan's layers at the top of a project. They bring their own styles."""
    held = {
        part.name(): part for part in core.QgsProviderRegistry.instance().querySublayers(str(path))
    }
    group, layers = project.layerTreeRoot().insertGroup(0, title), {}
    for name in (name for name in _RESULTS.split() if name in held):
        layers[name] = core.QgsVectorLayer(held[name].uri(), name, "ogr")
        project.addMapLayer(layers[name], False)
        group.addLayer(layers[name]).setExpanded(False)
    group.setExpanded(False)  # the panel hears only of a change
    group.setExpanded(True)
    if utils.iface is not None and project is core.QgsProject.instance():
        canvas = utils.iface.mapCanvas()
        framed = layers.get("flows", next(iter(layers.values())))
        extent = canvas.mapSettings().layerExtentToOutputExtent(framed, framed.extent())
        if not canvas.extent().intersects(extent) or extent.area() < canvas.extent().area() / 5:
            canvas.setExtent(extent.scaled(1.1))
            canvas.refresh()
