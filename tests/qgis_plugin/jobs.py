"""What an analyst does with the plugin. This runs in QGIS's own Python."""

import json
import os
import sys
import threading
import time
from pathlib import Path

from qgis import core, utils
from qgis.PyQt.QtCore import QDateTime, Qt

profile, town, out = map(Path, sys.argv[1:4])
application = core.QgsApplication([], False, str(profile))
application.initQgis()
sys.path += [f"{core.QgsApplication.pkgDataPath()}/python/plugins", f"{profile}/python/plugins"]
import processing  # noqa: E402

core.QgsSettings().setValue("Processing/Configuration/ROADBLOCK_COMMAND", "/of/an/earlier/install")
assert utils.loadPlugin("roadblock_qgis") and utils.startProcessingPlugin("roadblock_qgis")
project, found = core.QgsProject.instance(), {}
# QGIS's installers set these. Any that reached the command would break it.
os.environ.update(PYTHONHOME="/nowhere", PYTHONPATH="/nowhere", GDAL_DATA="/no", GDAL_SKIP="GPKG")


class Log(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.steps = [], set()
        self.pushInfo = self.pushWarning = self.setProgressText = self.lines.append
        self.table = []
        self.pushConsoleInfo = self.table.append
        self.progressChanged.connect(self.steps.add)


def run(name, algorithm, log=None, **values):
    log = log or Log()
    try:
        result = processing.run(
            f"roadblock:{algorithm}", {"OUTPUT": str(out), **values}, feedback=log
        )
    except core.QgsProcessingException as error:
        result = {"error": str(error)}
    found[name] = {**result, "log": log.lines, "table": log.table, "steps": sorted(log.steps)}
    return result


def in_memory(fields, rows):
    layer = core.QgsVectorLayer(f"Point?crs=EPSG:3857&{fields}", 'l\'été "x"', "memory")
    degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
    transform = core.QgsCoordinateTransform(degrees, layer.crs(), project)
    for lat, lon, *values in rows:
        feature = core.QgsFeature(layer.fields())
        feature.setGeometry(core.QgsGeometry.fromPointXY(transform.transform(lon, lat)))
        feature.setAttributes(values)
        layer.dataProvider().addFeature(feature)
    return project.addMapLayer(layer)


def selected(layer, expression):
    layer.selectByExpression(expression)
    return core.QgsProcessingFeatureSourceDefinition(layer.id(), True)


def children():
    tasks = Path("/proc/self/task").glob("*/children")
    return " ".join(task.read_text() for task in tasks).split()


places = json.loads((town / "places.json").read_bytes())
streets = project.addMapLayer(core.QgsVectorLayer(str(town / "rues d'ici.shp"), "streets", "ogr"))
banks = in_memory("field=name:string", places["banks"])
cars = in_memory("field=name:string&field=radio:string", places["cars"])
shared = {"STREETS": streets, "SPEED_FIELD": "vitesse", "SETTINGS": "uncertainty.draws=4000\n"}
bank = selected(banks, "name LIKE 'Caf%'")
plan = {**shared, "SOURCES": bank, "BEYOND": 1.2, "BUDGET": 2, "STATIONS": cars, "DELAY": 0.2}
plan["STATION_CARS"] = 1
run("plan", "plan", **plan)
group = project.layerTreeRoot().children()[0]
loaded = [node.layer() for node in group.findLayers()]
found["group"] = [group.name(), [[each.name(), each.renderer().type()] for each in loaded]]

posts = loaded[0]
run("score", "score", POSTS=posts, LOAD=False)
posts.startEditing()
posts.deleteFeature(max(posts.allFeatureIds()))
run("unsaved", "score", POSTS=posts, LOAD=False)
posts.rollBack()

known = {**shared, "SOURCES": bank, "BEYOND": 1.2}
run("cordon", "cordon", **known, OUTSIDE=0.5, BUDGET=3)
run("roster", "roster", **known, BUDGET=1, SHIFTS=4, START="2027-01-04", SHIFT_NAMES="Day, Night")
run("standby", "standby", **{**known, "SOURCES": banks}, CAR_COUNT=2, DELAY=0.2, TODAY=cars)
found["groups"] = {
    group.name(): [node.name() for node in group.findLayers()]
    for group in project.layerTreeRoot().children()[:3]
}

lat, lon, _ = places["banks"][0]
call = {"SOURCE_POINT": f"{lon},{lat} [EPSG:4326]", "AT": "1432", "NOW": "14:32:15", "HEADING": "N"}
run("dispatch", "dispatch", **shared, **call, CARS=cars, CALL_SIGN="radio", BEYOND=1.2)
run("part", "plan", **{**plan, "STREETS": selected(streets, "name != 'Row 7'"), "LOAD": False})
run("mistake", "dispatch", **shared, **{**call, "AT": "noon"}, CARS=cars)
run("nothing", "plan", **{**plan, "SOURCES": selected(cars, "false")})

fleet = project.addMapLayer(core.QgsVectorLayer(str(town / "fleet.geojson"), "fleet", "ogr"))
run("fleet", "plan", **{**plan, "STATIONS": fleet, "STATION_CARS": None, "BUDGET": 4})
moment = QDateTime.fromString("2026-03-14T14:32:15+05:30", Qt.DateFormat.ISODate)
run("zoned", "dispatch", **shared, **{**call, "NOW": moment}, CARS=fleet, CALL_SIGN="unit")

before, log = {path: path.stat().st_mtime_ns for path in out.rglob("*") if path.is_file()}, Log()


def cancel_once_it_works():
    while not any("Weighing" in line or "Drawing" in line for line in log.lines):
        time.sleep(0.01)
    found["running"] = children()
    log.cancel()


threading.Thread(target=cancel_once_it_works, daemon=True).start()
run("cancelled", "plan", log, **{**plan, "SETTINGS": "uncertainty.draws=400000"})
after = {path: path.stat().st_mtime_ns for path in out.rglob("*") if path.is_file()}
found["after"] = {"whole": before == after, "children": children()}

for name in ("missing", "old"):
    core.QgsSettings().setValue("Processing/Configuration/ROADBLOCK_COMMAND", str(town / name))
    run(name, "plan", **plan)
core.QgsSettings().remove("Processing/Configuration/ROADBLOCK_COMMAND")
core.QgsSettings().sync()
algorithms = core.QgsApplication.processingRegistry().providerById("roadblock").algorithms()
found["help"] = [bool(each.help()) for own in algorithms for each in own.parameterDefinitions()]
sys.platform, command = "win32", sys.modules["roadblock_qgis.command"]
found["windows"] = command.as_typed([r"C:\Program Files\roadblock.exe", "--seen=A&B", "it's"])
print(json.dumps(found), flush=True)
os._exit(0)  # QGIS's own teardown is not what is tested
