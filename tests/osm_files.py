"""Small OpenStreetMap files."""

from xml.sax.saxutils import quoteattr

WGS = "EPSG:4326"
PLAN = """
a b c d
e f g h
i j k l
"""
"""Nodes on the equator, 1 km apart."""
NODES = {
    name: (column * 1000 / 111_319.49, -row * 1000 / 110_574.27)
    for row, names in enumerate(PLAN.split("\n")[1:])
    for column, name in enumerate(names.split())
}


def osm_rows(ways, nodes=None, relations=()):
    """Ways are like "abc oneway=yes", residential unless tagged.

    Relations are like "from=ab via=b to=bf no_left_turn", or "=ab =bc type=route,route=ferry" with their own tags.
    """

    def tags(text):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in (pair.split("=") for pair in text))

    ids = {way.split()[0]: number for number, way in enumerate(ways, start=1)}
    rows = [
        f'<node id="{ord(name)}" lon="{x:.7f}" lat="{y:.7f}">{tags((nodes or {}).get(name, "").split())}</node>'
        for name, (x, y) in NODES.items()
    ]
    for names, *own in map(str.split, ways):
        plain = not any(tag.startswith(("highway", "route", "waterway", "source")) for tag in own)
        refs = "".join(f'<nd ref="{ord(name)}"/>' for name in names)
        rows.append(f'<way id="{ids[names]}">{refs}{tags(own + ["highway=residential"] * plain)}</way>')
    for number, (*members, kind) in enumerate(map(str.split, relations), start=1):
        parts = "".join(
            f'<member type="{"way" if name in ids else "node"}" ref="{ids.get(name) or ord(name)}" role="{role}"/>'
            for role, name in (member.split("=") for member in members)
        )
        own = kind.split(",") if "=" in kind else ["type=restriction", f"restriction={kind}"]
        rows.append(f'<relation id="{number}">{parts}{tags(own)}</relation>')
    return rows


def osm_file(path, ways, nodes=None, relations=(), saved_as=list):
    """`saved_as` changes the rows, as another program would write them."""
    rows = saved_as(osm_rows(ways, nodes, relations))
    path.write_text('<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(rows) + "\n</osm>")
    return str(path)
