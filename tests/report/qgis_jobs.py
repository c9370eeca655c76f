"""What a user does in QGIS. This runs in QGIS's own Python, and prints its findings as JSON."""

import json
import os
import sys
import tempfile

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def layers_of(path):
    """Load every layer, as dragging the file in does."""
    parts = core.QgsProviderRegistry.instance().querySublayers(path)
    layers = {part.name(): core.QgsVectorLayer(part.uri(), part.name(), "ogr") for part in parts}
    core.QgsProject.instance().addMapLayers(list(layers.values()))
    return layers


def draw(path, picture):
    """Describe each layer, and render them all around the flows."""
    layers = layers_of(path)
    drawn = [layer for layer in layers.values() if layer.isSpatial()]
    settings = core.QgsMapSettings()
    settings.setLayers(drawn)
    settings.setDestinationCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
    settings.setOutputSize(QSize(1200, 900))
    settings.setBackgroundColor(QColor("white"))
    extent = settings.layerExtentToOutputExtent(layers["flows"], layers["flows"].extent())
    settings.setExtent(extent.scaled(1.15))
    context = core.QgsExpressionContext()
    context.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(picture)
    placed = job.takeLabelingResults()
    labels = placed.labelsWithinRect(settings.visibleExtent())
    return {
        name: {
            "valid": layer.isValid(),
            "crs": layer.crs().authid(),
            "renderer": layer.renderer() and layer.renderer().type(),
            "labels": sorted(
                {label.labelText.strip() for label in labels if label.layerID == layer.id()}
            ),
        }
        for name, layer in layers.items()
    }


def add_post(path, lon, lat):
    """Draw a post, and leave its form empty."""
    posts = layers_of(path)["posts"]
    point = core.QgsGeometry.fromPointXY(core.QgsPointXY(float(lon), float(lat)))
    posts.startEditing()
    posts.addFeature(core.QgsVectorLayerUtils.createFeature(posts, point))
    return posts.commitChanges()


def edit(path, *steps):
    """Take some steps, each saved, and close the project."""
    layers = layers_of(path)
    posts, done = layers["posts"], []
    for step in steps:
        first = next(posts.getFeatures())
        if step == "style":
            posts.renderer().setReferenceScale(5000)
            done.append(not posts.saveStyleToDatabase("mine", "", True, ""))
        elif step == "look":
            done += [
                len(list(layer.getFeatures())) == layer.featureCount() for layer in layers.values()
            ]
            posts.startEditing()
            done.append(posts.rollBack())
        else:
            posts.startEditing()
            if step == "delete":
                posts.deleteFeature(first.id())
            else:
                posts.changeAttributeValue(first.id(), posts.fields().indexOf("label"), step)
            done.append(posts.commitChanges())
    core.QgsProject.instance().removeAllMapLayers()
    return all(done)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        application = core.QgsApplication([], False, profile)
        application.initQgis()
        findings = {"draw": draw, "add_post": add_post, "edit": edit}[sys.argv[1]](*sys.argv[2:])
        print(json.dumps(findings), flush=True)
    os._exit(0)  # QGIS is known to crash while Python tears it down.
