"""Run by KLayout in a build folder: shoots each chip's welds.csv into chip.gds, and extracts its nets.

Writes nets.json: for each chip, the names of the ports and pins on each net.
"""

import csv
import json
from pathlib import Path

import pya


def rows(name):
    with open(name, newline="") as file:
        return list(csv.DictReader(file))


def nets(design, shots):
    layout = pya.Layout()
    layout.read("chip/chip.gds")
    cell = layout.cell(f"tw_{design}")
    across, upright, vias, weld_sites, cut_sites = (
        pya.Region(cell.begin_shapes_rec(layout.layer(number, 0))).dup() for number in range(1, 6)
    )
    for shot in shots:
        aim = pya.DPoint(float(shot["x_um"]), float(shot["y_um"])).to_itype(layout.dbu)
        sites = weld_sites if shot["op"] == "weld" else cut_sites
        site = sites.interacting(pya.Region(pya.Box(aim, aim).enlarged(1, 1)))
        assert site.count() == 1, f"{shot} hits no site"
        if shot["op"] == "weld":
            vias = vias + site
        else:
            across = across - site

    shot_layout = pya.Layout()
    shot_layout.dbu = layout.dbu
    top = shot_layout.create_cell("shot")
    indices = [shot_layout.layer(number, 0) for number in (1, 2, 3)]
    for index, region in zip(indices, (across, upright, vias), strict=True):
        top.shapes(index).insert(region)
    extractor = pya.LayoutToNetlist(pya.RecursiveShapeIterator(shot_layout, top, []))
    layers = [extractor.make_polygon_layer(index, f"layer{index}") for index in indices]
    for layer in layers:
        extractor.connect(layer)
    for metal in layers[:2]:
        extractor.connect(metal, layers[2])
    extractor.extract_netlist()

    found = {}
    for shape in cell.shapes(layout.layer(11, 0)).each():
        probes = (extractor.probe_net(metal, pya.Point(shape.text.x, shape.text.y)) for metal in layers[:2])
        (net,) = (net for net in probes if net)
        found.setdefault(net.cluster_id, []).append(shape.text_string)
    return list(found.values())


shots = rows("welds.csv")
result = [
    nets(chip["design"], [shot for shot in shots if shot["chip"] == chip["chip"]])
    for chip in rows("chips.csv")
]
Path("nets.json").write_text(json.dumps(result))
